import numpy as np
import pytest
from scipy import stats

from calib.theory import crests


def test_cartwright_and_longuet_higgins():
    assert crests.expected_largest_maximum(1000, 0.6) == pytest.approx(3.7972, abs=1e-4)
    assert crests.asymptotic_largest_maximum(1000, 0.6) == pytest.approx(3.8143, abs=1e-4)
    assert crests.rayleigh_highest_mean(np.array([1, 3, 10])) == pytest.approx([2.5066, 4.0043, 5.0909], abs=1e-4)
    assert crests.maximum_exceedance(1.3, 0.0) == pytest.approx(np.exp(-(1.3**2) / 2))
    assert crests.maximum_exceedance(1.3, 1.0) == pytest.approx(stats.norm.sf(1.3))
