"""Still water in the waves' table, or in a file of its own. All data are simulated."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.support.messages import collect


def tide(times):
    return 2 * np.sin(2 * np.pi * ((times - pd.Timestamp("2020")) / pd.Timedelta("12.42h")).to_numpy())


WAVES = pd.DataFrame({"time": pd.date_range("2020-01-01 00:20", periods=16, freq="3h"), "hm0": 2.0, "tm02": 6.0})
TIMES = pd.date_range("2020-01-01", periods=200, freq="15min")
GAUGE = pd.DataFrame({"time": TIMES, "Level (cm)": 100 * tide(TIMES)})
NAMED = {"water_level": "Level"}


@pytest.fixture
def read(tmp_path):
    def both(gauge, waves=WAVES, **options):
        waves.to_csv(tmp_path / "waves.csv", index=False)
        gauge.to_csv(tmp_path / "tide.csv", index=False)
        return calib.read([tmp_path / "tide.csv", tmp_path / "waves.csv"], **options)

    return both


def test_a_column_of_the_table_keeps_its_sign_and_is_written_back(tmp_path):
    states = calib.read(WAVES.assign(Level=tide(WAVES["time"])), columns=NAMED)
    calib.write_table(states, tmp_path / "a.csv")
    assert calib.read(tmp_path / "a.csv")["water_level"].tolist() == pytest.approx(tide(WAVES["time"]), abs=1e-4)


def test_a_file_of_its_own_is_joined_by_time(read):
    states = read(GAUGE, WAVES.rename(columns={"hm0": "Size"}), columns=NAMED | {"hs": "Size"})
    assert states["water_level"].tolist() == pytest.approx(tide(WAVES["time"]), abs=0.005)


def test_a_netcdf_file_of_its_own_needs_no_option_under_the_usual_name(tmp_path):
    pd.DataFrame({"water_level": tide(TIMES)}, TIMES.rename("time")).to_xarray().to_netcdf(tmp_path / "tide.nc")
    WAVES.to_csv(tmp_path / "waves.csv", index=False)
    assert calib.read(tmp_path)["water_level"].tolist() == pytest.approx(tide(WAVES["time"]), abs=0.005)


def test_no_level_is_made_up_in_a_gap_or_past_the_end(read):
    with collect() as said:
        states = read(GAUGE.drop(range(20, 40))[:-50], columns=NAMED)
    assert np.flatnonzero(states["water_level"].isna()).tolist() == [2, 3, 13, 14, 15]
    assert "11 of 16 sea states took a water level" in " ".join(said.notes)


def test_coarse_levels_are_warned_of(read):
    with pytest.warns(calib.CalibWarning, match="miss high water"):
        read(GAUGE[::12], columns=NAMED)


@pytest.mark.parametrize(
    ("gauge", "words"),
    [
        (GAUGE.assign(time=TIMES + pd.Timedelta(days=400)), "the time of no sea state"),
        (pd.concat([GAUGE, GAUGE.assign(**{"Level (cm)": 5})]), "two water levels"),
        (WAVES, "No file has levels in a column 'Level'"),
    ],
)
def test_levels_that_cannot_be_joined_are_refused(read, gauge, words):
    with pytest.raises(calib.CalibError, match=words):
        read(gauge, columns=NAMED)


def test_a_wave_gauges_samples_may_be_headed_water_level():
    seconds = np.arange(2400) / 2
    states = calib.read(pd.DataFrame({"time": seconds, "water level": 1.5 * np.cos(2 * np.pi * seconds / 8)}))
    assert states["hmax"].tolist() == pytest.approx([3], abs=0.05)
