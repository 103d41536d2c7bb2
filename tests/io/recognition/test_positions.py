"""Where the sea states are, and how much ice covers them."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.io.files import Checkpoints, read_file
from calib.io.options import ReadOptions
from calib.states.position import Point, position_of
from tests.io.files import TIMES, read, series, table, written


def place(found):
    at = position_of(found.states)
    return at and pytest.approx((at.latitude, at.longitude))


@pytest.mark.parametrize("ending", ["csv", "nc", "parquet"])
def test_position_and_ice_survive_a_written_table(tmp_path, ending):
    first = read(table(hs=[np.nan, 2, 2, 2], lat=65.5, lon=-23.0, siconc=[0.9, 0.1, 0, 0]))
    calib.write_table(first.states, tmp_path / f"states.{ending}")
    again = read(tmp_path / f"states.{ending}")
    assert again["ice"] == pytest.approx([0.9, 0.1, 0, 0])
    assert place(again) == (65.5, -23)


@pytest.mark.parametrize(
    ("name", "values"),
    [("icec", [0.99, 0.01, 0, 0]), ("ice (%)", [99, 1, 0, 0]), ("sea_ice_area_fraction", [99, 1, 0, 50])],
)
def test_ice_is_a_share(name, values):
    assert read(table(**{name: values}))["ice"][:3] == pytest.approx([0.99, 0.01, 0])


def test_ice_can_be_named_and_a_thickness_is_no_cover():
    assert read(table(glace=0.4), columns={"ice": "glace"})["ice"] == [0.4] * 4
    assert "ice" not in read(series(hs=2.0, tm02=6.0, ice=(0.4, {"units": "m"}))).states


@pytest.mark.parametrize(
    "columns",
    [
        {"lat": -33.75, "lon": -70.5},
        {"lat": -33.75, "lon": 289.5},
        {"Latitude": "33.75S", "Longitude": "70°30'W"},
        {"Lat (°S)": 33.75, "Lon (deg W)": 70.5},
        {"Lat": -33.75, "Lon (W)": -70.5},
        {"lat": [-33.75, 0, 0, 0], "lon": [-70.5, 0, 0, 0]},
        {"lat": [-33.75, -999, -999, -999], "lon": -70.5},
    ],
)
def test_position_from_columns(columns):
    assert place(read(table(**columns))) == (-33.75, -70.5)


@pytest.mark.parametrize(
    "title",
    [
        "# Latitude: -33.75\n# Longitude: -70.5",
        "Latitude,-33.75\nLongitude,-70.5",
        "# lat=33.75 S, lon=70.5 W",
        "Buoy 7 at 33° 45' S, 70° 30' W",
        "Position: -33.75, -70.5",
        "latitude,longitude,elevation\n-33.75,-70.5,0\n",
    ],
)
def test_position_from_a_title(tmp_path, title):
    assert place(read(written(tmp_path, "a.csv", f"{title}\n{table().to_csv(index=False)}"))) == (-33.75, -70.5)


def test_position_from_attributes_unless_they_bound_a_region():
    bounds = {"geospatial_lat_min": 54.0, "geospatial_lat_max": 54.0, "geospatial_lon_min": 6.5}
    assert place(read(series(bounds | {"geospatial_lon_max": 6.5}, hs=2.0, tm02=6.0))) == (54, 6.5)
    assert place(read(series(bounds | {"geospatial_lon_max": 9.0}, hs=2.0, tm02=6.0))) is None


def test_meds_counts_longitude_westward():
    meds = table(hs=None, tm02=None, STN_ID="C1", Q_FLAG=1, LATITUDE=49.0, LONGITUDE=127.0, VCAR=2.0, VTPK=9.0)
    assert place(read(meds, point=(49, -127))) == (49, -127)


def test_a_given_position_comes_first_and_a_far_one_is_told():
    assert place(read(table(), position="53,3.5")) == (53, 3.5)
    overruled = read(table(lat=54.0, lon=3.5), position=(53, 3.5))
    assert place(overruled) == (53, 3.5)
    assert "111 km" in overruled.warnings
    with pytest.raises(calib.CalibError, match="`position='153,3'` is not a place"):
        read(table(), position="153,3")


def test_a_stated_position_survives_a_checkpoint(tmp_path):
    path = written(tmp_path, "a.csv", f"Lat: 54, Lon: 6.5\n{table().to_csv(index=False)}")
    checkpoints = Checkpoints(tmp_path / "saved", ReadOptions())
    checkpoints.save(path, read_file(path, ReadOptions(), "a.csv"))
    assert checkpoints.load(path).parts[0].origin.position == Point(54, 6.5)


def test_position_on_axes_of_its_own():
    mooring = series(hs=2.0, tm02=6.0).assign_coords(LATITUDE=[54.0, 54.001, 54.0], LONGITUDE=[6.5, 6.5, 6.501])
    assert place(read(mooring)) == (54, 6.5)


def two_files(folder, north, later, hs=3.0):
    written(folder, "a.csv", table(lat=56.0, lon=3.0))
    written(folder, "b.csv", table(time=TIMES + pd.Timedelta(later), hs=hs, lat=56.0 + north, lon=3.0))
    return folder


@pytest.mark.parametrize(("north", "later"), [(2, "20min"), (0.25, "400D"), (0.03, "20min"), (0.03, "0s")])
def test_files_from_different_places_are_different_sites(tmp_path, north, later):
    found = read(two_files(tmp_path, north, later))
    assert found.states.groupby("site")["hs"].mean().to_dict() == {"56,3": 2, f"{56 + north:g},3": 3}


@pytest.mark.parametrize(("later", "hs"), [("400D", 3.0), ("0s", 2.0)])
def test_a_redeployment_or_a_second_copy_is_the_same_site(tmp_path, later, hs):
    found = read(two_files(tmp_path, 0.06, later, hs))
    assert "site" not in found.states and not found.warnings


def test_places_that_the_user_joins_stay_joined(tmp_path):
    found = read({"one": two_files(tmp_path, 1, "400D")})
    assert set(found["site"]) == {"one"} and "111 km" in found.warnings


def test_two_places_in_one_file():
    assert read(table(lat=[56.0, 56.0, 40.0, 40.0], lon=3.0))["site"] == ["40,3", "40,3", "56,3", "56,3"]
    ship = read(table(lat=[56.0, 57.0, 58.0, 59.0], lon=3.0))
    assert "site" not in ship.states and "taken as one site" in ship.warnings
