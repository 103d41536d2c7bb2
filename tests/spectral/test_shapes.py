import math

import numpy as np
import pytest
from scipy import integrate, special

from calib.spectral import jonswap, neumann, pierson_moskowitz, spectral_parameters
from tests.spectral.seas import FINE


def test_pierson_moskowitz_and_jonswap():
    grid = np.geomspace(0.02, 20, 6000)
    found = spectral_parameters(grid, pierson_moskowitz(grid, 3, 10), (0.02, 20))
    assert found["hs"][0] == pytest.approx(3, rel=1e-4)
    assert found["tm02"][0] == pytest.approx(10 / (1.25 * math.pi) ** 0.25, rel=1e-4)
    assert found["tm01"][0] == pytest.approx(10 / 1.25**0.25 / special.gamma(0.75), rel=1e-4)
    assert (found["qp"][0], found["tp"][0], found["peakedness"][0]) == pytest.approx(
        (2, 10, 5 * math.exp(-1.25)), rel=1e-3
    )
    found = spectral_parameters(FINE, jonswap(FINE, 3, 10), (0.02, 1))
    assert (found["r"][0], found["rho"][0]) == pytest.approx((0.752, -0.732), abs=2e-3)


@pytest.mark.parametrize(("peakedness", "area"), [(1.23, 1.038), (2, 1.015), (3.8, 1.004)])
def test_neumann_area(peakedness, area):
    grid = np.geomspace(0.01, 50, 20000)
    assert integrate.trapezoid(neumann(grid, 1, 0.1, peakedness), grid) == pytest.approx(area, abs=1e-3)


@pytest.mark.parametrize("x", [1 - 0.07, 1 + 0.09])
def test_one_width_from_the_peak_jonswap_has_its_known_enhancement(x):
    grid = np.array([x, 3]) / 10
    near, far = jonswap(grid, 3, 10) / pierson_moskowitz(grid, 3, 10)
    assert near / far == pytest.approx(3.3 ** math.exp(-0.5))
