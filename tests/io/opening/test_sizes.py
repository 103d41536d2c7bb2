"""Inputs at the stated limits, and reads that must stay small."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from xarray.backends.netCDF4_ import NetCDF4ArrayWrapper

import calib
from calib.io.opening import cf
from calib.support import limits
from tests.io.files import TIMES, read, written


def test_json_on_one_line_has_the_limit_of_json(tmp_path, monkeypatch):
    path = written(tmp_path, "a.json", json.dumps([{"time": str(time), "hs": 2, "tm02": 6} for time in TIMES]))
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 100)
    assert read(path)["hs"] == [2] * 4
    monkeypatch.setattr(limits, "JSON_BYTES", 150)
    with pytest.raises(calib.CalibError, match="the limit for JSON"):
        read(path)


def test_only_a_record_that_is_cut_from_a_series_has_a_limit(monkeypatch):
    monkeypatch.setattr(limits, "RECORD_SAMPLES", 4000)
    series = np.sin(np.arange(10_800) * np.pi / 8)
    assert read(series, sample_rate=2)["record_length"] == [1800] * 3
    assert read(series, sample_rate=2, record_length="90min")["record_length"] == [5400]
    with pytest.raises(calib.CalibError, match="may have 4,000 samples"):
        read(series, sample_rate=2, record_length="45min")


def test_a_cell_is_read_a_few_chunks_at_a_time(tmp_path, monkeypatch):
    hs = np.linspace(1, 3, 250)
    field = (("time", "lat", "lon"), hs[:, None, None] * np.ones((2, 2)))
    axes = {"time": pd.date_range("2020", periods=250, freq="h"), "lat": [53, 53.5], "lon": [3, 3.5]}
    chunks = {"hs": {"chunksizes": (1, 2, 2)}, "time": {"chunksizes": (1,)}}
    xr.Dataset({"hs": field}, axes).to_netcdf(tmp_path / "a.nc", encoding=chunks, unlimited_dims=["time"])
    sizes = []
    original = NetCDF4ArrayWrapper._getitem

    def counted(self, key):
        values = original(self, key)
        sizes.append(values.size)
        return values

    monkeypatch.setattr(NetCDF4ArrayWrapper, "_getitem", counted)
    monkeypatch.setattr(cf, "_CHUNKS_AT_ONCE", 100)
    assert read(tmp_path / "a.nc", point=(53, 3))["hs"] == pytest.approx(hs)
    assert max(sizes) == 100
