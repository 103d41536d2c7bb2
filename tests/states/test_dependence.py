import numpy as np
import pandas as pd
import pytest
from scipy import signal

from calib.states.dependence import Mean, storm_stretches, stretches


@pytest.mark.parametrize("memory", [0, 0.6, 0.95])
def test_a_mean_strays_past_its_margin_no_more_often_than_it_says(memory):
    series = signal.lfilter([1], [1, -memory], np.random.default_rng(0).standard_normal((1000, 900)))
    means = [Mean.of(each, stretches(900)) for each in series]
    assert 0.04 < np.mean([abs(each.value) > each.margin(0.05) for each in means]) < 0.125


def test_copies_of_a_value_are_worth_one():
    values = np.repeat(np.tile([1.0, -1.0], 5), 50)
    found = Mean.of(values, np.arange(500) // 50)
    assert (found.se, found.degrees) == pytest.approx((1 / 3, 9))
    assert found.worth == pytest.approx(9, rel=0.01)


def test_one_stretch_tells_nothing_of_the_error():
    assert Mean.of(np.array([1.0, 3.0, np.nan]), np.array([0, 0, 1])) == Mean(2.0, np.inf, 1.0, 1)


def test_no_storm_is_cut_in_two():
    storm = np.repeat(np.arange(6), [3, 20, 1, 9, 2, 5])
    time = pd.Timestamp("2001") + pd.to_timedelta(100 * storm + np.arange(40), "h")
    assert storm_stretches(pd.DataFrame({"time": time})).tolist() == storm.tolist()
