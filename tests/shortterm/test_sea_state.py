import numpy as np
import pytest
from scipy import stats

import calib
from calib.spectral import analyse_records, jonswap, simulate_sea
from tests.known import forristall
from tests.simulated.truth import FORRISTALL, largest

SEA = {"hs": 7, "tm02": 9, "epsilon": 0.7}


def test_a_longer_duration_changes_only_the_exponent():
    short, long = (calib.predict("wen-epsilon", duration=span, **SEA) for span in ("30min", "3h"))
    assert long.cdf(12.5) == pytest.approx(short.cdf(12.5) ** 6)


def test_quantiles_cdf_and_draws_agree(fitted):
    law = fitted.predict(duration="3h", **SEA)
    assert law.exceedance(law.quantile(0.999)) == pytest.approx(0.001)
    assert stats.kstest(law.draws(5000), law.cdf).pvalue > 0.01
    found = law.summary()
    assert np.hypot(found["sd_sea"], found["sd_coefficients"]) == pytest.approx(law.draws(100_000).std(), rel=0.02)


def test_an_uncertain_hs_is_carried_through():
    rng = np.random.default_rng(0)
    hs = rng.lognormal(np.log(10) - np.log(1.01) / 2, np.log(1.01) ** 0.5, 400_000)
    truth = np.quantile(hs * largest(rng, *FORRISTALL, np.full(len(hs), 1000.0)), [0.05, 0.5, 0.999])
    for given in ({"hs": 10, "hs_sd": 1}, {"hs_draws": hs}):
        found = calib.predict("forristall", tm02=10, duration=10_000, **given)
        assert found.quantile([0.05, 0.5, 0.999]) == pytest.approx(truth, rel=0.005)


def test_hindcast_scatter_is_that_of_a_simulated_sea():
    found = analyse_records(simulate_sea(lambda f: jonswap(f, 4, 10), 1800, 2, 2500), 2)
    added = np.var(found["hmax"] / 4) - np.var(found["hmax"] / found["hs"])
    own, smooth = (calib.predict("forristall", hs=4, tm02=8, hindcast=choice).summary() / 4 for choice in (False, True))
    assert smooth["hmax_mean"] == pytest.approx(own["hmax_mean"], rel=1e-4)
    assert smooth["sd_sea"] ** 2 - own["sd_sea"] ** 2 == pytest.approx(added, rel=0.3)


def test_every_figure_of_a_sea_state_is_scipys():
    peer = forristall(1200, hs=7)
    heights = np.linspace(10, 14, 4001)
    expected = {
        "hmax_mean": peer.mean(), "hmax_mode": heights[peer.pdf(heights).argmax()], "hmax_q05": peer.ppf(0.05),
        "hmax_q50": peer.median(), "hmax_q95": peer.ppf(0.95), "hmax_lower": peer.ppf(0.1), "hmax_upper": peer.ppf(0.9),
        "hmax_formula": 7 * (8.42 * np.log(1200)) ** (1 / 2.126) / 4, "sd_sea": peer.std(), "sd_coefficients": 0,
        "sd_hs": 0,
    }  # fmt: skip
    found = calib.predict("forristall", hs=7, tm02=9, duration="3h")
    assert found.summary(interval=0.8).filter(regex="^(?!crest)").to_dict() == pytest.approx(expected, rel=2e-4)
    assert (found.exceedance(17), found.logpdf(17)) == pytest.approx((peer.sf(17), peer.logpdf(17)))


def test_the_doubt_in_hs_and_the_seas_randomness_are_told_apart():
    ratio = forristall(1000)
    found = calib.predict("forristall", hs=10, hs_sd=1.5, tm02=10, duration=10_000).summary()
    assert found["sd_hs"] == pytest.approx(1.5 * ratio.mean(), rel=1e-3)
    assert found["sd_sea"] == pytest.approx(np.hypot(10, 1.5) * ratio.std(), rel=1e-3)
