import numpy as np
import pytest
from scipy import integrate

from calib.theory.maxima import HeavyTail, LargestWeibull

BASE = LargestWeibull(0.68, 2.2, 250.0)
RATIOS = np.array([1.2, 1.6, 2.2, 3.0, 4.0])


def test_the_tail_is_a_second_set_of_higher_weibull_waves():
    higher = 0.02 * 250 ** (1 / 3) * np.exp(-((RATIOS / (0.68 * 3 ** (1 / 2.2))) ** 2.2))
    assert BASE.logcdf(RATIOS) - HeavyTail(BASE, 0.02).logcdf(RATIOS) == pytest.approx(higher, rel=0.006)


@pytest.mark.parametrize("weight", [1e-4, 0.02, 0.3])
def test_the_density_the_quantiles_and_the_mean_agree_with_the_distribution(weight):
    law = HeavyTail(BASE, weight)
    slope = (law.logcdf(RATIOS + 1e-6) - law.logcdf(RATIOS - 1e-6)) / 2e-6
    assert law.logpdf(RATIOS) == pytest.approx(np.log(slope) + law.logcdf(RATIOS), abs=1e-5)
    assert law.inverse(law.logcdf(RATIOS)) == pytest.approx(RATIOS)
    mean = integrate.quad(lambda y: -np.expm1(law.logcdf(y)), 0, 8, points=[1.5, 2.5])[0]
    assert law.mean() - BASE.mean() == pytest.approx(mean - BASE.mean(), rel=0.06, abs=1e-5)


def test_a_longer_time_and_another_scale():
    law = HeavyTail(BASE, 0.02)
    assert law.repeated(6).logcdf(RATIOS) == pytest.approx(6 * law.logcdf(RATIOS))
    assert law.scaled(5).logcdf(5 * RATIOS) == pytest.approx(law.logcdf(RATIOS))
