import numpy as np
import pandas as pd
import pytest

from calib.states.storms import NO_STORM, storm_numbers, time_stood_for, with_neighbours


def hours_stood_for(hours):
    return time_stood_for(3600.0 * np.asarray(hours)) / 3600


@pytest.mark.parametrize(("step", "counted"), [(1, 1), (3, 3), (3.5, 1), (500, 1)])
def test_a_short_gap_is_bridged_and_a_long_one_is_not_observed_time(step, counted):
    hours = np.r_[np.arange(50), 49 + step + np.arange(50)]
    assert hours_stood_for(hours).sum() == pytest.approx(99 + counted)


def test_a_change_of_logging_interval_is_no_gap():
    found = hours_stood_for(np.r_[np.arange(0, 240, 6), np.arange(240, 300, 0.5)])
    assert found[:40] == pytest.approx(6) and found[41:] == pytest.approx(0.5)


def test_storms_are_more_than_36_hours_apart():
    hours = np.array([0, 1, 2, 37, 38, 74, 75])
    hs = np.array([5, 6, 2, 4, 3, 4.5, 1])
    assert storm_numbers(3600.0 * hours, hs, threshold=4).tolist() == [0, 0, NO_STORM, 0, NO_STORM, 1, NO_STORM]


def test_a_neighbour_is_the_next_good_record_within_the_hour():
    times = pd.Timestamp("2020") + pd.to_timedelta([0, 30, 60, 180], "min")
    found = with_neighbours(pd.DataFrame({"time": times, "hs": [2, 9, 3, 4.0]}), np.array([True, False, True, True]))
    assert np.exp(found["hs_after"]).tolist() == pytest.approx([3 / 2, np.nan, np.nan, np.nan], nan_ok=True)
    assert np.exp(found["hs_before"]).tolist() == pytest.approx([np.nan, np.nan, 2 / 3, np.nan], nan_ok=True)
