"""Spectra under any names. Each is a JONSWAP of known Hm0, spread as cos² over half the circle."""

import numpy as np
import pytest
import xarray as xr

import calib
from calib.spectral import jonswap
from tests.io.files import TIMES, read, written

HM0 = [2.0, 2.5, 3.0, 3.5]
HERTZ = np.linspace(0.04, 0.5, 47)
DEGREES = np.arange(7.5, 360, 15)
DENSITY = np.array([jonswap(HERTZ, hs, 10) for hs in HM0])
RIGHT = pytest.approx(HM0, rel=0.01)


def spread(degrees=DEGREES):
    """Per radian: (2/π)·cos² about north integrates to 1."""
    return DENSITY[..., None] * 2 / np.pi * np.maximum(np.cos(np.radians(degrees)), 0) ** 2


def dataset(name, unit, frequency, direction, values=None):
    """An axis is its name, its values and its unit."""
    axes = {key: (key, each, {"units": units} if units else {}) for key, each, units in (frequency, direction)}
    density = (("time", *axes), spread() if values is None else values, {"units": unit} if unit else {})
    return xr.Dataset({name: density}, {"time": TIMES, **axes})


@pytest.mark.parametrize(
    ("name", "unit", "frequency", "direction", "factor"),
    [
        ("E2D", "m2 s rad-1", ("fr", HERTZ, "Hz"), ("th", DEGREES, "degree"), 1),
        ("density", "m2/Hz/deg", ("frequency", HERTZ, ""), ("direction", DEGREES, ""), np.pi / 180),
        ("S", "m2/Hz/rad", ("freqs", HERTZ, ""), ("theta", np.radians(DEGREES), ""), 1),
        ("efth", "m2 s rad-1", ("k", HERTZ, "s-1"), ("j", DEGREES, ""), 1),
        ("vd", "m2 s rad-2", ("w", 2 * np.pi * HERTZ, "rad/s"), ("angle", DEGREES, "deg"), 1 / (2 * np.pi)),
    ],
)
def test_directional_spectra_under_any_names(name, unit, frequency, direction, factor, tmp_path):
    found = read(written(tmp_path, "a.nc", dataset(name, unit, frequency, direction, spread() * factor)))
    assert found["hs"] == RIGHT and not found.warnings


def test_a_unit_with_no_angle_is_per_radian_with_a_warning(tmp_path):
    source = dataset("SPEC", "m**2 s", ("freq", HERTZ, "1/s"), ("direction", DEGREES, "degree"))
    for options in ({}, {"columns": {"density": "SPEC"}}):
        found = read(source, **options)
        assert found["hs"] == RIGHT and "taken as per radian" in found.warnings
    source["SPEC"].values *= np.pi / 180
    assert read(source, layout=written(tmp_path, "a.toml", '[units]\ndensity = "m2/Hz/deg"'))["hs"] == RIGHT


def test_axes_whose_values_stand_beside_them():
    density = (("time", "i", "j"), spread(), {"units": "m2 s rad-1"})
    source = xr.Dataset({"E": density, "fbin": ("i", HERTZ, {"units": "Hz"}), "theta": ("j", DEGREES)}, {"time": TIMES})
    assert read(source)["hs"] == RIGHT
    with pytest.raises(calib.CalibError, match="has no angles"):
        read(source.drop_vars("theta").rename(j="dir"))


@pytest.mark.parametrize("degrees", [np.r_[-90:0:5, 0:270:15], np.r_[-90:91:10], np.r_[0:361:10]])
def test_uneven_directions_a_sector_and_a_repeated_north(degrees):
    assert read(dataset("E", "m2/Hz/rad", ("f", HERTZ, ""), ("dir", degrees, ""), spread(degrees)))["hs"] == RIGHT


def test_a_density_with_no_unit_is_in_square_metres_a_hertz():
    found = read(
        xr.Dataset({"variance_density": (("time", "frequency"), DENSITY)}, {"time": TIMES, "frequency": HERTZ})
    )
    assert found["hs"] == RIGHT and "read as m²/Hz" in found.notes


@pytest.mark.parametrize(
    ("density", "direction", "factor"),
    [("density (m2/Hz/deg)", "direction", np.pi / 180), ("efth (m2 s/rad)", "theta", 1), ("density", "j", np.pi / 180)],
)
def test_a_long_table_is_summed_over_its_directions(density, direction, factor, tmp_path):
    source = dataset(density, "", ("frequency", HERTZ, ""), (direction, DEGREES, ""), spread() * factor)
    rows = source.to_dataframe().reset_index().sample(frac=1, random_state=0)
    found = read(written(tmp_path, "a.csv", rows))
    assert found["hs"] == RIGHT and ("per degree or per radian" in found.warnings) == (density == "density")
    with pytest.raises(calib.CalibError, match="has come before"):
        read(rows.drop(columns="time"))
