"""What a release promises, gathered from the installed package. All data here are SIMULATED.

`python -m tests.release.surface FILE.json`, run on a release's commit, writes its pin. A pin is never rewritten.
"""

import contextlib
import functools
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import calib
from calib.cli import run
from calib.cli.app import app
from calib.spectral import jonswap, simulate_sea
from tests.simulated.truth import StormClimate, relation_table
from tests.simulated.waters import coast

SAMPLES = Path(__file__).parents[1] / "samples"
SEA = {"hs": 6.0, "tm02": 8.5, "epsilon": 0.6, "duration": "3h"}
# The members that the manual names. A class's other members are its inner workings.
MEMBERS = {
    "Calibration": "predict coefficients years at_site to_arviz save",
    "Prediction": "mean mode quantile cdf exceedance logpdf draws summary",
}
LINES = {
    "models": "models",
    "features": "features buoy.csv --out features.csv",
    "features of records": "features heave.txt --sample-rate 1 --out records.csv",
    "fit of a relation": "fit buoy.csv --model wen-epsilon --draws 200 --out site.nc",
    "fit with a prior": "fit buoy.csv --prior reference --draws 200",
    "fit of a stack": "fit small.csv --model stack --draws 200",
    "fit of sites": "fit --site a=buoy.csv --site b=small.csv --model feng --draws 200",
    "compare": "compare buoy.csv --only --model rayleigh --model feng --model wen-qp --stack stack.nc --out scores.csv",
    "validate": "validate buoy.csv --model site.nc",
    "predict one": "predict --model site.nc --hs 7 --hs-sd 0.5 --tm02 9 --epsilon 0.6 --depth 30 --interval 0.8 "
    "--quantile 0.99 --exceed 12 --out one.csv",
    "predict by a formula": "predict --model feng --hs 7 --tm02 9",
    "predict a storm": "predict small.csv --model feng --storm",
    "predict rows": "predict small.csv --model feng --depth 40",
    "predict to a file": "predict small.csv --model feng --depth 40 --interval 0.8 --exceed 5 --out rows.csv",
    "predict a grid": "predict grid.nc --model rayleigh --out fields.nc",
    "design": "design long.csv --model forristall --depth 60 --life 25 --height 14 --current 1 --out levels.csv",
    "bimodal": "bimodal heave.txt --sample-rate 1 --out peaks.csv",
    "current": "current --height 8 --height-sd 1 --current 1 --wavelength 200",
    "report": "report short.csv --return-periods 1,10 --out report.html --export exported",
    "features at a point": "features grid.nc --point 0,1 --out point.csv",
    "fit of hou": "fit small.csv --model hou --parametric --draws 200",
    "fit of crests": "fit crests.csv --crests --instrument fixed --draws 200 --out crests.nc",
    "compare crests": "compare crests.csv --crests --only --model spread",
    "validate crests": "validate crests.csv --crest-model crests.nc",
    "design on a coast": "design coast.csv --model forristall --populations 1 --hs-bias=-0.1 --out coast-levels.csv",
    "design with measured crests": "design crested.csv --model forristall --storms-per-year 5",
    "design with a campaign": "design long.csv --model forristall --measured short.csv --populations 1",
    "design with a short hindcast": "design season.csv --model forristall --measured short.csv",
}
# Under these keys stand names that come from the data, not from the program.
NAMED_BY_DATA = {"qc", "left_out", "weights", "models_left_out", "figures"}


def parameters(function):
    """Each named parameter in order: whether it may be given by position, and its default."""
    found = {}
    for name, each in inspect.signature(function).parameters.items():
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            default = "required" if each.default is each.empty else repr(each.default)
            found[name] = {"positional": each.kind == each.POSITIONAL_OR_KEYWORD, "default": default}
    return found


@functools.cache
def python_names():
    found = {}
    for module in (calib, calib.spectral, calib.figures):
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{module.__name__}.{name}"] = parameters(value) if inspect.isfunction(value) else {}
    for owner, members in MEMBERS.items():
        for member in members.split():
            found[f"calib.{owner}.{member}"] = parameters(getattr(getattr(calib, owner), member))
    return found


@functools.cache
def command_options():
    found = {}
    for command in app:
        if not command.startswith("-"):
            arguments = app[command].assemble_argument_collection()
            found[command] = sorted(name for each in arguments for name in each.names if name.startswith("--"))
    return found


