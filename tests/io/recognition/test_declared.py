"""Units and conventions that a file declares, wherever it does so."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.io.merging.merge import _unused_in_short
from tests.io.files import read, series, table, written


def titled(folder, title, rows, **options):
    return read(written(folder, "a.csv", f"{title}\n{rows.to_csv(index=False)}"), **options)


@pytest.mark.parametrize(
    ("title", "metres"),
    [
        ("#hs;sea_surface_wave_significant_height;Total height;ft", 0.3048),
        ("# hs: significant wave height (cm)", 0.01),
        ("# hs - significant wave height in feet", 0.3048),
        ("# Units: hs=ft, tm02=s", 0.3048),
        ("# hs and tm02 are given below\n# Wave heights are in feet", 0.3048),
        ('# hs:units = "cm" ;', 0.01),
        ("#units,ft,s", 0.3048),
        ("# Units: feet", 0.3048),
        ("# Water depth (ft): 60\n# Anemometer height in feet", 1),
        ("# hs: highest is 30 ft", 1),
    ],
)
def test_a_unit_in_a_comment(tmp_path, title, metres):
    assert titled(tmp_path, title, table(hs=10.0, tm02=9.0))["hs"] == pytest.approx([10 * metres] * 4)


def test_what_a_titles_unit_covers(tmp_path):
    rows = table(hs=10.0, hmax=20.0, depth=100.0)
    for title, depth in {"# Hs in feet": 100, "# Units: feet": 30.48}.items():
        found = titled(tmp_path, title, rows).states
        assert found.loc[0, ["hs", "hmax", "depth"]].tolist() == pytest.approx([3.048, 6.096, depth])


def test_a_comment_that_contradicts_the_header(tmp_path):
    with pytest.raises(calib.CalibError, match="title says ft"):
        read(written(tmp_path, "a.csv", "# hs in ft\ntime,hs,tz\nUTC,m,s\n2020-01-01,2,6\n"))


@pytest.mark.parametrize("name", ["Hs (dbar)", "Hs [m/s]", "Hs (V)", "Hs (inches)", "hs_dbar", "Hm0 (m2)"])
def test_a_unit_that_is_no_length_is_never_taken_for_one(name):
    with pytest.raises(calib.CalibError, match="not a unit for it"):
        read(table(hs=None, **{name: 2.0}))


@pytest.mark.parametrize(
    "title", ["# hs: wave height (dbar)", "#hs;sea_surface_wave_significant_height;Height;furlong"]
)
def test_nor_is_one_in_a_comment(tmp_path, title):
    with pytest.raises(calib.CalibError, match="not a unit for it"):
        titled(tmp_path, title, table())


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("#dir;sea_surface_wave_to_direction;Mean direction;degree", 210),
        ("# dir: direction that waves travel towards, clockwise from north", 210),
        ("# dir: degrees clockwise from north, going to", 210),
        ("# Directions follow the oceanographic convention", 210),
        ("# Direction convention: to", 210),
        ("# Wind direction: coming from. Wave direction: going to", 210),
        ("# Wave and current directions are 'towards'", 210),
        ("# Wave direction: coming from. Current direction: going to", 30),
        ("# Current direction: going to", 30),
        ("# Wave directions: coming from, not towards", 30),
        ("# dir: direction from which waves come; current directions are towards", 30),
        ("#  dir   Mean direction toward which waves propagate", 210),
        ("# Wave direction is the direction to which they go", 210),
        ("# Oceanographic data, with wave direction relative to true north", 30),
        ("# dir: Cartesian, anticlockwise from east", 240),
        ("# Directions in radians", np.degrees(30) % 360),
    ],
)
def test_a_convention_in_a_comment(tmp_path, title, expected):
    assert titled(tmp_path, title, table(dir=30.0))["direction"] == pytest.approx([expected] * 4)


def test_a_comment_gives_meaning_to_an_unknown_name(tmp_path):
    assert titled(tmp_path, "#th;sea_surface_wave_to_direction;-;degree", table(th=30.0))["direction"] == [210] * 4


def test_a_datasets_convention():
    assert read(series({"direction_convention": "going to"}, hs=2.0, tz=6.0, mwd=30.0))["direction"] == [210] * 4


def test_directions_under_a_turn_are_radians_unless_declared():
    degrees = np.arange(200.0, 300, 10)
    rows = table(time=pd.date_range("2020", periods=10, freq="h"), mwd=np.radians(degrees))
    found = read(rows)
    assert found["direction"] == pytest.approx(degrees) and "radians" in found.warnings
    assert read(rows.rename(columns={"mwd": "mwd (deg)"}))["direction"] == rows["mwd"].tolist()


def test_periods_written_as_durations(tmp_path):
    rows = table(tp=pd.to_timedelta([7.25, np.nan, 8, 9], "s"))
    assert read(written(tmp_path, "a.csv", rows))["tp"] == pytest.approx([7.25, np.nan, 8, 9], nan_ok=True)


@pytest.mark.parametrize("name", ["Error Code", "err_code", "ErrorCode"])
def test_any_error_code_fails_its_row(name):
    assert read(table(**{name: [1, 1, 0, 64]})).ok == [False, False, True, False]


def test_a_cell_on_land(tmp_path):
    with pytest.raises(calib.CalibError, match="no wave values"):
        read(written(tmp_path, "a.csv", table(hs=np.nan, tm02=np.nan)))


def changing_dates(change):
    times = pd.date_range("2018-01-01", "2019-06-10", freq="12h")
    texts = np.where(times < change, times.strftime("%m/%d/%Y %H:%M"), times.strftime("%d/%m/%Y %H:%M"))
    return times, table(time=texts)


@pytest.mark.parametrize("order", [None, "mdy", "dmy"])
@pytest.mark.parametrize("change", ["2019-01-01", "2018-07-05"])
def test_the_order_of_day_and_month_changes(change, order):
    times, rows = changing_dates(change)
    found = read(rows, date_order=order)
    assert found["time"] == times.tolist() and "order of day and month changes" in found.warnings


def test_mixed_orders_out_of_sequence_are_refused():
    with pytest.raises(calib.CalibError, match="not in time order"):
        read(changing_dates("2018-10-01")[1].sample(frac=1, random_state=0), date_order="mdy")


def test_a_short_row_with_a_number_beside_its_name(tmp_path):
    text = "YYYY MM DD hh WD   WVHT  DPD   APD  TIDE\n"
    text += "2001 03 01 00 120  1.50  7.00  5.00\n2001 03 01 01   4  1.60  7.00  5.00\n"
    text += "2001 03 01 02 120  1.70  7.00  5.00 99.0\n"
    found = read(written(tmp_path, "a.txt", text))
    assert found["hs"] == [1.5, 1.6, 1.7] and all(found.ok)


@pytest.mark.parametrize(
    ("name", "full"),
    [("SeaIceConc", 1), ("fice", 1), ("ice_frac", 1), ("ice_pct", 100), ("Ice coverage (%)", 100), ("ice_tenths", 10)],
)
def test_ice_cover_under_its_usual_names(name, full):
    cover = np.array([0.9, 0.1, 0, 0])
    assert read(table(hs=[np.nan, 2, 2, 2], **{name: cover * full}))["ice"] == pytest.approx(cover)


@pytest.mark.parametrize("name", ["ice_thickness", "SeaIceThick", "hice", "meanIceAge", "sea_ice_area"])
def test_other_columns_of_ice_are_no_cover_but_are_named(name):
    assert "ice" not in read(table(**{name: 0.9})).states
    assert _unused_in_short([name, "device", "service"]) == f"3 columns unused (among them {name!r})"


@pytest.mark.parametrize("name", ["error", "Err", "fault"])
def test_a_bare_error_column_of_codes_fails_rows(tmp_path, name):
    rows = table(**{name: [16, 16, 0, 16.0]})
    assert read(rows).ok == [False, False, True, False]
    assert read(written(tmp_path, "a.csv", rows)).ok == [False, False, True, False]


@pytest.mark.parametrize(("name", "values"), [("error", [0, 1, 0, 0.12]), ("error (cm)", 5), ("error (%)", 5)])
def test_errors_of_measurement_are_no_flag(name, values):
    assert all(read(table(**{name: values})).ok)


def test_iso_durations(tmp_path):
    rows = table(tp=["", "PT8.19S", "P0DT0H0M9,5S", "7.5"], record_length=["PT20M", "PT17M4S", "PT0.5H", "PT1200S"])
    found = read(written(tmp_path, "a.csv", rows))
    assert found["tp"] == pytest.approx([np.nan, 8.19, 9.5, 7.5], nan_ok=True)
    assert found["record_length"] == [1200, 1024, 1800, 1200]
