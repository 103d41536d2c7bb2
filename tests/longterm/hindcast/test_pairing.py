import numpy as np
import pandas as pd
import pytest

import calib
from calib.longterm.campaign import paired_storms
from calib.longterm.pairing import pairs_of
from tests.simulated.truth import HOURS


@pytest.fixture(scope="module")
def year(sea):
    return sea[:HOURS].drop(columns="hmax")


def paired(hindcast, measured):
    return pairs_of(calib.read(hindcast), calib.read(measured))


@pytest.mark.parametrize(("hindcast_step", "measured_step"), [(1, 1), (3, 1), (1, 3), (6, 1)])
def test_unlike_steps_pair_the_same_hours(year, hindcast_step, measured_step):
    pairs = paired(year[::hindcast_step], year[::measured_step].assign(hm0=1.2 * year["hm0"]))
    storms = paired_storms(pairs, 0, "")
    assert pairs.offset == 0 and pairs.days == pytest.approx(365.25, abs=1)
    assert (storms["measured"] / storms["hindcast"]).mean() == pytest.approx(1.2, rel=0.004)


@pytest.mark.parametrize(("hours", "words"), [(10, "10 h ahead of"), (-3, "3 h behind")])
def test_a_clock_offset_is_found_and_named(year, hours, words):
    with pytest.warns(calib.CalibWarning, match=words):
        pairs = paired(year[::3], year.assign(time=year["time"] + pd.Timedelta(hours=hours)))
    assert pairs.offset == hours and pairs.rows["hs"].corr(pairs.rows["measured"]) > 0.97


def test_a_measured_h13_is_put_on_the_hindcasts_hm0(year):
    pairs = paired(year, year.assign(h13=0.9434 * year["hm0"]).drop(columns="hm0"))
    assert pairs.rows["measured"].to_numpy() == pytest.approx(pairs.rows["hs"])


def test_too_little_overlap_calm_seas_and_another_sea_are_refused(sea, year):
    with pytest.raises(calib.CalibError, match=r"overlap the hindcast for 0 days.*1990-01-01.*1995"):
        paired(year, sea[5 * HOURS : 6 * HOURS])
    with pytest.raises(calib.CalibError, match="for 20 days"):
        paired(year, year[:480])
    calm = year[year["hm0"].rolling(120, center=True, min_periods=1).max() < 2]
    with pytest.raises(calib.CalibError, match="no storm was measured"):
        paired_storms(paired(year, calm), 0, "")
    with pytest.raises(calib.CalibError, match="same sea"):
        paired(year, year.assign(hm0=np.roll(year["hm0"], 2000), tm02=np.roll(year["tm02"], 2000)))


def factor(hindcast, measured):
    storms = paired_storms(paired(hindcast, measured), 0, "the buoy")
    return (storms["measured"] / storms["hindcast"]).to_numpy()


def test_a_buoy_that_fails_in_storms_is_warned_of_and_its_cut_storms_are_left_out(sea):
    years = sea[: 3 * HOURS].drop(columns="hmax")
    measured = years.assign(hm0=1.2 * years["hm0"])
    with pytest.warns(calib.CalibWarning, match="gaps follow the storms"):
        found = factor(years, measured[years["hm0"] < years["hm0"].quantile(0.993)])
    assert found == pytest.approx(1.2, rel=0.01)


def test_a_jump_in_the_highest_storm_is_left_out(year):
    top = year["hm0"].idxmax()
    spiked = year.assign(hm0=year["hm0"].mask(year.index.isin([top, top + 1]), 1.5 * year["hm0"]))
    with pytest.warns(calib.CalibWarning, match="2 of the highest rows jump"):
        assert factor(year, spiked) == pytest.approx(1, rel=0.01)


def test_a_saturated_buoy_an_odd_storm_and_a_wrong_unit_are_named(year):
    with pytest.warns(calib.CalibWarning, match="measured Hs stops at 4.00 m"):
        factor(year, year.assign(hm0=year["hm0"].clip(upper=4)))
    in_top_storm = np.abs(year.index - year["hm0"].idxmax()) < 50
    with pytest.warns(calib.CalibWarning, match="unlike the others"):
        factor(year, year.assign(hm0=year["hm0"] * np.where(in_top_storm, 1.5, 1)))
    with pytest.raises(calib.CalibError, match=r"3\.28 times.*units"):
        factor(year, year.assign(hm0=3.28 * year["hm0"], tm02=2 * year["tm02"]))