def key_paths(value, prefix=""):
    """Every key of a JSON value, as a path such as return_levels[].hmax."""
    found = set()
    if isinstance(value, list):
        for item in value:
            found |= key_paths(item, f"{prefix}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            path = f"{prefix}.{key}" if prefix else key
            found.add(path)
            if key not in NAMED_BY_DATA:
                found |= key_paths(item, path)
    return found


def write_inputs():
    relation_table(400, years=2).to_csv("buoy.csv", index=False)
    relation_table(80, seed=1).to_csv("small.csv", index=False)
    series = StormClimate(-0.1).series(6, 0)[::3]
    series.assign(direction=10.0).drop(columns="hmax").to_csv("long.csv", index=False)
    series[:7000].assign(hmax=series["hmax"].where(series.index % 48 == 0)).to_csv("short.csv", index=False)
    series[:2000].drop(columns="hmax").to_csv("season.csv", index=False)
    crests = 0.55 * series["hmax"]
    series.assign(crest=crests)[:300].to_csv("crests.csv", index=False)
    series.assign(crest=crests).to_csv("crested.csv", index=False)
    coast(0, with_surge=True).series(4, 0).to_csv("coast.csv", index=False)
    np.savetxt("heave.txt", simulate_sea(lambda f: jonswap(f, 2, 13) + jonswap(f, 2, 6), 1024, 1, 3).T, "%.2f")
    hs = np.linspace(1, 5, 12).reshape(2, 2, 3)
    axes = ("time", "latitude", "longitude")
    places = {"time": pd.date_range("2020", periods=2, freq="3h"), "latitude": [0.0, 1], "longitude": [0.0, 1, 2]}
    xr.Dataset({"hs": (axes, hs), "tm02": (axes, 3 + 2.5 * hs**0.5)}, places).to_netcdf("grid.nc")


def printed_json(line):
    printed, said = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(said):
        status = run([*line.split(), "--json"])
    assert status == 0, f"{line}: {said.getvalue()}"
    return json.loads(printed.getvalue())


def python_results():
    """The labels of what the Python functions return."""
    fit = calib.load("site.nc")
    compared = calib.compare("buoy.csv", ["rayleigh", "feng"], only=True)
    levels = calib.design_wave("long.csv", "forristall", life=25, height=14, current=1)
    corrected = calib.design_wave("long.csv", "forristall", measured="short.csv", populations=1)
    return {
        "design_wave with a campaign": [*corrected, *key_paths(corrected.attrs)],
        "models": list(calib.models()),
        "coefficients": list(fit.coefficients()),
        "years": list(fit.years()),
        "diagnostics": list(fit.diagnostics),
        "conventions": list(vars(fit.conventions)),
        "summary": list(fit.predict(**SEA).summary().index),
        "compare": [*compared, *compared.attrs],
        "validate": key_paths(calib.validate("buoy.csv", fit).to_dict()),
        "design_wave": [*levels, *key_paths(levels.attrs)],
        "through_current": key_paths(calib.through_current(8, 1, wavelength=200)),
        "simulated_site": list(calib.simulated_site(0.01)),
        "analyse_records": list(calib.spectral.analyse_records(np.loadtxt("heave.txt").T, 1)),
    }


def outputs(lines=LINES):
    """The JSON keys of each command, the columns of each table written, and the labels of Python's results."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        inputs = set(Path().iterdir())
        found = {f"json: {name}": key_paths(printed_json(line)) for name, line in lines.items()}
        for path in set(Path().rglob("*.csv")) - inputs:
            found[f"table: {path.as_posix()}"] = list(pd.read_csv(path, nrows=0, encoding="utf-8-sig"))
        found |= {f"python: {name}": labels for name, labels in python_results().items()}
    return {name: sorted(labels) for name, labels in sorted(found.items())}


def sample_numbers(name):
    """What a saved sample predicts for one sea state, and its coefficients."""
    model = calib.load(SAMPLES / name)
    # Hou's law needs the peakedness, which the other models do without.
    prediction = model.predict(**SEA, **({"peakedness": 2.0} if "peakedness" in model.needs else {}))
    found = prediction.summary().to_dict() | {"hmax_q99.9": prediction.quantile(0.999), "n": model.n}
    if hasattr(model, "coefficients"):
        found |= model.coefficients()["mean"].add_prefix("mean of ").to_dict()
    return found


if __name__ == "__main__":
    pin = {
        "python": python_names(),
        "commands": command_options(),
        "outputs": outputs(),
        "warnings": {path.name: list(calib.load(path).doubts) for path in sorted(SAMPLES.glob("*.nc"))},
        "samples": {path.name: sample_numbers(path.name) for path in sorted(SAMPLES.glob("*.nc"))},
    }
    Path(sys.argv[1]).write_text(json.dumps(pin, indent=1, ensure_ascii=False) + "\n", "utf-8")
