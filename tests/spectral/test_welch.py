import numpy as np
import pytest
from scipy import signal

from calib.spectral.records import welch


def test_the_spectrum_is_scipys():
    record = np.random.default_rng(0).standard_normal((1, 2048))
    frequency, density = signal.welch(record[0], 2, "hann", 512, detrend=False)
    found = welch(record, 2, 256)
    assert found.frequency == pytest.approx(frequency)
    assert found.density[0, 1:-1] == pytest.approx(density[1:-1])


def test_the_inflation_is_that_of_white_noise():
    found = welch(np.random.default_rng(0).standard_normal((400, 2048)), 2, 256)
    inner = found.density[:, 3:-3]
    assert found.inflation - 1 == pytest.approx(inner.var() / inner.mean() ** 2, rel=0.03)
