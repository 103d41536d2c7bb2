import numpy as np
import pandas as pd
import pytest

import calib
from benchmarks.truth import SmoothClimate, StormClimate
from calib.design.longterm import DesignOptions, design
from calib.design.pareto import fit_tail
from calib.states.storms import time_stood_for

TRUTH = StormClimate(-0.1)


def levels(states, model="forristall", **options):
    return design(states, calib.load(model), DesignOptions(**options), side_tables=False).levels.set_index("years")


@pytest.fixture(scope="module")
def whole(climate):
    states = climate.assign(direction=np.random.default_rng(0).choice([0.0, 180.0], len(climate), p=[0.97, 0.03]))
    return calib.design_wave(states, "forristall", life=50, height=16, risk=0.2, current=1.0)


def test_return_levels_hold_the_truth(whole):
    for row in whole.itertuples():
        assert row.lower < TRUTH.level(row.years) < row.upper
        assert row.period_lower < 1.33 * (2 + 2.6 * row.hs**0.5) < row.period_upper
    assert (whole["calibration_share"] == 0).all() and whole["predictive"].iloc[-1] > whole["hmax"].iloc[-1]


def test_a_very_long_series_converges_on_the_truth():
    found = levels(calib.read(TRUTH.series(250, 2)[::2]), return_periods=[0.3, 1, 10, 100])
    assert found["hmax"].tolist() == pytest.approx([TRUTH.level(years) for years in found.index], rel=0.025)


def test_gaps_and_thinning_do_not_count_as_calm(climate, whole):
    thinned = levels(climate[::3])
    assert thinned["hmax"].to_numpy() == pytest.approx(whole["hmax"].to_numpy(), rel=0.01)
    apart = climate.assign(
        time=climate["time"].where(climate.index < 100_000, climate["time"] + pd.Timedelta(days=3652))
    )
    assert levels(apart)["hmax"].to_numpy() == pytest.approx(whole["hmax"].to_numpy(), rel=1e-3)


def test_time_stood_for_follows_a_change_of_interval():
    hours = np.r_[np.arange(0, 600, 6), np.arange(600, 700), np.arange(900, 1000)]
    assert time_stood_for(hours * 3600.0).sum() / 3600 == pytest.approx(800, abs=6)


def test_seasons_sectors_life_and_current(whole):
    seasons, sectors = (pd.DataFrame(whole.attrs[key]) for key in ("by_season", "by_direction"))
    # Storms come all year, so a season's 10-year wave is the whole year's 2.5-year wave.
    assert seasons.query("years == 10")["hmax"].mean() == pytest.approx(TRUTH.level(2.5), rel=0.04)
    assert sectors.groupby("sector")["hmax"].count().to_dict() == {
        "315-45°": 3,
        "45-135°": 0,
        "135-225°": 0,
        "225-315°": 0,
    }
    life = whole.attrs["service_life"]
    assert life["height_for_risk"] == pytest.approx(TRUTH.level(-50 / np.log(0.8)), rel=0.12)
    assert (life["chance"] > 0.2) == (life["height_for_risk"] > 16)
    passed = whole.attrs["in_current"][-1]
    assert whole["hmax"].iloc[-1] < passed["height"] < passed["wave_action"]["height"] < passed["wave_action"]["upper"]


def test_the_calibration_adds_its_doubt(climate, whole):
    found = levels(climate, "reference").loc[100]
    assert 0.1 < found["calibration_share"] < 0.9
    assert found["upper"] / found["lower"] > whole["upper"].iloc[-1] / whole["lower"].iloc[-1]


def test_a_hindcast_raises_and_a_depth_caps(climate, whole):
    assert 1.005 < levels(climate, hindcast=True)["hmax"][100] / whole["hmax"].iloc[-1] < 1.04
    with pytest.warns(calib.CalibWarning, match="breaking limit"):
        shallow = levels(climate.assign(depth=15.0)).loc[100]
    assert shallow["hmax"] == pytest.approx(shallow["breaking_limit"], rel=0.02) and shallow["upper"] < 0.9 * 15


def test_warnings_and_refusals(climate):
    winterless = climate[(climate["time"].dt.month > 2) | (climate["time"].dt.year < 1995)]
    with pytest.warns(calib.CalibWarning, match="unevenly"):
        levels(winterless)
    with pytest.warns(calib.CalibWarning, match="epsilon in .* fitted storms"):
        levels(climate.assign(epsilon=0.2), "wen-epsilon")
    smooth = calib.read(SmoothClimate().series(5, 0))
    with pytest.warns(calib.CalibWarning, match="calm rows were removed"):
        levels(smooth[smooth["hs"] > 1])
    with pytest.warns(calib.CalibWarning, match="far past"):
        levels(climate[:30_000])
    with pytest.warns(calib.CalibWarning, match="lone spikes"):
        levels(
            climate.assign(
                hs=climate["hs"].mask(climate.index == 5, 14),
                tm02=climate["tm02"].mask(climate.index == 5, 12),
            ).drop(columns="hmax")
        )
    for short, options in ((climate[:3000], {}), (climate, {"threshold": 9.0})):
        with pytest.raises(calib.CalibError, match="too few storms"):
            levels(short, **options)


def test_the_pareto_fit_agrees_with_scipy_on_many_peaks():
    from scipy.stats import genpareto

    rng = np.random.default_rng(0)
    peaks = np.r_[4, 4 + genpareto.rvs(-0.12, scale=1.3, size=2000, random_state=rng)]
    shape, _, scale = genpareto.fit(peaks[1:] - 4, floc=0)
    tail = fit_tail(peaks, 2000, 400, 2000, rng)
    assert (tail.shape.mean(), tail.scale.mean()) == pytest.approx((shape, scale), abs=0.01)
    assert tail.shape.std() == pytest.approx((1 + shape) / 2000**0.5, rel=0.2)
