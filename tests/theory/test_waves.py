import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.theory import waves


@given(st.floats(2, 25), st.floats(0.5, 5000))
def test_wavelength_solves_the_dispersion_relation(period, depth):
    number = 2 * np.pi / waves.wavelength(period, depth)
    assert 9.81 * number * np.tanh(number * depth) == pytest.approx((2 * np.pi / period) ** 2)


def test_breaking_in_deep_and_in_shallow_water():
    assert waves.breaking_height(10, 5000) == pytest.approx(0.142 * 156.13, rel=1e-4)
    assert waves.breaking_height(60, 2) == pytest.approx(0.142 * 2 * np.pi * 2, rel=1e-3)
