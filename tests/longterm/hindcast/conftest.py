"""A simulated sea, of which the tests make hindcasts and campaigns."""

import pytest

from tests.longterm.climates import TWO_SIDED


@pytest.fixture(scope="session")
def sea():
    return TWO_SIDED.series(16, seed=5).drop(columns="kind")
