import math

import numpy as np
import pytest

from calib.spectral import spectral_parameters


@pytest.mark.parametrize("grid", [np.linspace(0.1, 0.3, 801), np.geomspace(0.1, 0.3, 700)], ids=["even", "uneven"])
def test_a_flat_spectrum_has_closed_forms(grid):
    m0, m1, m2, m4 = (2 * (0.3 ** (n + 1) - 0.1 ** (n + 1)) / (n + 1) for n in (0, 1, 2, 4))
    tm01, tm02 = m0 / m1, math.sqrt(m0 / m2)
    expected = {
        "hs": 4 * m0**0.5, "tm01": tm01, "tm02": tm02, "epsilon": math.sqrt(1 - m2**2 / (m0 * m4)),
        "nu": math.sqrt(m0 * m2 / m1**2 - 1), "qp": 2.0, "kappa": abs(np.sinc(0.2 * tm02)), "r": np.sinc(0.1 * tm01),
    }  # fmt: skip
    found = spectral_parameters(grid, np.full(len(grid), 2.0), (0.1, 0.3))
    assert {name: found[name][0] for name in expected} == pytest.approx(expected, rel=1e-3)


def test_a_peak_at_the_edge_stays_there():
    grid = np.linspace(0.05, 0.4, 36)
    assert spectral_parameters(grid, 1 / grid)["tp"][0] == pytest.approx(20)


def test_the_energy_period_and_the_steepness_of_a_flat_spectrum():
    found = spectral_parameters(np.linspace(0.1, 0.3, 801), np.full(801, 2.0), (0.1, 0.3))
    tm02_squared = 0.2 / ((0.3**3 - 0.1**3) / 3)
    assert found["te"][0] == pytest.approx(np.log(3) / 0.2, rel=1e-4)
    assert found["steepness"][0] == pytest.approx(2 * np.pi * 4 * 0.4**0.5 / (9.81 * tm02_squared), rel=1e-4)


def test_a_peak_is_found_between_the_bins():
    grid = np.linspace(0.05, 0.4, 36)
    assert spectral_parameters(grid, np.exp(-(((grid - 0.104) / 0.04) ** 2)))["tp"][0] == pytest.approx(
        1 / 0.104, rel=2e-3
    )
