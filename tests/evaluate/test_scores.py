import numpy as np
import pytest
from scipy import stats

from calib.evaluate.scores import crps
from calib.theory.maxima import Normal


def test_crps_of_a_normal_law():
    observed = np.array([1.2, 1.6, 2.4])
    z = (observed - 1.6) / 0.15
    exact = 0.15 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert crps(Normal(np.full(3, 1.6), 0.15), observed) == pytest.approx(exact, abs=1e-4)
