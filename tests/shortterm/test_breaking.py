import numpy as np
import pytest
from scipy import optimize, stats

import calib


def test_the_breaking_limit_is_shown_and_applied():
    found = calib.predict("rayleigh", hs=6, tm02=9, depth=10, duration="3h")
    limit = found.summary()["breaking_limit"]
    assert 7.5 < limit < 0.142 * 2 * np.pi * 10 and found.quantile(0.99) == limit and found.exceedance(limit + 0.1) == 0


def test_the_limit_is_miches_at_the_long_end_of_the_usual_periods():
    period = 9 * stats.lognorm(0.12, scale=1.33).ppf(0.95)
    number = optimize.brentq(lambda k: 9.81 * k * np.tanh(40 * k) - (2 * np.pi / period) ** 2, 1e-3, 1)
    found = calib.predict("rayleigh", hs=8, tm02=9, depth=40).summary()
    assert found["breaking_limit"] == pytest.approx(0.142 * 2 * np.pi / number * np.tanh(40 * number), rel=1e-4)
