import pandas as pd
import pytest

import calib
from calib.longterm.options import DesignOptions
from calib.longterm.series import series_of
from calib.support.messages import collect
from tests.longterm.climates import quick_study
from tests.simulated.truth import SmoothClimate


def series(states):
    return series_of(states, (), DesignOptions())


def test_gaps_and_thinning_do_not_count_as_calm(climate):
    whole = quick_study(climate)["hmax"].to_numpy()
    assert quick_study(climate[::3])["hmax"].to_numpy() == pytest.approx(whole, rel=0.01)
    later = climate["time"].where(climate.index < 100_000, climate["time"] + pd.Timedelta(days=3652))
    apart = series(climate.assign(time=later))
    assert (apart.observed_years, apart.span_years) == pytest.approx((25, 35), abs=0.01)


def test_removed_calms_and_lone_spikes_are_warned_of(climate):
    smooth = calib.read(SmoothClimate().series(5, 0))
    with pytest.warns(calib.CalibWarning, match="calm rows were removed"):
        series(smooth[smooth["hs"] > 1])
    spiked = climate[:20_000].drop(columns="hmax")
    spiked.loc[5, ["hs", "tm02"]] = 14, 12
    with pytest.warns(calib.CalibWarning, match="Lone spike"):
        assert series(spiked).hs.max() < 14


def test_a_saturated_sensor_is_warned_of_and_rounding_is_not(climate):
    years = climate[:40_000].drop(columns="hmax")
    with pytest.warns(calib.CalibWarning, match="stops at 5.00 m"):
        series(years.assign(hs=years["hs"].clip(upper=5)))
    with collect() as said:
        series(years.assign(hs=(2 * years["hs"]).round() / 2))
    assert not [text for text in said.warnings if "saturated" in text]


@pytest.mark.slow
def test_a_very_low_threshold_does_not_run_the_storms_together():
    smooth = calib.read(SmoothClimate().series(6, 0)[::3])
    with pytest.warns(calib.CalibWarning, match="usual weather is fitted as storms"):
        low = quick_study(smooth, threshold=1.0, return_periods=[1])
    assert low["hmax"].item() == pytest.approx(quick_study(smooth, return_periods=[1])["hmax"].item(), rel=0.1)


def test_hs_alone_gives_the_same_hs_and_nearly_the_same_wave(climate):
    years = climate[:60_000:3]
    whole = quick_study(years).iloc[-1]
    with pytest.warns(calib.CalibWarning, match="steepness of 0.05"):
        alone = quick_study(calib.read(pd.DataFrame({"time": years["time"], "hm0": years["hs"]}))).iloc[-1]
    assert alone["hs"] == pytest.approx(whole["hs"], rel=1e-6)
    assert alone["hmax"] == pytest.approx(whole["hmax"], rel=0.01)
    assert alone["hs"] / (9.81 * alone["tm02"] ** 2 / 6.2832) == pytest.approx(0.05, rel=0.002)
    assert alone["period_upper"] / alone["period_lower"] > 1.15 * whole["period_upper"] / whole["period_lower"]
