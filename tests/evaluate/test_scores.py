import numpy as np
import pytest
from scipy import signal, stats

from calib.evaluate.scores import crps
from calib.states.dependence import error_of_sum
from calib.theory.maxima import Normal


def test_crps_of_a_normal_law():
    observed = np.array([1.2, 1.6, 2.4])
    z = (observed - 1.6) / 0.15
    exact = 0.15 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert crps(Normal(np.full(3, 1.6), 0.15), observed) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("memory", [0, 0.6])
def test_the_block_error_is_the_sd_of_a_sum_whose_neighbours_are_alike(memory):
    series = signal.lfilter([1], [1, -memory], np.random.default_rng(0).standard_normal((600, 6000)))
    errors = np.array([error_of_sum(each) for each in series])
    assert np.mean(errors**2) ** 0.5 == pytest.approx(6000**0.5 / (1 - memory), rel=0.018)
