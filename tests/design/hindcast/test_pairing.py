import numpy as np
import pandas as pd
import pytest

import calib
from benchmarks.truth import HOURS
from calib.design.hindcast.pairing import pairs_of
from calib.design.hindcast.storms import paired_storms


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
