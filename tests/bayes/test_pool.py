import numpy as np
import pytest
from scipy import stats

import calib
from calib.bayes.fit import TableFit
from calib.evaluate.insight import describe_fit
from tests.known import ROOT, WAVES, OneWay, plain_table
from tests.simulated.truth import relation_table


@pytest.fixture(scope="module")
def network():
    levels = np.random.default_rng(3).normal(1.5, 0.04, 8)
    return levels, calib.read(
        {f"buoy {at}": relation_table(1500, at, a=a, b=0, years=3) for at, a in enumerate(levels)}
    )


@pytest.mark.parametrize("model", ["baseline", "wen-epsilon", "flexible"])
def test_pooling_finds_each_site_and_the_spread_between_them(model, network, tmp_path):
    levels, states = network
    calib.fit(states, model, draws=400).save(tmp_path / "net.nc")
    pooled, sea = calib.load(tmp_path / "net.nc"), {"hs": 2, "tm02": 7, "epsilon": 0.65}
    truth = 2 * np.log(1800 / 7) ** 0.5 / levels
    assert [pooled.at_site(f"buoy {at}").predict(**sea).mean() for at in range(8)] == pytest.approx(truth, rel=0.015)
    unseen = pooled.predict(**sea).summary()
    assert unseen["hmax_mean"] == pytest.approx(truth.mean(), rel=0.015)
    assert 0.8 < unseen["sd_coefficients"] / truth.std(ddof=1) < 1.6


def test_sites_with_different_record_lengths_are_pooled_and_validated():
    sites = calib.read({"short": relation_table(1500, 1, b=0, length=1200), "long": relation_table(1500, 2, b=0)})
    pooled = calib.fit(sites, draws=200)
    truth = 2 * np.log(1800 / 7) ** 0.5 / 1.5
    assert pooled.at_site("short").predict(hs=2, tm02=7, duration="30min").mean() == pytest.approx(truth, rel=0.015)
    assert calib.validate(sites, pooled)["coverage_90"] == pytest.approx(0.9, abs=0.02)


def test_a_pool_is_a_one_way_analysis_of_its_sites():
    levels = np.random.default_rng(1).normal(1.6, 0.06, 8)
    # Like shapes would be pooled too, and sharpen each site's level beyond what its own mean gives.
    shapes = np.geomspace(1.7, 3, 8)
    tables = {f"buoy {at}": plain_table(400, at, mean=levels[at], k=shapes[at]) for at in range(8)}
    exact = OneWay.of_tables(tables.values(), scale=0.03)
    states = calib.read(tables)
    pooled = calib.fit(states, "baseline", draws=5000)

    unseen = pooled.predict(hs=1, tm02=1800 / WAVES).summary()
    assert unseen["hmax_mean"] == pytest.approx(exact.centre, abs=0.003)
    assert unseen["sd_coefficients"] == pytest.approx(exact.new_group_sd, rel=0.04)
    # What a new site's fit starts from, as 1/a.
    assert ROOT * pooled.prior.covariance[0, 0] ** 0.5 == pytest.approx(exact.new_group_sd, rel=0.04)

    shown = describe_fit(TableFit(pooled, states), 0.9).regression.pool
    assert shown.site_sd["level"].mean == pytest.approx(exact.between.mean, rel=0.04)
    assert [site.ratio for site in shown.sites.values()] == pytest.approx(exact.centre + exact.effects, abs=0.006)
    widths = [site.upper - site.lower for site in shown.sites.values()]
    assert np.mean(widths) == pytest.approx(np.ptp(stats.norm.interval(0.9)) * exact.level_sds.mean(), rel=0.05)
    assert [site.n for site in shown.sites.values()] == [400] * 8
