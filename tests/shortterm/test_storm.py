import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import calib
from tests.known import forristall


def test_a_storm_multiplies_its_sea_states_and_a_gap_adds_nothing():
    hs = np.array([5, 7, 8, 7.5, 6, 5.5, 5, 5.0])
    hours = pd.to_timedelta([0, 1, 2, 3, 4, 5, 30, 31], "h")
    storm = pd.DataFrame({"time": pd.Timestamp("2020-01-01") + hours, "hm0": hs, "tm02": 9.0})
    expected = np.prod((1 - np.exp(-2 * (15 / hs) ** 2)) ** 400)
    assert calib.predict("rayleigh", storm, storm=True).cdf(15) == pytest.approx(expected)


def test_each_hour_of_a_storm_breaks_at_its_own_depth():
    storm = pd.DataFrame(
        {
            "time": pd.date_range("2020", periods=8, freq="h"),
            "hm0": [6, 3.5] * 4,
            "tm02": 8.0,
            "depth": [10, 14] * 4,
        }
    )
    found = calib.predict("forristall", storm, storm=True)
    assert found.cdf(9) > 0.999 and found.quantile(0.5) < 0.142 * 2 * np.pi * 10


def test_the_long_flanks_of_a_storm_count():
    hs = np.r_[np.full(30, 4.5), np.full(30, 6.2), 8, np.full(30, 5.0)]
    storm = pd.DataFrame({"time": pd.date_range("2020", periods=len(hs), freq="h"), "hm0": hs, "tm02": 9.0})
    heights = np.linspace(0, 30, 1501)
    under = forristall(400, hs).cdf(heights[:, None]).prod(axis=1)
    mean = integrate.simpson(1 - under, x=heights)
    sd = (integrate.simpson(2 * heights * (1 - under), x=heights) - mean**2) ** 0.5
    found = calib.predict("forristall", storm, storm=True).summary()
    assert (found["hmax_mean"], found["sd_sea"]) == pytest.approx((mean, sd), rel=1e-3)
    assert np.interp(found[["hmax_q05", "hmax_q95"]], heights, under) == pytest.approx([0.05, 0.95], abs=1e-3)
