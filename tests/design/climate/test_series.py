import pandas as pd
import pytest

import calib
from benchmarks.truth import SmoothClimate
from calib.design.climate.series import series_of
from calib.design.options import DesignOptions
from tests.design.climates import quick_study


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
