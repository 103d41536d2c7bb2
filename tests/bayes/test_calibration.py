import numpy as np
import pandas as pd
import pytest

import calib
from calib.shortterm.interface import View
from tests.known import WAVES, ExactBaseline, OneWay, plain_table, unlike_years
from tests.simulated.truth import relation_table


def test_nine_nodes_stand_for_the_whole_posterior():
    states = calib.read(relation_table(60))
    view, levels = (
        View(calib.fit(states, "wen-epsilon", draws=4000), states[:3], 10_800.0),
        np.array([[1.6], [2.0], [2.3]]),
    )
    by_draws = np.mean([-np.expm1(law.logcdf(levels)) for law in view.draws(4000)], axis=0)
    assert -np.expm1(view.distribution().logcdf(levels)) == pytest.approx(by_draws, rel=0.1)


PLAIN_SEA = {"hs": 1, "tm02": 1800 / WAVES}


def test_a_prediction_carries_the_exact_posteriors_doubt():
    table = plain_table(40)
    exact = ExactBaseline(table)
    fit = calib.fit(table, "baseline", draws=10_000)
    mean = exact.of(exact.means)
    found = fit.predict(**PLAIN_SEA).summary()
    assert found["hmax_mean"] == pytest.approx(mean.mean, rel=1e-3)
    assert found["sd_coefficients"] == pytest.approx(mean.sd, rel=0.025)
    # The interval of the mean rests on 400 of the draws.
    assert [found["hmax_mean_lower"], found["hmax_mean_upper"]] == pytest.approx(
        mean.quantile([0.05, 0.95]), abs=0.2 * mean.sd
    )
    for height in (1.8, 2.1, 2.4):
        chance = exact.of(exact.distribution(records=6).sf(height)).mean
        assert fit.predict(duration="3h", **PLAIN_SEA).exceedance(height) == pytest.approx(chance, rel=0.03)


@pytest.fixture(scope="module")
def by_years():
    tables = unlike_years()
    return calib.fit(pd.concat(tables), "baseline", draws=5000), OneWay.of_tables(tables, scale=0.012)


def test_the_years_are_those_of_a_one_way_analysis(by_years):
    fit, exact = by_years
    found = fit.years()
    assert np.polyfit(exact.effects, found["mean"], 1)[0] == pytest.approx(1, abs=0.035)
    assert found["sd"].mean() == pytest.approx(exact.effect_sds.mean(), rel=0.05)
    assert fit.year_sds[:, 0].mean() == pytest.approx(exact.between.mean, rel=0.04)


def test_a_prediction_is_for_a_year_not_yet_seen(by_years):
    fit, exact = by_years
    prediction = fit.predict(**PLAIN_SEA)
    assert prediction.summary()["sd_coefficients"] == pytest.approx(exact.new_group_sd, rel=0.04)
    by_draw = [law.mean() for law in prediction.view.draws(2000)]
    assert np.std(by_draw) == pytest.approx(exact.new_group_sd, rel=0.06)
