"""Many files, clusters, grids and caps on memory."""

import gzip
import multiprocessing
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib
from benchmarks.truth import relation_table
from calib.design import grid
from calib.io import read as reader
from calib.parallel import Runner
from calib.spectral import jonswap, simulate_sea

slow = pytest.mark.slow


def write_archive(folder, count):
    (folder / "raw").mkdir()
    for at, record in enumerate(simulate_sea(lambda f: jonswap(f, 3, 9), records=count)):
        stamp = pd.Timestamp("2020-01-01") + pd.Timedelta(hours=at)
        np.savetxt(
            folder / "raw" / f"b}}{stamp:%Y-%m-%dT%Hh%M}Z.raw",
            np.column_stack([0 * record, 100 * record, record, record]),
            "%.0f",
            ",",
        )


def test_an_interrupted_run_resumes_to_the_same_table(cli, tmp_path, monkeypatch):
    write_archive(tmp_path, 6)
    cli("features raw --out serial.csv")
    real, calls = reader.read_file, []

    def interrupted_once(*task):
        calls.append(task)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return real(*task)

    monkeypatch.setattr(reader, "read_file", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        cli("features raw --out table.csv")
    assert not (tmp_path / "table.csv").exists()
    assert "Resumed: 3 of 6" in cli("features raw --out table.csv").err and len(calls) == 7
    assert (tmp_path / "table.csv").read_bytes() == (tmp_path / "serial.csv").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["raw", "serial.csv", "table.csv"]


def square_or_die_once(value, marker):
    if value == 3 and not marker.exists() and multiprocessing.parent_process():
        marker.touch()
        os._exit(1)
    return value**2


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as local:
        yield local.scheduler_address


@slow
@pytest.mark.parametrize("where", ["cores", "cluster"])
def test_parallel_runs_match_serial_ones_and_survive_a_lost_worker(where, request, tmp_path):
    place = {"workers": 2} if where == "cores" else {"scheduler": request.getfixturevalue("cluster")}
    write_archive(tmp_path, 8)
    pd.testing.assert_frame_equal(calib.read(tmp_path / "raw", **place), calib.read(tmp_path / "raw"), check_exact=True)
    sites = calib.read({str(at): relation_table(300, at) for at in range(3)})
    pd.testing.assert_frame_equal(
        calib.fit(sites, "feng", **place).coefficients(), calib.fit(sites, "feng").coefficients()
    )
    done = dict(Runner(**place).run(square_or_die_once, [(value, tmp_path / "died") for value in range(6)]))
    assert done == {value: value**2 for value in range(6)} and (tmp_path / "died").exists()


@slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_leaves_no_output_and_no_traceback(tmp_path):
    write_archive(tmp_path, 400)
    command = [sys.executable, "-m", "calib", "features", "raw", "--out", "table.csv", "--workers", "2"]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while len(list(tmp_path.glob(".table.csv.resume/*.arrow"))) < 20 and process.poll() is None:
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130 and not (tmp_path / "table.csv").exists()


@slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
@pytest.mark.parametrize(
    "line",
    [
        "features bomb.gz",
        "features line.csv",
        "predict --model deep.toml --hs 2 --tm02 6",
        "fit line.csv --draws 1000000000",
    ],
)
def test_limits_hold_under_a_cap_on_memory_and_time(line, tmp_path):
    import resource

    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"1,2\n" * 25_000_000) * 200)
    (tmp_path / "line.csv").write_bytes(b"hs," * 10_000_000)
    (tmp_path / "deep.toml").write_text(f'formula = "{"(" * 20_000}a{")" * 20_000}"')

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    ran = subprocess.run(
        [sys.executable, "-m", "calib", *line.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=cap,
    )
    assert ran.returncode == 1 and "limit" in ran.stderr and "Traceback" not in ran.stderr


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


def test_a_grid_stays_lazy(hindcast):
    fields = calib.predict_grid("reference", hindcast, duration="1h")
    assert fields["hmax_mean"].chunks is not None
    cell = hindcast.isel(time=2, latitude=2, longitude=2)
    one = calib.predict("reference", hs=float(cell["VHM0"]), tm02=float(cell["VTM02"]), duration="1h")
    assert float(fields["hmax_mean"][2, 2, 2]) == pytest.approx(one.mean(), rel=1e-5)
