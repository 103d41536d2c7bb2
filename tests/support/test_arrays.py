import numpy as np
import pytest

from calib.support.arrays import even_interp


def test_interpolation_on_an_even_grid_is_numpys_at_and_beyond_its_ends():
    rng = np.random.default_rng(0)
    grid = np.linspace(-1, 4, 30)
    tables = rng.standard_normal((3, 30))
    x = np.r_[rng.uniform(-2, 5, 200), grid, np.nan, np.inf, -np.inf]
    expected = np.array([np.interp(x, grid, row) for row in tables])
    assert even_interp(x, grid, tables) == pytest.approx(expected, nan_ok=True)
    assert even_interp(x[0], grid, tables) == pytest.approx(expected[:, 0])
