import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.evaluate.curves import credible_ring, fitted_curve, months_observed, mostly_high_seas, over_observed
from tests.known import WAVES, ExactBaseline, forristall_mean, plain_table


def test_the_ring_holds_nine_tenths_of_a_normal_law():
    mean = np.array([1.5, -0.1])
    covariance = np.array([[4, -1.5], [-1.5, 1]]) * 1e-4
    draws = np.random.default_rng(0).multivariate_normal(mean, covariance, 200_000)
    offsets = credible_ring(draws).T - mean
    assert np.vecdot(offsets @ np.linalg.inv(covariance), offsets) == pytest.approx(stats.chi2(2).ppf(0.9), rel=0.02)


def test_a_month_is_observed_for_the_hours_that_it_has():
    hours = pd.date_range("2001-02-01", "2001-04-15 23:00", freq="h")
    found = months_observed(pd.DataFrame({"time": hours[hours.month != 3]}))
    assert found[2001].tolist() == pytest.approx([0, 1, 0, 0.5, *[0] * 8])


def test_the_binned_bias_is_the_models_mean_or_formula_over_what_was_observed():
    table = plain_table(300)
    states = calib.read(table).assign(hmax=1.5 * table["hm0"])
    mode = (8.42 * np.log(WAVES)) ** (1 / 2.126) / 4
    for formula, predicted in ((False, forristall_mean(WAVES)), (True, mode)):
        found = over_observed(calib.load("forristall"), states, formula, bins=6)
        assert found["mean"].to_numpy() == pytest.approx(predicted / 1.5, rel=1e-4)


def test_thinning_keeps_every_high_sea():
    states = pd.DataFrame({"hs": np.random.default_rng(0).random(100_000)})
    kept = mostly_high_seas(states)
    assert len(kept) < 25_000 and states.nlargest(5000, "hs").index.isin(kept.index).all()


def test_the_fitted_curve_has_the_exact_posteriors_band():
    table = plain_table(60)
    exact = ExactBaseline(table)
    mean = exact.of(exact.means)
    states = calib.read(table)
    curve = fitted_curve(calib.fit(states, "baseline", draws=4000), states)
    # The band rests on 400 of the draws.
    assert curve.fitted.loc[0, ["lower", "mean", "upper"]].tolist() == pytest.approx(
        mean.quantile([0.05, 0.5, 0.95]), abs=0.2 * mean.sd
    )
    assert curve.forristall[0] == pytest.approx(forristall_mean(WAVES), rel=1e-4)
