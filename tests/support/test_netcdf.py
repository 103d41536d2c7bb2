"""netCDF files of SIMULATED seas, under a mock of Windows and on a disk that fills."""

import os
import signal
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import calib
from tests.simulated.truth import relation_table


@pytest.fixture(params=[(), ("symlink",), ("symlink", "link")], ids=["linked", "hard-linked", "copied"])
def home(request, tmp_path, monkeypatch):
    """The folder of a Windows user whose name is outside ASCII, as is then the temporary folder's."""
    import netCDF4

    real = netCDF4.Dataset

    class AsOnWindows:
        def __new__(cls, name, *more, **options):
            if not os.path.abspath(name).isascii():
                raise FileNotFoundError(2, "No such file or directory")
            return real(name, *more, **options)

    def refuse(*_):
        raise OSError(1, "A required privilege is not held by the client")

    for folder in ("José", "Tëmp", "Public"):
        (tmp_path / folder).mkdir()
    monkeypatch.setattr(netCDF4, "Dataset", AsOnWindows)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Tëmp"))
    monkeypatch.setenv("PUBLIC", str(tmp_path / "Public"))
    for name in request.param:
        monkeypatch.setattr(os, name, refuse)
    yield tmp_path / "José"
    assert list(tmp_path.rglob(".calib-*")) == []


def write_grid(name):
    hs = np.random.default_rng(0).uniform(1, 5, (40, 50))
    xr.Dataset({"hm0": (("y", "x"), hs), "tm02": (("y", "x"), np.full(hs.shape, 9.0))}).to_netcdf(name)
    return hs


def test_tables_and_calibrations_go_by_any_name(home, states, fitted):
    calib.write_table(states[:20], home / "波.nc")
    fitted.save(home / "站.nc")
    assert calib.read(home / "波.nc")["hs"].tolist() == states["hs"][:20].tolist()
    assert calib.load(home / "站.nc").n == len(states)


def test_a_grid_goes_by_any_name(home, cli):
    pytest.importorskip("dask")
    hs = write_grid("in.nc")
    Path("in.nc").rename(home / "in.nc")
    assert cli("predict José/in.nc --model rayleigh --duration 9000s --out José/out.nc").status == 0
    (home / "out.nc").rename("out.nc")
    median = hs * np.sqrt(-np.log(1 - 0.5 ** (1 / 1000)) / 2)
    assert xr.load_dataset("out.nc")["hmax_q50"].values == pytest.approx(median, rel=1e-5)


@contextmanager
def room_for(size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("size", [0, 9000])
@pytest.mark.parametrize("line", ["features buoy.csv", "fit buoy.csv --model feng", "predict grid.nc --model rayleigh"])
def test_a_full_disk_is_one_error_and_the_old_file_stays(cli, line, size):
    if "grid" in line:
        pytest.importorskip("dask")
    relation_table(300).to_csv("buoy.csv", index=False)
    write_grid("grid.nc")
    Path("out.nc").write_text("old")
    with room_for(size):
        ran = cli(f"{line} --out out.nc")
    assert ran.status == 1 and "Cannot write" in ran.err and "free space" in ran.err
    assert Path("out.nc").read_text() == "old"
    assert sorted(os.listdir()) == ["buoy.csv", "grid.nc", "out.nc"]
