"""Programs written against a release keep working. Additions pass here; a removal or a changed default fails."""

import importlib.util
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib
from calib.spectral import jonswap, simulate_sea
from tests.release import surface
from tests.simulated.truth import StormClimate, relation_table

PINS = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(Path(__file__).parent.glob("release-*.json"))}
HAS_DASK = importlib.util.find_spec("dask") is not None
# The keywords that the releases took without naming them in a signature, each at its default.
READING = {
    "columns": {}, "hs_definition": None, "record_length": None, "depth": None, "height_unit": None,
    "date_order": None, "timezone": None, "encoding": None, "sheet": None, "good_flags": None, "only_site": None,
    "parametric": False, "gamma": 3.3, "sample_rate": None, "band": None, "segment": None, "crossing": None,
    "interpolate": False, "keep_input": False, "layout": None, "point": None, "slope": None, "instrument": None,
    "detect_hindcast": True,
}  # fmt: skip
DESIGNING = {
    "return_periods": (1, 10, 100), "interval": 0.9, "storms_per_year": None, "threshold": None,
    "separation": "36h", "hindcast": False, "life": None, "height": None, "risk": None, "sectors": 4,
    "current": None, "angle": 0.0, "seed": 0, "populations": "auto", "observed_years": None, "max_hs": None,
    "measured": None, "measured_layout": None, "hs_bias": None, "hs_bias_sd": None, "crest_model": "spread",
}  # fmt: skip
PREDICTORS = {
    "hs": 3, "tm02": 7, "tz": 7, "tm01": 7.5, "te": 8.2, "tp": 9, "epsilon": 0.6, "nu": 0.4, "qp": 2.5,
    "peakedness": 2, "kappa": 0.4, "r": 0.6, "rho": -0.6, "depth": 500, "slope": 0.01,
}  # fmt: skip


def pinned(part):
    """Runs a test on each name in this part of each release's pin, with what was promised of it."""
    entries = [(release, *entry) for release, pin in PINS.items() for entry in pin.get(part, {}).items()]
    cases = [pytest.param(name, promised, id=f"{release}-{name}") for release, name, promised in entries]
    return pytest.mark.parametrize(("name", "promised"), cases)


def by_position(parameters):
    return [name for name, each in parameters.items() if each["positional"]]


@pinned("python")
def test_public_names_keep_their_parameters(name, promised):
    found = surface.python_names()[name]
    assert by_position(found)[: len(by_position(promised))] == by_position(promised)
    assert set(promised) <= set(found)
    for parameter, each in found.items():
        was = promised.get(parameter)
        if was is None:
            assert each["default"] != "required", parameter
        elif was["default"] != "required":
            assert each["default"] == was["default"], parameter


@pinned("commands")
def test_commands_keep_their_options(name, promised):
    assert set(promised) - set(surface.command_options()[name]) == set()


@pytest.mark.slow
def test_results_keep_their_keys_and_columns():
    lines = {name: line for name, line in surface.LINES.items() if HAS_DASK or "grid" not in name}
    found = surface.outputs(lines)
    for pin in PINS.values():
        promised = {name: labels for name, labels in pin["outputs"].items() if HAS_DASK or "grid" not in name}
        lost = {name: set(labels) - set(found.get(name, ())) for name, labels in promised.items()}
        assert {name: labels for name, labels in lost.items() if labels} == {}


@pinned("samples")
def test_saved_calibrations_predict_what_they_did(name, promised):
    found = surface.sample_numbers(name)
    assert {key: found[key] for key in promised} == pytest.approx(promised, rel=1e-6)


@pinned("warnings")
def test_saved_calibrations_keep_their_warnings(name, promised):
    assert list(calib.load(surface.SAMPLES / name).doubts) == promised


def test_saved_calibrations_keep_their_attributes():
    relation = calib.load(surface.SAMPLES / "simulated-relation-v1.nc")
    assert relation.diagnostics["passed"] and relation.conventions.hs_definition == "hm0"
    assert relation.ranges["epsilon"] == pytest.approx((0.45, 0.85), abs=0.01)
    stack = calib.load(surface.SAMPLES / "simulated-stack-v1.nc")
    assert stack.weights.sum() == pytest.approx(1) and callable(stack.save)


def test_reading_keywords_keep_their_defaults():
    table = relation_table(5)
    pd.testing.assert_frame_equal(calib.read(table, **READING), calib.read(table))
    records = simulate_sea(lambda f: jonswap(f, 2, 13) + jonswap(f, 2, 6), 1024, 1)
    given = calib.bimodal(records, **READING | {"sample_rate": 1})
    pd.testing.assert_frame_equal(given, calib.bimodal(records, sample_rate=1))


@pytest.mark.skipif(not HAS_DASK, reason="a grid needs Dask")
def test_a_grid_takes_the_reading_keywords():
    axes = ("time", "lat", "lon")
    grid = xr.Dataset({"hs": (axes, np.full((2, 2, 2), 3.0)), "tm02": (axes, np.full((2, 2, 2), 7.0))})
    xr.testing.assert_equal(calib.predict_grid("rayleigh", grid, **READING), calib.predict_grid("rayleigh", grid))


def test_design_keywords_keep_their_defaults(tmp_path):
    states = calib.read(StormClimate(-0.1).series(4, 0)[::3].drop(columns="hmax"))
    pd.testing.assert_frame_equal(
        calib.design_wave(states, "rayleigh", **DESIGNING), calib.design_wave(states, "rayleigh")
    )
    calib.write_report(states[:30], tmp_path / "a.html", **DESIGNING)
    assert "Seed 0" in (tmp_path / "a.html").read_text("utf-8")


def test_every_predictor_is_a_keyword():
    expected = calib.predict("rayleigh", hs=3, tm02=7).mean()
    assert calib.predict("rayleigh", **PREDICTORS).mean() == pytest.approx(expected)
    assert calib.load("rayleigh").predict(**PREDICTORS).mean() == pytest.approx(expected)
