"""Fields of Hmax from a SIMULATED grid."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib
from calib.api import grids as grid
from calib.support.messages import collect


@pytest.fixture
def hindcast():
    pytest.importorskip("dask")
    hs = np.random.default_rng(0).uniform(1, 6, (6, 4, 5))
    hs[:, 0, :2] = np.nan
    dims = ("time", "latitude", "longitude")
    coordinates = {
        "time": pd.date_range("2020-01-01", periods=6, freq="3h"),
        "latitude": np.arange(4.0),
        "longitude": np.arange(5.0),
    }
    return xr.Dataset(
        {"VHM0": (dims, hs, {"units": "m"}), "VTM02": (dims, 3 + 2.5 * np.sqrt(hs), {"units": "s"})},
        coordinates,
    )


@pytest.mark.parametrize(("source", "target"), [("in.nc", "out.zarr"), ("in.zarr", "out.nc")])
def test_a_grid_gives_cf_fields_with_land_left_empty(cli, hindcast, monkeypatch, source, target):
    monkeypatch.setattr(grid, "_CHUNK_CELLS", 30)
    hindcast.to_netcdf(source) if source.endswith("nc") else hindcast.to_zarr(source, consolidated=False)
    assert cli(f"predict {source} --model rayleigh --out {target} --json").json["n"] == 120
    fields = xr.load_dataset(target, **({"engine": "zarr", "consolidated": False} if target.endswith("zarr") else {}))
    median = hindcast["VHM0"] * np.sqrt(-np.log(1 - 0.5 ** (hindcast["VTM02"] / 10_800)) / 2)
    xr.testing.assert_allclose(fields["hmax_q50"], median, rtol=1e-5)
    assert fields["hmax_mean"].attrs["standard_name"] == "sea_surface_wave_maximum_height"
    assert fields["latitude"].attrs["units"] == "degrees_north" and fields.attrs["Conventions"].startswith("CF")


@pytest.mark.parametrize(("mapping", "as_coordinate"), [("utm", False), ("utm", True), ("utm: x y", False)])
def test_a_projected_grid_keeps_its_place_on_the_globe(cli, hindcast, mapping, as_coordinate):
    projection = {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": 9.0}
    source = hindcast.rename(latitude="y", longitude="x").assign(utm=((), 0, projection))
    source["x"] = "x", np.arange(5) * 500, {"standard_name": "projection_x_coordinate", "units": "m"}
    source["lat"] = ("y", "x"), np.full((4, 5), 56.0), {"units": "degrees_north"}
    source["VHM0"].attrs["grid_mapping"] = mapping
    (source.set_coords("utm") if as_coordinate else source).to_netcdf("in.nc")
    assert "utm" not in cli("predict in.nc --model rayleigh --out out.nc --json").json["columns"]
    fields = xr.load_dataset("out.nc", decode_cf=False)
    assert fields["utm"].attrs == projection and fields["crest_q95"].attrs["grid_mapping"] == mapping
    assert fields["hmax_mean"].attrs["coordinates"] == "lat" and fields["x"].attrs["axis"] == "X"
    assert not any(each.dtype == np.int64 for each in fields.variables.values())


def test_a_grid_stays_lazy(hindcast):
    fields = calib.predict_grid("reference", hindcast, duration="1h")
    assert fields["hmax_mean"].chunks is not None
    cell = hindcast.isel(time=2, latitude=2, longitude=2)
    one = calib.predict("reference", hs=float(cell["VHM0"]), tm02=float(cell["VTM02"]), duration="1h")
    assert float(fields["hmax_mean"][2, 2, 2]) == pytest.approx(one.mean(), rel=1e-5)


@pytest.mark.parametrize("asked", [False, True])
def test_a_whole_grid_has_a_hindcasts_scatter_only_when_asked(hindcast, asked):
    with collect() as said:
        fields = calib.predict_grid("forristall", hindcast, duration="1h", hindcast=asked)
    cell = hindcast.isel(time=2, latitude=2, longitude=2)
    one = calib.predict("forristall", hs=float(cell["VHM0"]), tm02=float(cell["VTM02"]), duration="1h", hindcast=asked)
    assert float(fields["hmax_mean"][2, 2, 2]) == pytest.approx(one.mean(), rel=1e-5)
    assert any("give `hindcast=True`" in text for text in said.notes) != asked


@pytest.mark.slow
@pytest.mark.parametrize("target", ["out.nc", "out.zarr"])
def test_a_cluster_does_the_work_and_gives_the_same_fields(cli, hindcast, monkeypatch, cluster, target):
    import distributed

    monkeypatch.setattr(grid, "_CHUNK_CELLS", 30)
    hindcast.to_netcdf("in.nc")
    assert cli("predict in.nc --out here.nc").status == 0
    with distributed.Client(cluster, set_as_default=False) as client, distributed.get_task_stream(client) as stream:
        ran = cli(f"predict in.nc --out {target} --scheduler {cluster}")
    assert ran.status == 0 and len(stream.data) > 4, ran.err
    there = xr.load_dataset(target, **({"engine": "zarr", "consolidated": False} if target.endswith("zarr") else {}))
    xr.testing.assert_equal(there, xr.load_dataset("here.nc"))
