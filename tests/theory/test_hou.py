import numpy as np
import pytest
from scipy import integrate

from calib.theory.heights import hou_distribution
from tests.bayes.hou_seas import exceedance

X = np.linspace(0, 6, 12_001)


def test_check_values():
    assert hou_distribution(0.5, -0.3, 1.8, 240).mean() == pytest.approx(1.6576, abs=1e-4)
    assert hou_distribution(0, -0.3, 1.8, 240).mean() == pytest.approx(1.73161, abs=1e-4)


@pytest.mark.parametrize(("alpha", "gamma"), [(0.5, -0.3), (0.98, -0.7), (0.02, 0.9), (1, -0.3)])
def test_the_whole_law_follows_from_one_waves_chance(alpha, gamma):
    chance = exceedance(X, alpha, gamma, 1.8)
    cdf = (1 - chance) ** 240
    law = hou_distribution(alpha, gamma, 1.8, 240)
    assert np.exp(law.logcdf(X)) == pytest.approx(cdf, abs=1e-8)
    assert np.exp(law.logpdf(X)) == pytest.approx(np.gradient(cdf, X), abs=1e-3)
    assert law.quantile(np.array([0.01, 0.999])) == pytest.approx(np.interp([0.01, 0.999], cdf, X), abs=1e-5)
    assert law.mean() == pytest.approx(integrate.trapezoid(1 - cdf, X), rel=5e-4)
    third = 3 * integrate.trapezoid(np.minimum(chance, 1 / 3), X)
    assert law.mean() / hou_distribution(alpha, gamma, 1.8, 240, "h13").mean() == pytest.approx(third, abs=1e-5)


def test_many_rows_have_the_law_that_each_has_alone():
    peakedness = np.random.default_rng(0).uniform(0.8, 9, 2000)
    together = hou_distribution(0.9, -0.6, peakedness, 240, "h13").mean()
    alone = [hou_distribution(0.9, -0.6, each, 240, "h13").mean() for each in peakedness[::100]]
    assert together[::100] == pytest.approx(alone, abs=2e-6)
