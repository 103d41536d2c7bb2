"""A point of a grid. Each cell's Hs is made from its own position, so the cell that was taken shows."""

import sys
import tracemalloc

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.io.opening.netcdf import with_rows_as_scanned
from tests.io.files import TIMES, read, written

KM_A_DEGREE = 111.195


def code(latitude, longitude):
    return 3 + latitude / 100 + ((longitude + 180) % 360 - 180) / 10_000


def grid(latitudes=(52, 51, 50), longitudes=(-2, -1, 0, 1), land=(), day=0):
    axes = {"time": TIMES + pd.Timedelta(days=day), "latitude": list(latitudes), "longitude": list(longitudes)}
    dataset = xr.Dataset(coords=axes)
    hs = code(dataset["latitude"], dataset["longitude"]).expand_dims(time=axes["time"]).copy()
    for latitude, longitude in land:
        hs.loc[:, latitude, longitude] = np.nan
    return dataset.assign(hs=hs, tm02=hs * 0 + 7, hmax=hs * 1.9)


@given(st.integers(-7, 7), st.integers(-18, 17), st.floats(-4, 4), st.floats(-4.9, 4.9), st.booleans(), st.booleans())
def test_the_nearest_cell_in_either_longitude_convention(row, place, north, east, grid_to_360, point_to_360):
    world = grid(range(80, -90, -10), range(0, 360, 10) if grid_to_360 else range(-180, 180, 10))
    longitude = (10 * place + east + 180) % 360 - 180
    point = (10 * row + north, longitude % 360 if point_to_360 else longitude)
    assert read(world, point=point)["hs"] == pytest.approx([code(10 * row, 10 * place)] * 4, abs=1e-9)


def test_land_is_passed_over_and_the_cell_and_its_distance_are_told():
    found = read(grid(land=[(51, 0), (51, 1), (51, -1)]), point="51.25,0")
    assert found["hs"] == pytest.approx([code(52, 0)] * 4)
    assert f"at 52,0, {0.75 * KM_A_DEGREE:.1f} km away" in found.notes + found.warnings
    assert found.conventions.hindcast and "hmax" not in found.states


def test_several_points_across_files_with_different_conventions(cli, tmp_path):
    written(tmp_path, "a.nc", grid(latitudes=(-50, -51)))
    written(tmp_path, "b.nc", grid(latitudes=(-51, -50), longitudes=(0, 1, 358, 359), day=1))
    assert cli("features a.nc b.nc --point -50,-1 --point -51,358 --out both.csv").status == 0
    both = read("both.csv").states.groupby("site")["hs"]
    assert both.size().tolist() == [8, 8]
    assert both.max().to_dict() == pytest.approx({"-50,-1": code(-50, -1), "-51,358": code(-51, -2)})
    assert cli("predict a.nc --point -50,-1 --model forristall --out rows.csv").status == 0
    assert len(pd.read_csv("rows.csv")) == 4


def test_a_cell_under_ice_in_one_file_is_not_swapped_for_its_neighbour(tmp_path):
    written(tmp_path, "summer.nc", grid())
    written(tmp_path, "winter.nc", grid(land=[(51, 0)], day=1))
    found = read(tmp_path, point=(51, 0.1))
    assert found["hs"] == pytest.approx([code(51, 0)] * 4 + [np.nan] * 4, nan_ok=True) and "winter.nc" in found.warnings


def curvilinear():
    dataset = grid(land=[(51, 0)]).rename(latitude="y", longitude="x")
    latitude, longitude = xr.broadcast(dataset["y"], dataset["x"])
    return dataset.assign(nav_lat=latitude, nav_lon=longitude).drop_vars(["x", "y"])


@pytest.mark.parametrize(
    "source",
    [
        curvilinear(),
        curvilinear().stack(node=["y", "x"], create_index=False),
        grid(land=[(51, 0)]).fillna(0),
        grid(land=[(51, 0)]).to_dataframe().reset_index(),
    ],
    ids=["curvilinear", "mesh", "zero on land", "flattened"],
)
def test_other_kinds_of_grid(source):
    assert read(source, point=(51, 0.1))["hs"] == pytest.approx([code(51, 1)] * 4)


