"""Stations, levels, depths and record lengths, as netCDF files declare them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.io.files import TIMES, read, series, written

NAMES = ("station", ["A", "B"], {"cf_role": "timeseries_id"})
DEPTHS = ("station", [10.0, 30.0], {"standard_name": "sea_floor_depth_below_sea_surface", "units": "m"})


def ragged(hs, **bookkeeping):
    rows = {"hs": ("obs", hs), "tm02": ("obs", [8.0] * 4), "time": ("obs", TIMES)}
    return xr.Dataset(rows | {"name": NAMES, "bottom": DEPTHS} | bookkeeping)


PADDED = xr.Dataset(
    {
        "hs": (("station", "obs"), [[2.0, np.nan, np.nan], [6, 6, 6]]),
        "tm02": (("station", "obs"), np.full((2, 3), 8.0)),
        "time": (("station", "obs"), np.array([[TIMES[0], "NaT", "NaT"], TIMES[1:]], "M8[ns]")),
        "name": NAMES,
        "bottom": DEPTHS,
    }
)


@pytest.mark.parametrize(
    "dataset",
    [
        ragged([2.0, 6, 6, 6], count=("station", [1, 3], {"sample_dimension": "obs"})),
        ragged([6.0, 2, 6, 6], index=("obs", [1, 0, 1, 1], {"instance_dimension": "station"})),
        PADDED,
    ],
    ids=["contiguous", "indexed", "padded"],
)
def test_each_of_cfs_forms_keeps_its_stations_apart(dataset, tmp_path):
    found = read(written(tmp_path, "a.nc", dataset))
    assert (found["site"], found["hs"], found["depth"]) == (list("ABBB"), [2, 6, 6, 6], [10, 30, 30, 30])


@pytest.mark.parametrize("axis", ["DEPTH", "expver"])
def test_values_that_move_between_levels_are_one_column_with_their_own_flags(axis, tmp_path):
    gap = np.nan
    dataset = xr.Dataset(
        {
            "VHM0": (("time", axis), [[1, gap], [2, gap], [gap, 3], [gap, 4]]),
            "VHM0_QC": (("time", axis), [[1, 9], [1, 9], [1, 4], [9, 1]]),
            "VTM02": (("time", axis), [[gap, 7]] * 4),
        },
        {"time": TIMES},
    )
    found = read(written(tmp_path, "a.nc", dataset))
    assert (found["hs"], found["tm02"], found.ok) == ([1, 2, 3, 4], [7] * 4, [True, True, False, True])
    assert "site" not in found.states


def test_depth_and_record_length_beside_spectra_and_tables(tmp_path):
    frequency = np.linspace(0.05, 0.3, 26)
    bounds = np.column_stack([TIMES, TIMES + pd.Timedelta(seconds=1600)])
    dataset = series(waveHs=2.04, waveTz=6.0, waveFlagPrimary=[1, 2, 3, 1]).assign(
        metaWaterDepth=((), 40.0, {"units": "ft"}),
        spans=(("time", "ends"), bounds),
        waveEnergyDensity=(("time", "waveFrequency"), np.ones((4, 26))),
    )
    dataset["time"].attrs["bounds"] = "spans"
    dataset["time"].encoding["units"] = "seconds since 1970-01-01"
    dataset = dataset.assign_coords(waveFrequency=frequency)
    for source in (dataset, dataset.drop_vars("waveEnergyDensity")):
        found = read(written(tmp_path, "a.nc", source))
        assert found["hs"] == pytest.approx([4 * 0.26**0.5] * 4, rel=1e-3) and found.ok == [True, True, False, True]
        assert found["depth"] == pytest.approx([12.192] * 4) and found["record_length"] == [1600] * 4


def test_depth_as_an_attribute():
    assert read(series({"water_depth": "23.5 m"}, hs=2.0, tz=6.0))["depth"] == [23.5] * 4


@pytest.mark.parametrize(
    ("attribute", "label"), [("platform_code", "site"), ("instrument_serial_number", "deployment")]
)
def test_files_that_declare_different_stations_or_sensors(attribute, label, tmp_path):
    for day, name in enumerate(["P1", "P2"]):
        dataset = series({attribute: name}, hs=2.0, tz=6.0)
        written(tmp_path, f"{name}.nc", dataset.assign_coords(time=TIMES + pd.Timedelta(days=day)))
    assert read(tmp_path)[label] == ["P1"] * 4 + ["P2"] * 4
    assert label not in read(tmp_path / "P1.nc").states


@pytest.mark.parametrize(
    ("attributes", "seconds"),
    [
        ({"instrument_burst_duration": 1024.0}, 1024),
        ({"burst_duration": "PT20M"}, 1200),
        ({"record_length": 17, "record_length_units": "minutes"}, 1020),
        ({"wave_sampling_duration_min": 40}, 2400),
        ({"instrument_burst_duration": 20, "instrument_burst_unit": "minutes"}, 1200),
        ({"burst_duration_unit": "min", "burst_duration": 20, "burst_units": "s"}, 1200),
        ({"burst_duration": 2048, "burst_units": "samples"}, 1800),
        ({"sample_duration": 1024, "sample_units": "m"}, 1024),
        ({"burst_length": 2048}, 1800),
        ({"instrument_burst_interval": 3600}, 1800),
    ],
)
def test_an_attribute_gives_the_records_length(attributes, seconds):
    source = series(attributes, hs=2.0, tm02=6.0)
    found = read(source)
    assert found["record_length"] == [seconds] * 4
    assert ("record_length" in found.conventions.assumed) == (seconds == 1800)
    assert read(source, record_length="10min")["record_length"] == [600] * 4
