"""Tables whose records are not one to a row, or whose names do not stand alone."""

import numpy as np
import pandas as pd
import pytest

import calib
from tests.io.files import TIMES, read, series, table, written

HS = [1.0, 2.0, 3.0, 4.0]
WIDE = table(hs=None, tm02=None, VZMX=[1.7, 3.1, 5.2, 6.3], VHM0=HS, VTM02=7.0, TEMP=11.0)


def long(wide=WIDE, ids=("time",), **more):
    return wide.melt(list(ids), var_name="parameter").assign(**more)


def test_one_value_a_row(tmp_path):
    rows = long(depth=3.0, value_qc=1).sample(frac=1, random_state=0)
    rows.loc[[0, 13], "value_qc"] = 4
    rows.loc[5, "parameter"] = "vhm0"
    found = read(written(tmp_path, "a.csv", rows))
    assert found["hs"] == HS and found["hmax"] == WIDE["VZMX"].tolist() and "depth" not in found.states
    assert found["qc"] == ["flagged hmax", "ok", "ok", "ok"]


def test_a_long_tables_units_and_sites():
    both = pd.concat([WIDE.assign(station="a"), WIDE.assign(station="b", VHM0=0.9 * WIDE["VHM0"])])
    rows = long(both.assign(VHM0=100 * both["VHM0"]), ("time", "station"))
    rows["unit"] = rows["parameter"].map({"VHM0": "cm", "VZMX": "m", "VTM02": "s", "TEMP": "degC"})
    assert read(rows).states.groupby("site")["hs"].mean().to_dict() == pytest.approx({"a": 2.5, "b": 2.25})


def test_a_long_tables_values_are_not_all_hs():
    with pytest.raises(calib.CalibError, match=r"no column 'value'.*'VHM0'"):
        read(long(), columns={"hs": "value"})
    assert read(long(WIDE.rename(columns={"VHM0": "odd"})), columns={"hs": "odd"})["hs"] == HS


def split(apart):
    counted = table(hs=None, tm02=None, hmax=WIDE["VZMX"], hmax_qc=[1, 1, 4, 1])
    return pd.concat([counted, table(time=TIMES + pd.Timedelta(apart), hs=HS)]).sort_values("time")


@pytest.mark.parametrize("apart", ["2min", "-10min", "0s"])
def test_a_record_split_over_two_rows(apart):
    found = read(split(apart))
    assert found["hs"] == HS and found["hmax"] == WIDE["VZMX"].tolist()
    assert found.ok == [True, True, False, True]


def test_rows_half_a_step_apart_are_different_records():
    assert len(read(split("30min")).states) == 8


def test_a_row_that_only_lacks_hs_is_no_piece():
    times = TIMES[0] + pd.to_timedelta([0, 60, 62, 120], "min")
    assert len(read(table(time=times, hs=[2, 2, np.nan, 2])).states) == 4


@pytest.mark.parametrize("ending", ["csv", "nc"])
def test_hs_and_period_in_separate_files(tmp_path, ending):
    make = series if ending == "nc" else lambda **columns: pd.DataFrame({"time": TIMES} | columns)
    for name, values in {"hs": HS, "tm02": [5.0, 6, 7, 8], "mwd": 200.0, "siconc": 0.0}.items():
        written(tmp_path, f"{name}.{ending}", make(**{name: values}))
    found = read(tmp_path)
    assert found["hs"] == HS and found["tm02"] == [5, 6, 7, 8] and found["direction"] == [200] * 4
    assert found["ice"] == [0] * 4 and not found.warnings


def test_columns_named_in_separate_files(tmp_path):
    written(tmp_path, "a.csv", table(hs=None, tm02=None, odd=HS))
    written(tmp_path, "b.csv", table(hs=None, tm02=None, other=7.0))
    found = read(tmp_path, columns={"hs": "odd", "tm02": "other"})
    assert found["hs"] == HS and found["tm02"] == [7] * 4
    with pytest.raises(calib.CalibError, match="no column 'other'"):
        read(tmp_path / "a.csv", columns={"hs": "odd", "tm02": "other"})


@pytest.mark.parametrize("other", [{"lat": 40.0}, {"time": TIMES + pd.Timedelta("9D")}, {"Height": 3.0}])
def test_periods_of_another_place_or_time_are_not_joined(tmp_path, other):
    written(tmp_path, "a.csv", table(tm02=None, lat=50.0, lon=3.0))
    written(tmp_path, "b.csv", table(**{"hs": None, "lat": 50.0, "lon": 3.0} | other))
    found = read(tmp_path)
    assert found.states["tm02"].isna().all() and len(found.failed_files) == 1


@pytest.mark.parametrize(
    "text",
    [
        "NORA10\n      WIND SPEED  WIND SEA   TOTAL SEA   SWELL\nYEAR M D H W10 HS TP HS TP TM DIRM HS TP\n"
        "2001 2 3 6 9.0 3.0 6.0 5.0 11.0 7.5 200. 4.0 12.0\n",
        ",Wind sea,,Total,,,,Swell,\ntime,Hs (m),Tp,Hs (m),Tp,Tz,Dir,Hs (m),Tp\n"
        "2001-02-03 06:00,3,6,5,11,7.5,200,4,12\n",
    ],
)
def test_names_repeated_under_a_second_header(tmp_path, text):
    found = read(written(tmp_path, "a.txt", text))
    assert found.states.loc[0, ["hs", "tp", "tm02", "direction", "hs_swell"]].tolist() == [5, 11, 7.5, 200, 4]
    assert found["time"] == [pd.Timestamp("2001-02-03 06:00")]


def test_sites_in_a_second_header(tmp_path):
    found = read(written(tmp_path, "a.csv", ",North,,South,\ntime,Hs,Tz,Hs,Tz\n2001-02-03,2,6,3,7\n"))
    assert found["site"] == ["North", "South"] and found["hs"] == [2, 3]


def test_mikes_names():
    items = {"Sign. Wave Height": 2.0, "Max. Wave Height": 3.7, "Wave Period, T02": 6.0}
    items |= {"Sign. Wave Height, S": 1.0, "Wave Period, T02, S": 9.0}
    columns = {f"Point {at}: {name}": at * value for at in (1, 2) for name, value in items.items()}
    rows = table(hs=None, tm02=None, **columns)
    found = read(rows, only_site="Point 2")
    assert found["hs"] == [4] * 4 and found["hmax_estimate"] == [7.4] * 4 and found.conventions.hindcast
    assert read(rows, columns={"hs": "Point 2: Sign. Wave Height"})["tm02"] == [12] * 4
