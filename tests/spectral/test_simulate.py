import math

import numpy as np
import pytest

from calib.spectral import jonswap
from tests.spectral.seas import FINE, sea


def test_the_simulator_has_random_amplitudes_and_the_right_variance():
    hm0 = 4 * sea(400).std(axis=1)
    density = jonswap(FINE, 3, 9)
    assert hm0.mean() == pytest.approx(3, rel=0.01)
    assert hm0.std() / 3 == pytest.approx(math.sqrt(np.trapezoid(density**2, FINE) / 1800) / (9 / 16) / 2, rel=0.12)
    assert np.array_equal(sea(seed=3), sea(seed=3))
