import numpy as np

import calib


def test_the_breaking_limit_is_shown_and_applied():
    found = calib.predict("rayleigh", hs=6, tm02=9, depth=10, duration="3h")
    limit = found.summary()["breaking_limit"]
    assert 7.5 < limit < 0.142 * 2 * np.pi * 10 and found.quantile(0.99) == limit and found.exceedance(limit + 0.1) == 0
