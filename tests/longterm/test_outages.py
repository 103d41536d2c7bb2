import warnings

import numpy as np
import pandas as pd
import pytest

import calib
from tests.longterm.climates import ORDINARY, quick_study
from tests.simulated.climates import with_outages


@pytest.fixture(scope="module")
def whole():
    return ORDINARY.series(25, seed=2).drop(columns=["kind", "hmax"])


@pytest.fixture(scope="module")
def ten_year_wave(whole):
    return quick_study(whole)["hmax"][1]


@pytest.mark.parametrize("way", ["level", "share", "hours"])
def test_storms_cut_by_outages_are_listed_and_made_good(whole, ten_year_wave, way):
    with pytest.warns(calib.CalibWarning, match="Outages hide the peaks"):
        levels = quick_study(with_outages(whole, np.random.default_rng(0), way))
    assert levels["hmax"][1] == pytest.approx(ten_year_wave, rel=0.03)
    hs = whole.set_index("time")["hm0"].tz_localize("UTC")
    listed = pd.DataFrame(levels.attrs["outages"]["storms"])
    gaps = zip(pd.to_datetime(listed["gap_from"], utc=True), pd.to_datetime(listed["gap_to"], utc=True), strict=True)
    true_peaks = pd.Series([hs[opens:closes].max() for opens, closes in gaps])
    assert len(listed) > 20 and true_peaks.between(0.99 * listed["hs_lower"], 1.01 * listed["hs_upper"]).mean() > 0.7


def test_gaps_that_take_no_notice_of_the_weather_are_no_warning(whole, ten_year_wave):
    stretch = np.arange(len(whole)) // 40
    kept = np.random.default_rng(0).random(stretch.max() + 1)[stretch] > 0.05
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*more often than chance")
        levels = quick_study(whole[kept])
    assert levels.attrs["outages"]["chance"] > 0.01 and levels["hmax"][1] == pytest.approx(ten_year_wave, rel=0.02)
