"""A depth is checked before it is believed."""

import numpy as np
import pandas as pd
import pytest

from tests.io.files import read, series, table, written


def seas(**columns):
    """Hs rises from 1 to 6 m."""
    return table(time=pd.date_range("2020", periods=200, freq="h"), hs=np.linspace(1, 6, 200), tm02=8.0, **columns)


@pytest.mark.parametrize("depth", [18.0, 9.5, 99.4, 250.0])
def test_a_negative_depth_is_the_level_of_the_bed(depth):
    found = read(table(depth=-depth))
    assert found["depth"] == [depth] * 4 and "sign turned" in found.notes


@pytest.mark.parametrize("code", [-9.99, -99.9, -999.0, -9999.0])
def test_a_code_of_nines_is_no_bed(code):
    assert "depth" not in read(table(depth=code)).states


def test_a_negative_depth_in_a_title_or_an_attribute(tmp_path):
    assert read(written(tmp_path, "a.csv", f"# Water depth: -18 m\n{table().to_csv(index=False)}"))["depth"] == [18] * 4
    assert read(series({"water_depth": -18.0}, hs=2.0, tz=6.0))["depth"] == [18] * 4


def test_one_negative_depth_is_only_missing():
    assert read(table(depth=[20, 20, -1, 20]))["depth"] == pytest.approx([20, 20, np.nan, 20], nan_ok=True)


def test_a_depth_that_cannot_hold_the_waves_is_the_sensors():
    found = read(seas(depth=4.0))
    assert "depth" not in found.states and "sensor's depth" in found.warnings
    assert set(read(seas(depth=4.0), columns={"depth": "depth"})["depth"]) == {4}
    assert set(read(seas(depth=4.0, water_level=4.0))["depth"]) == {4}


def test_a_spike_does_not_discredit_a_depth():
    spiked = seas(depth=10.0)
    spiked.loc[50:53, "hs"] = [15, 16, 17, 15.5]
    assert set(read(spiked)["depth"]) == {10}


@pytest.mark.parametrize(
    "header",
    [
        "time,latitude,longitude,depth,hs,tz\nUTC,degrees_north,degrees_east,m,m,s",
        "time (UTC),latitude (degrees_north),longitude (degrees_east),depth (m),hs (m),tz (s)",
    ],
)
def test_erddaps_depth_is_the_sensors_even_in_a_calm(tmp_path, header):
    found = read(written(tmp_path, "a.csv", f"{header}\n2020-01-01T00:00:00Z,40,3,5,1,5\n"))
    assert "depth" not in found.states and "sensor's depth" in found.warnings


def test_a_depth_described_as_the_sensors():
    assert "depth" not in read(series(hs=1.0, tz=5.0, depth=(8.0, {"long_name": "Depth of the instrument"}))).states


def test_a_model_cells_depth_is_offered():
    cell = table(hs=None, tm02=None, swh=4.0, mp2=7.0, wmb=14.0)
    found = read(cell)
    assert "depth" not in found.states and "`depth=14`" in found.warnings
    assert not read(cell, depth=20).warnings and not read(cell.assign(wmb=999.0)).warnings
