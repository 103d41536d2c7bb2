"""The highest possible sea, and breaking."""

import numpy as np
import pytest
from scipy import optimize

import calib
from tests.longterm.climates import ORDINARY, quick_study, three_hourly
from tests.simulated.climates import Climate, Kind


@pytest.fixture(scope="module")
def series():
    return three_hourly(ORDINARY, 20)


def miche(period, depth):
    number = optimize.brentq(lambda k: 9.81 * k * np.tanh(k * depth) - (2 * np.pi / period) ** 2, 1e-4, 10)
    return 0.142 * 2 * np.pi / number * np.tanh(number * depth)


def test_a_bound_bends_the_tail_without_clipping_it_and_says_by_how_much(series):
    bound = 1.05 * series["hs"].max()
    with pytest.warns(calib.CalibWarning, match="holds down the 1000-year Hs"):
        held = quick_study(series, max_hs=bound, return_periods=[1000])
    level, about = held.iloc[0], held.attrs["max_hs"]
    assert level["hs_lower"] < level["hs"] < level["hs_upper"] < bound
    raised = quick_study(series, max_hs=about["raised"], return_periods=[1000]).iloc[0]
    assert about["hs_change"] == pytest.approx(raised["hs"] - level["hs"], rel=0.2)
    with pytest.raises(calib.CalibError, match="`max_hs=5`"):
        quick_study(series, max_hs=5)


@pytest.mark.slow
def test_no_grid_cuts_a_wild_tail_short():
    wild = Climate((Kind(rate=20, start=1, scale=0.3, shape=0.45),))
    levels = calib.design_wave(three_hourly(wild, 10), "forristall", [100, 100_000])
    assert (levels["hs_upper"] < 25).all() and levels["hs_upper"].iloc[-1] > 20
    assert (levels["upper"] / levels["hs_upper"]).between(1.7, 2.3).all()


@pytest.mark.slow
def test_deep_water_changes_nothing(series):
    deep = quick_study(series.assign(depth=2000.0))
    assert deep["hmax"].to_numpy() == pytest.approx(quick_study(series)["hmax"], rel=0.003)


def test_in_shallow_water_the_interval_stays_open_and_the_chances_agree(series):
    shallow = series.assign(depth=16.0)
    with pytest.warns(calib.CalibWarning, match="breaking limit"):
        levels = quick_study(shallow, return_periods=[10, 100])
    ten, hundred = levels.iloc[0], levels.iloc[1]
    assert hundred["hmax"] == pytest.approx(miche(hundred["period"], 16), rel=0.05)
    assert hundred["breaking_limit"] == pytest.approx(miche(hundred["period_upper"], 16), rel=1e-3)
    assert hundred["upper"] / hundred["lower"] > 1.15 and hundred["unbroken"] > 1.1 * hundred["hmax"]
    assert levels.attrs["max_hs"]["value"] <= 1.1 * max(0.7 * 16, series["hs"].max())
    # A height is the median 10-year wave if it comes more often than that in half of the posterior.
    life = quick_study(shallow, life=25, height=ten["hmax"]).attrs["service_life"]
    assert 0.5 * (1 - np.exp(-2.5)) < life["chance"] < 0.5 + 0.5 * (1 - np.exp(-2.5))
