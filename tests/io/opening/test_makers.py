"""The formats of Nortek, Miros, NOAA and DHI, on files that are made up to match them."""

import gzip
import sys

import numpy as np
import pandas as pd
import pytest

import calib
from tests.io.files import TIMES, read, series, written

BURST = (
    "01 02 2020 0{} 00 00 {} 2.50 2.40 3.00 4.10 1.50 6.00 9.00 6.20 8 8 8 270 30 265 0.9 20 19 0 0 0 165 0.2 90 {}\n"
)


def test_norteks_wave_parameters(tmp_path):
    written(tmp_path, "a.wap", BURST.format(0, 3, 0) + BURST.format(1, 3, 16) + BURST.format(2, 0, 0))
    written(tmp_path, "a.whd", "01 02 2020 00 00 00 1 1024\n")
    found = read(tmp_path)
    first = found.states.loc[0, ["time", "hs", "h13", "hmax", "tm02", "tp", "direction"]]
    assert first.tolist() == [pd.Timestamp("2020-01-02"), 2.5, 2.4, 4.1, 6, 9, 270]
    assert found["qc"] == ["ok", "flagged", "estimated hmax"] and not found.failed_files


def test_norteks_shorter_file_and_an_unknown_one(tmp_path):
    row = "01 02 2020 00 00 00 2.50 6.00 9.00 270 30 265 20 0.9 0"
    found = read(written(tmp_path, "a.wap", row + "\n"))
    assert found.states.loc[0, ["hs", "tm02", "tp", "qc"]].tolist() == [2.5, 6, 9, "ok"]
    with pytest.raises(calib.CalibError, match="has 16 columns"):
        read(written(tmp_path, "a.wap", row + " 0\n"))


def test_miros_is_named_as_not_read(tmp_path):
    with pytest.raises(calib.CalibError, match=r"Miros.*not read"):
        read(written(tmp_path, "a.txt", "!!!!\r\nDF-022\r\nRIG\r\n02-01-2020\r\n00:00\r\n"))


@pytest.mark.parametrize("names", [("swh", "perpw", "dirpw"), ("HTSGW_surface", "PERPW_surface", "DIRPW_surface")])
def test_noaas_primary_mean_period_is_the_peaks(names):
    values = (2.0, (9.0, {"long_name": "Primary wave mean period"}), 200.0)
    found = read(series({"GRIB_centre": "kwbc"}, **dict(zip(names, values, strict=True)), valid_time=TIMES))
    assert (found["tp"], found["direction"]) == ([9] * 4, [200] * 4)
    assert found.conventions.hindcast and "layout: NOAA wave model" in found.notes


def dfs0(folder, items):
    """An item is its values, its type and its unit."""
    mikeio = pytest.importorskip("mikeio")
    arrays = [
        mikeio.DataArray(
            np.full(4, values, float),
            time=TIMES,
            item=mikeio.ItemInfo(name, mikeio.EUMType[kind], mikeio.EUMUnit[unit]),
        )
        for name, (values, kind, unit) in items.items()
    ]
    mikeio.Dataset(arrays).to_dfs(folder / "a.dfs0")
    return folder / "a.dfs0"


def test_mikes_points_with_their_units(tmp_path):
    items = {}
    for point, hs, unit in (("Buoy 1", [2, 2, np.nan, 2], "meter"), ("Point 2", 10, "feet")):
        items[f"{point}: Sign. Wave Height"] = (hs, "Significant_wave_height", unit)
        items[f"{point}: Sign. Wave Height, S"] = (1, "Significant_wave_height", "meter")
        items[f"{point}: Wave Period, T02"] = (6, "Wave_period", "second")
        items[f"{point}: Mean Wave Direction"] = (1.5 * np.pi, "Mean_Wave_Direction", "radian")
    packed = written(tmp_path, "a.dfs0.gz", gzip.compress(dfs0(tmp_path, items).read_bytes()))
    found = read(packed)
    assert found["site"] == ["Buoy 1"] * 4 + ["Point 2"] * 4 and found["time"] == list(TIMES) * 2
    assert found["hs"] == pytest.approx([2, 2, np.nan, 2, *[3.048] * 4], nan_ok=True)
    assert found["direction"] == pytest.approx([270] * 8) and found.conventions.hindcast


def test_a_mike_file_that_cannot_be_read(tmp_path, monkeypatch):
    whole = dfs0(tmp_path, {"Hm0": (2, "Significant_wave_height", "meter")}).read_bytes()
    with pytest.raises(calib.CalibError, match="truncated"):
        read(written(tmp_path, "b.dfs0", whole[:300]))
    with pytest.raises(calib.CalibError, match="Extract a point"):
        read(written(tmp_path, "b.dfsu", whole))
    monkeypatch.setitem(sys.modules, "mikeio", None)
    with pytest.raises(calib.CalibError, match="pip install mikeio"):
        read(tmp_path / "a.dfs0")
