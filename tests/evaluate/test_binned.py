import numpy as np
import pytest
from scipy import stats

from calib.evaluate.curves import binned_mean, histogram

Z90 = stats.norm.isf(0.05)


def test_a_bins_mean_lies_on_the_line_that_made_it():
    x = np.linspace(0, 1, 5000)
    found = binned_mean(x, 2 + 3 * x, bins=12)
    assert found["mean"].to_numpy() == pytest.approx(2 + 3 * found["x"].to_numpy())
    assert len(found) == 12 and found["x"].iloc[-1] > 0.99


def test_a_bins_error_is_that_of_its_stretches_of_time_when_they_differ():
    rng = np.random.default_rng(0)
    levels = rng.standard_normal(30)
    x = np.tile(np.linspace(0, 1, 100), 30)
    found = binned_mean(x, np.repeat(levels, 100), bins=6)
    assert (found["upper"] - found["mean"]).to_numpy() == pytest.approx(Z90 * stats.sem(levels), rel=0.02)
    assert (found["mean"] - found["lower"]).to_numpy() == pytest.approx(Z90 * stats.sem(levels), rel=0.02)


def test_a_histogram_has_the_density_and_the_binomial_error_of_independent_values():
    found = histogram(np.random.default_rng(0).uniform(0, 2, 120_000), bins=200)
    share = 1 / 200
    assert found.density.mean() == pytest.approx(0.5, rel=1e-3)
    assert np.mean(found.error**2) ** 0.5 == pytest.approx(
        Z90 * 0.5 * ((1 - share) / share / 120_000) ** 0.5, rel=0.035
    )
