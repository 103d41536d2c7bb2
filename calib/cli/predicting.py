"""The forms of `calib predict`: one sea state, a storm, a table, a grid."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from calib.cli.options import SeaState
from calib.cli.reading import Reading
from calib.io.read import read_draws
from calib.io.write import check_table_path, write_table
from calib.laws.model import Model
from calib.laws.prediction.asking import OnePrediction, Prediction, predict
from calib.states.table import conventions_of
from calib.store.catalogue import load
from calib.support.atomic import check_writable
from calib.support.messages import CalibError
from calib.support.netcdf import is_netcdf
from calib.support.units import require_positive

# With no --out, rows go to the screen; beyond this many that is a mistake.
_SHOWN_ROWS = 1000


@dataclass(frozen=True)
class Question:
    model: str
    duration: str | None
    out: Path | None
    storm: bool
    quantiles: list[float]
    heights: list[float]
    site: str | None
    hindcast: bool
    interval: float

    def loaded(self, hs_definition: str | None) -> Model:
        model = load(self.model, hs_definition or "hm0")
        if self.site and model.at_site(self.site) is model:
            known = getattr(getattr(model, "network", None), "sites", ())
            raise CalibError(
                f"{self.model} has no site {self.site!r} for --at-site. It has: {', '.join(known) or 'none'}."
            )
        return model.at_site(self.site or "")

    def extras(self, prediction: Prediction) -> dict[str, Any]:
        for height in self.heights:
            require_positive(exceed=height)
        quantiles = {f"hmax_q{100 * level:02g}": prediction.quantile(level) for level in self.quantiles}
        return quantiles | {f"chance_over_{height:g}": prediction.exceedance(height) for height in self.heights}


def _one(question: Question, model: Model, prediction: Any) -> dict[str, Any]:
    assert isinstance(prediction, OnePrediction)
    rows, view = prediction.rows, prediction.view
    found = prediction.summary(question.interval).to_dict() | question.extras(prediction)
    if question.out:
        write_table(pd.DataFrame([found]), question.out)
    about = {
        "model": model.name,
        "kind": model.kind,
        "interval": question.interval,
        "conventions": conventions_of(rows),
    }
    if question.storm:
        return found | about | {"storm": True, "hs": prediction.hs.max(), "out": question.out}
    return found | about | {"hs": prediction.hs @ prediction.weights, "duration": view.duration, "out": question.out}


def _grid(question: Question, paths: list[Path], reading: Reading) -> dict[str, Any]:
    from calib.design.grid import grid_fields, opened, write_fields

    if question.out is None or question.storm or question.quantiles or question.heights:
        raise CalibError(
            f"{paths[0]} is a grid. Give --out FILE.nc or FILE.zarr, and none of --storm, --quantile and --exceed."
        )
    check_writable(question.out, paths, folder=question.out.suffix == ".zarr")
    model = question.loaded(reading.hs_definition) if question.site else question.model
    with opened(paths) as dataset:
        arguments = question.duration, question.hindcast, question.interval, str(paths[0])
        fields, conventions = grid_fields(dataset, model, reading.options(), *arguments)
        write_fields(fields, question.out)
    result = {
        "model": question.model,
        "n": fields["hmax_mean"].size,
        "columns": list(fields),
        "sizes": dict(fields.sizes),
    }
    return result | {"conventions": conventions, "out": question.out}


def _grid_paths(files: tuple[str, ...], reading: Reading) -> list[Path]:
    """The input, if it is a grid. xarray is loaded only for a file that might be one."""
    paths = [Path(files[0])] if len(files) == 1 and Path(files[0]).is_dir() else reading.paths(files)
    if paths[0].is_file() and not is_netcdf(paths[0]):
        return []
    from calib.design.grid import is_grid

    return paths if is_grid(paths[0], reading.options()) else []


def answer(question: Question, files: tuple[str, ...], sea: SeaState, reading: Reading) -> dict[str, Any]:
    given = {name: value for name, value in vars(sea).items() if value is not None}
    shared: dict[str, Any] = {
        "duration": question.duration,
        "hindcast": question.hindcast,
        "storm": question.storm,
    }
    if not (files or reading.site):
        if question.storm:
            raise CalibError("--storm needs a file with the storm's history of sea states.")
        if question.out:
            check_table_path(question.out, [question.model])
        if sea.hs_draws:
            given["hs_draws"] = read_draws(sea.hs_draws)
        options, model = reading.options(), question.loaded(reading.hs_definition)
        assumed: dict[str, Any] = {"parametric": options.parametric, "gamma": options.gamma, "band": options.band}
        return _one(
            question,
            model,
            predict(model, hs_definition=options.hs_definition, depth=options.depth, **assumed, **shared, **given),
        )
    if given:
        raise CalibError(f"Give either files or one sea state, not both: drop --{next(iter(given)).replace('_', '-')}.")
    if paths := _grid_paths(files, reading):
        return _grid(question, paths, reading)
    if question.out:
        check_table_path(question.out, [*reading.paths(files), question.model])
    states = reading.read(files, keep_input=not question.storm)
    model = question.loaded(conventions_of(states).hs_definition)
    if question.out is None and not question.storm and len(states) > _SHOWN_ROWS:
        raise CalibError(f"{len(states):,} rows are too many to print. Give --out FILE.csv, or --storm for one storm.")
    prediction = predict(model, states, **shared)
    if question.storm:
        return _one(question, model, prediction)
    table = prediction.summary(question.interval).assign(**question.extras(prediction))
    result = {
        "model": model.name,
        "n": len(table),
        "n_predicted": table["hmax_mean"].notna().sum(),
        "columns": list(table),
    }
    if question.out:
        write_table(table, question.out)
    return (
        result | {"conventions": conventions_of(table), "out": question.out} | ({} if question.out else {"rows": table})
    )
