import numpy as np
import pytest

import calib
from calib.longterm.changes import changes_in
from calib.longterm.climate import climate_of
from calib.longterm.options import DesignOptions
from tests.longterm.climates import ORDINARY, quick_study, three_hourly


def changes(states):
    return changes_in(climate_of(states, (), DesignOptions()), 3.6, np.random.default_rng(0))


def test_a_trend_is_warned_of():
    with pytest.warns(calib.CalibWarning, match="show a trend"):
        quick_study(three_hourly(ORDINARY, 30, growth=0.6), storms_per_year=12)


def test_a_trend_has_its_true_size_and_effect_on_average():
    found = [changes(three_hourly(ORDINARY, 30, seed, growth=0.3)).trend for seed in range(8)]
    assert np.mean([each.growth for each in found]) == pytest.approx(0.3, abs=0.06)
    assert np.mean([each.factor for each in found]) == pytest.approx(1.3**0.5, abs=0.035)


def test_a_step_is_named_with_its_year():
    series = three_hourly(ORDINARY, 30)
    found = changes(series.assign(hs=series["hs"] * np.where(series["time"].dt.year < 2008, 1, 0.8)))
    assert found.found == "step" and found.step.year == pytest.approx(2008, abs=1)
    assert found.step.growth == pytest.approx(-0.2, abs=0.04)


def test_the_chances_are_even_in_climates_that_do_not_change():
    found = [changes(three_hourly(ORDINARY, 9, seed)) for seed in range(20)]
    assert np.mean([each.trend.chance for each in found]) == pytest.approx(0.5, abs=0.15)
    assert sum(each.found is not None for each in found) <= 2


def test_a_series_that_ends_early_in_a_calm_year_is_tested_and_a_short_one_is_not():
    series = three_hourly(ORDINARY, 11)
    assert changes(series[series["time"] < "2000-01-01 04:00"]).trend.chance > 0
    assert changes(series[series["time"] < "1995"]) is None
