"""MATLAB files. Date number 737811 is 21 January 2020."""

import numpy as np
import pytest
from scipy.io import savemat

import calib
from tests.io.files import TIMES, read

DATES = 737811 + np.arange(4) / 24
HS = np.array([1.0, 2, 3, 4])
WAVES = {"time": DATES, "Hs": HS, "Tz": HS + 5}


def saved(folder, variables):
    savemat(folder / "a.mat", variables)
    return folder / "a.mat"


def struct_array(**fields):
    rows = list(zip(*fields.values(), strict=True))
    return np.array(rows, [(name, object) for name in fields])


@pytest.mark.parametrize(
    "variables",
    [
        WAVES,
        {"buoy": {"waves": WAVES, "wind": {"time": DATES[:3], "speed": HS[:3]}}, "remark": "made up"},
        {"mtime": DATES[:, None], "Hs": HS[:, None], "Tz": HS + 5, "spectrum": np.ones((4, 9))},
        WAVES | {"time": np.array([[2020, 1, 21, hour, 0, 0] for hour in range(4)])},
        WAVES | {"time": np.array([str(time) for time in TIMES], object)},
        {"bursts": struct_array(**WAVES)},
    ],
)
def test_vectors_however_they_are_kept(variables, tmp_path):
    found = read(saved(tmp_path, variables))
    assert (found["time"], found["hs"], found["tm02"]) == (list(TIMES), list(HS), list(HS + 5))


@pytest.mark.parametrize(
    ("variables", "sites"),
    [
        ({"north": WAVES, "south": WAVES | {"Hs": 2 * HS}}, ["north", "south"]),
        (WAVES | {"Hs": np.c_[HS, 2 * HS], "depth": [20, 30]}, ["1", "2"]),
        ({"p": struct_array(time=[DATES] * 2, Hs=[HS, 2 * HS], site=["A", "B"])}, ["A", "B"]),
        ({"one": np.c_[DATES, HS], "two": np.c_[DATES, 2 * HS].T, "latlon": np.ones((2, 2))}, ["one", "two"]),
    ],
)
def test_several_series_are_sites(variables, sites, tmp_path):
    found = read(saved(tmp_path, variables))
    assert found["site"] == list(np.repeat(sites, 4)) and found["hs"] == [*HS, *2 * HS]


def test_a_series_with_no_name_is_hs_with_a_warning(tmp_path):
    path = saved(tmp_path, {"series": np.c_[DATES, HS], "other": np.c_[DATES, 2 * HS], "n": 4})
    assert "taken as Hs" in read(path).warnings and "not used: n." in read(path).notes
    named = read(path, columns={"hs": "series"})
    assert named["hs"] == list(HS) and "taken as Hs" not in named.warnings


@pytest.mark.parametrize("variables", [{"series": np.c_[DATES, HS - 3]}, {"windSeries": np.c_[DATES, HS]}])
def test_a_series_that_cannot_be_hs_is_asked_about(variables, tmp_path):
    with pytest.raises(calib.CalibError, match="does not look like Hs"):
        read(saved(tmp_path, variables))


def test_the_columns_of_a_wider_matrix_must_be_named(tmp_path):
    path = saved(tmp_path, {"data": np.c_[DATES, HS + 5, HS]})
    with pytest.raises(calib.CalibError, match="'column 2', 'column 3'"):
        read(path)
    assert read(path, columns={"hs": "column 3", "tm02": "column 2"})["hs"] == list(HS)


def test_raw_samples(tmp_path):
    seconds = np.arange(2400) / 2
    path = saved(tmp_path, {"t": DATES[0] + seconds / 86400, "eta": np.cos(2 * np.pi * seconds / 8)})
    assert read(path)["hmax"] == pytest.approx([2], rel=0.01)


def test_format_7_3(tmp_path):
    """HDF5 behind a header of 512 bytes, with each array transposed and its class as an attribute."""
    h5py = pytest.importorskip("h5py")
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as root:
        struct = root.create_group("buoy")
        struct.attrs["MATLAB_class"] = np.bytes_("struct")
        for name, values in WAVES.items():
            struct.create_dataset(name, data=values[None]).attrs["MATLAB_class"] = np.bytes_("double")
        struct.create_dataset("site", data=np.uint16([[65], [66]])).attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    found = read(path)
    assert (found["time"], found["hs"], found["site"]) == (list(TIMES), list(HS), ["AB"] * 4)

    with h5py.File(path, "r+") as root:
        root["buoy/time"].attrs["MATLAB_class"] = np.bytes_("datetime")
    with pytest.raises(calib.CalibError, match="datenum"):
        read(path)