def test_a_flattened_grid_is_not_taken_for_one_site():
    assert read(grid().to_dataframe().reset_index()).states.groupby("site").size().tolist() == [4] * 12


@pytest.mark.parametrize(
    ("point", "message"),
    [
        (None, "latitudes 50 to 52 and longitudes -2 to 1.*`point="),
        ((0, 51), "km from the nearest cell.*latitude first"),
        ((95, 0), "not a place"),
        ("51", "not a place"),
    ],
)
def test_a_point_that_is_absent_or_wrong(point, message):
    with pytest.raises(calib.CalibError, match=message):
        calib.read(grid(), point=point)


def test_a_point_far_inland():
    with pytest.raises(calib.CalibError, match="on land"):
        calib.read(grid(range(40, 60)).where(lambda cells: cells["latitude"] > 55), point=(42, 0))


def test_a_grid_is_never_loaded_whole(tmp_path):
    """Unwritten chunks take no room on disk. Loaded, each variable would take 2 GB."""
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, values in (("time", range(2000)), ("lat", np.arange(500) / 10), ("lon", np.arange(500) / 10)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["time"].units = "hours since 2020-01-01"
        for name, value in (("hs", 2), ("tm02", 6)):
            file.createVariable(name, "f4", ("time", "lat", "lon"), chunksizes=(2000, 4, 4))[:, 201, 300] = value
    tracemalloc.start()
    found = read(tmp_path / "a.nc", point=(20, 30))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert found["hs"] == [2] * 2000 and peak < 50e6


def write_grib(path, eccodes):
    with path.open("wb") as stream:
        for step, (name, offset) in [(step, each) for step in (0, 3) for each in (("swh", 0), ("mp2", 4))]:
            message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
            keys = {"Ni": 2, "Nj": 2, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1}
            keys |= {"latitudeOfFirstGridPointInDegrees": 51, "latitudeOfLastGridPointInDegrees": 50}
            keys |= {"longitudeOfFirstGridPointInDegrees": 358, "longitudeOfLastGridPointInDegrees": 359}
            keys |= {"dataDate": 20200121, "dataTime": 0, "step": step, "shortName": name}
            for key, value in keys.items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_set_values(message, np.array([1.0, 2, 3, 4]) + offset + step / 3)
            eccodes.codes_write(message, stream)
            eccodes.codes_release(message)


def test_grib_at_the_time_that_each_forecast_holds(tmp_path):
    pytest.importorskip("cfgrib")
    write_grib(tmp_path / "a.grb", pytest.importorskip("eccodes"))
    found = read(tmp_path / "a.grb", point=(50, -2))
    assert (found["time"], found["hs"], found["tm02"]) == ([TIMES[0], TIMES[3]], [3, 4], [7, 8])
    assert found.conventions.hindcast and [path.name for path in tmp_path.iterdir()] == ["a.grb"]


def test_a_grib_grid_whose_rows_run_to_and_fro():
    keys = {"GRIB_alternativeRowScanning": 1, "GRIB_Ni": 3}
    north = np.array([50, 50, 50, 51, 51, 51])
    stored = code(north, np.array([0, 1, 2, 2, 1, 0]))
    places = {"latitude": ("values", north), "longitude": ("values", [0, 1, 2, 0, 1, 2])}
    dataset = with_rows_as_scanned(xr.Dataset({"swh": ("values", stored, keys)}, places))
    assert read(dataset, point=[(50, 0), (51, 0)])["hs"] == pytest.approx([code(50, 0), code(51, 0)])


def test_grib_without_its_extra_is_named_with_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cfgrib", None)
    with pytest.raises(calib.CalibError, match=r"is a GRIB file.*pip install cfgrib"):
        calib.read(written(tmp_path, "a.bin", b"GRIB\0\0\x0a\x02" + bytes(200)))


def test_a_point_of_a_zarr_store(cli, tmp_path):
    pytest.importorskip("zarr")
    grid().to_zarr(tmp_path / "a.zarr", consolidated=False)
    assert cli("predict a.zarr --point 51,1 --model forristall --out rows.csv").status == 0
    assert pd.read_csv("rows.csv")["hs"].tolist() == pytest.approx([code(51, 1)] * 4)
