"""Simulated climates, and their design studies under the law that made their waves."""

import pytest

import calib
from tests.longterm.climates import CYCLONIC, TWO_SIDED, three_hourly


@pytest.fixture(scope="session")
def long_series():
    return three_hourly(TWO_SIDED, 120)


@pytest.fixture(scope="session")
def long_study(long_series):
    """So long a series that its levels must be the true ones."""
    return calib.design_wave(long_series, "forristall", [0.3, 1, 10, 100], life=20, height=12, risk=0.6, current=1.0)


@pytest.fixture(scope="session")
def cyclonic_series():
    return CYCLONIC.series(40, seed=3)[::3]
