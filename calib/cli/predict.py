"""calib predict: one sea state or storm, the rows of a table, or a grid."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import pandas as pd
from cyclopts import Parameter

from calib.bayes.catalogue import DEFAULT_MODEL, load, load_crests
from calib.cli.options import COMMON, READING, Common, CrestModelName, Files, Hindcast, Interval, ModelName, Reading
from calib.cli.output import (
    Output,
    Text,
    Written,
    between,
    check_table,
    counted,
    crest_law,
    if_simulated,
    laid_out,
    main_conventions,
    write,
)
from calib.cli.terminal import listing, paragraph
from calib.report.tables import Layout, cell
from calib.shortterm.crests import CREST, DEFAULT_CREST_MODEL, CrestModel, require_heights
from calib.shortterm.model import Model
from calib.shortterm.prediction import (
    Answer,
    Prediction,
    RowPredictions,
    SeaStatePrediction,
    SinglePrediction,
    StormPrediction,
)
from calib.states.table import Conventions, conventions_of
from calib.support.atomic import check_writable
from calib.support.lazy import on_first_use
from calib.support.messages import CalibError
from calib.support.netcdf import is_netcdf
from calib.support.plain import INLINE, OPTIONAL, Plain, plain_rows
from calib.support.units import DEFAULT_INTERVAL, require_positive, spoken

if TYPE_CHECKING:
    from calib.api import grids
    from calib.io import grids as grid_files
    from calib.io import read as reader
else:
    grids = on_first_use("calib.api.grids")
    grid_files = on_first_use("calib.io.grids")
    reader = on_first_use("calib.io.read")

QUANTILE_KEY = "hmax_q"
CHANCE_KEY = "chance_over_"

_BEFORE_QUANTILES = {
    "hmax_mean": "mean",
    "hmax_mode": "most probable",
    "hmax_lower": "interval from",
    "hmax_upper": "interval to",
}
_AFTER_QUANTILES = {"hmax_formula": "the usual formula", "breaking_limit": "breaking limit (applied)"}
_SPREADS = {
    "sd_sea": "sd from the sea's randomness",
    "sd_coefficients": "sd from the calibration",
    "sd_hs": "sd from the uncertain Hs",
}
_HEIGHTS: Layout = (("", "{label}"), ("Hmax (m)", "{hmax:.2f}"), ("crest (m)", "{crest:.2f}"))

# With no --out, rows go to the screen; beyond this many that is a mistake.
_SHOWN_ROWS = 1000
_ALSO_SHOWN = ("hs", "tm02", "pit", "crest_mean", "crest_q95")
_TO_THE_MINUTE = len("2000-01-31T23:59")


@Parameter(name="*", group="One sea state")
@dataclass(frozen=True)
class SeaState:
    """
    Parameters
    ----------
    hs
        Significant wave height in metres.
    tm02
        Mean period in seconds.
    tp
        Peak period in seconds.
    epsilon
        Cartwright's spectral width.
    nu
        Longuet-Higgins's spectral width.
    qp
        Goda's peakedness.
    kappa
        Van Vledder's groupiness.
    r
        Crest-trough correlation.
    rho
        First minimum of the autocorrelation (negative).
    peakedness
        Wen's peakedness.
    tm01
        Mean period m0/m1 in seconds.
    te
        Energy period in seconds.
    hs_sd
        Standard deviation of an uncertain Hs, in metres.
    hs_draws
        A file of draws of Hs, one a line.
    """

    hs: float | None = None
    tm02: Annotated[float | None, Parameter(alias="--tz")] = None
    tp: float | None = None
    epsilon: float | None = None
    nu: float | None = None
    qp: float | None = None
    kappa: float | None = None
    r: float | None = None
    rho: float | None = None
    peakedness: float | None = None
    tm01: float | None = None
    te: float | None = None
    hs_sd: float | None = None
    hs_draws: Path | None = None


NO_SEA_STATE = SeaState()


def _quantile_key(level: float) -> str:
    return f"{QUANTILE_KEY}{100 * level:02g}"


@dataclass(frozen=True)
class Request:
    model: str
    crest_model: str
    duration: str | None
    out: Path | None
    storm: bool
    quantiles: list[float]
    heights: list[float]
    site: str | None
    hindcast: bool
    interval: float
    common: Common

    def check_table(self, inputs: list[Path]) -> None:
        check_table(self.out, [*inputs, self.model, self.crest_model])

    @property
    def interval_keys(self) -> tuple[str, str]:
        """The names of the interval's two ends in a summary."""
        return ("hmax_q05", "hmax_q95") if self.interval == DEFAULT_INTERVAL else ("hmax_lower", "hmax_upper")

    @functools.cached_property
    def crests(self) -> CrestModel:
        return load_crests(self.crest_model)

    def loaded(self, hs_definition: str | None) -> Model:
        model = load(self.model, hs_definition or "hm0")
        require_heights(model)
        if not self.site:
            return model
        if self.site not in model.sites:
            known = ", ".join(model.sites) or "none"
            raise CalibError(f"{self.model} has no site {self.site!r} for --at-site. It has: {known}.")
        return model.at_site(self.site)

    def extras(self, prediction: Prediction) -> dict[str, Answer]:
        """The further quantiles and chances that were asked for."""
        found = {_quantile_key(level): prediction.quantile(level) for level in self.quantiles}
        if prediction.crest:
            found |= {f"crest_q{100 * level:02g}": prediction.crest.quantile(level) for level in self.quantiles}
        for height in self.heights:
            require_positive(exceed=height)
            found[f"{CHANCE_KEY}{height:g}"] = prediction.exceedance(height)
        return found


@dataclass(frozen=True)
class LargestWave:
    """`hs` is a storm's peak. A sea state has a `duration` in seconds.

    `crest_assumed` names what the crest's law needs and the sea state lacks.
    """

    values: dict[str, float] = field(metadata=INLINE)
    model: str
    kind: str
    crest_model: str
    crest_assumed: list[str]
    interval: float
    conventions: Conventions
    storm: bool | None = field(metadata=OPTIONAL)
    hs: float
    duration: float | None = field(metadata=OPTIONAL)


def _level(name: str) -> float:
    """In per cent, from a quantile's key."""
    return float(name.removeprefix(QUANTILE_KEY))


def _heights_table(wave: LargestWave, labels: dict[str, str]) -> str:
    rows = []
    for name, label in labels.items():
        if wave.values.get(name):
            crest = wave.values.get(name.replace("hmax", CREST)) if name.startswith("hmax") else None
            rows.append({"label": label, "hmax": wave.values[name], "crest": crest})
    return laid_out(_HEIGHTS, rows)


def _answer(wave: LargestWave, request: Request) -> Iterator[str]:
    values = wave.values
    hs = f"Hs = {wave.hs:.3g} m"
    sea = f"this storm (peak {hs})" if wave.duration is None else f"{spoken(wave.duration)} at {hs}"
    lower, upper = (values[key] for key in request.interval_keys)
    yield (f"The largest wave in {sea} averages {values['hmax_mean']:.1f} m {between(wave.interval, lower, upper)}.")
    for level in request.quantiles:
        yield f"Its {100 * level:g} % quantile is {values[_quantile_key(level)]:.1f} m."
    for name, chance in values.items():
        if name.startswith(CHANCE_KEY):
            yield f"The chance of a wave over {name.removeprefix(CHANCE_KEY)} m is {chance:.3g}."


def _text(wave: LargestWave, request: Request, written: Written) -> Text:
    quantiles = sorted((name for name in wave.values if name.startswith(QUANTILE_KEY)), key=_level)
    labels = _BEFORE_QUANTILES | {name: f"{_level(name):g} % quantile" for name in quantiles} | _AFTER_QUANTILES
    caption = f"Waves by {wave.model}. {main_conventions(wave.conventions)} {crest_law(wave.crest_model)}"
    return Text(
        answer=[*_answer(wave, request), *if_simulated(wave.conventions)],
        body=[_heights_table(wave, labels), paragraph(caption)],
        details=[_heights_table(wave, _SPREADS), paragraph(f"{wave.conventions}.")],
        closing=written.text(),
    )


def _output(request: Request, model: Model, prediction: SinglePrediction, hs: float, duration: float | None) -> Output:
    answers = [*prediction.summary(request.interval).items(), *request.extras(prediction).items()]
    values = {str(name): float(np.asarray(value)) for name, value in answers}
    written = write(pd.DataFrame([values]), request.out)
    wave = LargestWave(
        values=values,
        model=model.name,
        kind=model.kind,
        crest_model=request.crests.name,
        crest_assumed=request.crests.assumed(prediction.rows),
        interval=request.interval,
        conventions=conventions_of(prediction.rows),
        storm=request.storm or None,
        hs=hs,
        duration=duration,
    )
    return Output([wave, written], _text(wave, request, written), request.common)


def _sea_state_output(request: Request, sea: SeaState, reading: Reading) -> Output:
    if request.storm:
        raise CalibError("--storm needs a file with the storm's history of sea states.")
    request.check_table([sea.hs_draws] if sea.hs_draws else [])
    given = asdict(sea)
    if sea.hs_draws:
        given["hs_draws"] = reader.read_draws(sea.hs_draws)
    options = reading.options()
    model = request.loaded(options.hs_definition)
    prediction = model.predict(
        duration=request.duration,
        hindcast=request.hindcast,
        hs_definition=options.hs_definition,
        depth=options.depth,
        slope=options.slope,
        parametric=options.parametric,
        gamma=options.gamma,
        band=options.band,
        crest_model=request.crests,
        **given,
    )
    assert isinstance(prediction, SeaStatePrediction)
    mean_hs = float(prediction.hs @ prediction.weights)
    return _output(request, model, prediction, mean_hs, float(prediction.view.duration))


def _storm_output(request: Request, states: pd.DataFrame) -> Output:
    model = request.loaded(conventions_of(states).hs_definition)
    prediction = model.predict(
        states, duration=request.duration, hindcast=request.hindcast, storm=True, crest_model=request.crests
    )
    assert isinstance(prediction, StormPrediction)
    return _output(request, model, prediction, prediction.hs.max(), duration=None)


@dataclass(frozen=True)
class PredictedRows:
    """`rows` are given only if they were not written to a file."""

    model: str
    crest_model: str
    crest_assumed: list[str]
    n: int
    n_predicted: int
    columns: list[str]
    conventions: Conventions
    rows: pd.DataFrame | None = field(metadata=OPTIONAL)


def _rows_table(rows: pd.DataFrame, names: list[str]) -> str:
    has_sites = "site" in rows and rows["site"].nunique() > 1
    labels = ["site"] * has_sites + ["time"] * ("time" in rows)
    lines = []
    for row in plain_rows(rows):
        values = [
            cell("{value:.3g}" if name.startswith(CHANCE_KEY) else "{value:.2f}", {"value": row[name]})
            for name in names
        ]
        lines.append([*(_label(name, row[name]) for name in labels), *values, str(row["qc"])])
    return listing([*labels, *names, "qc"], lines, left=len(labels))


def _label(name: str, value: Plain) -> str:
    text = str(value or "")
    return text[:_TO_THE_MINUTE] if name == "time" else text


def _shown_columns(rows: pd.DataFrame, request: Request, asked: Iterable[str]) -> list[str]:
    if request.common.verbose:
        return [
            name for name in rows.columns if name.startswith(("hmax", CHANCE_KEY)) or name in (*_ALSO_SHOWN, *asked)
        ]
    wanted = ["hs", "hmax_mean", *request.interval_keys, "crest_mean", *asked]
    return [name for name in dict.fromkeys(wanted) if name in rows]


def _rows_answer(found: PredictedRows, rows: pd.DataFrame, request: Request) -> list[str]:
    if not found.n_predicted:
        return [f"None of the {found.n:,} rows has a prediction."]
    top = rows.iloc[int(rows["hmax_mean"].argmax())]
    when = f" at {top['time']:%Y-%m-%d %H:%M} UTC" if pd.notna(top.get("time")) else ""
    lower, upper = (top[key] for key in request.interval_keys)
    return [
        f"Of {counted(found.n_predicted, 'prediction')}, the highest is a mean Hmax of {top['hmax_mean']:.1f} m "
        f"{between(request.interval, lower, upper)}{when}."
    ]


def _rows_text(found: PredictedRows, rows: pd.DataFrame, request: Request, asked: Iterable[str]) -> Text:
    return Text(
        answer=[*_rows_answer(found, rows, request), *if_simulated(found.conventions)],
        context=[f"Waves by {found.model}. {main_conventions(found.conventions)} {crest_law(found.crest_model)}"],
        body=[] if request.out else [_rows_table(rows, _shown_columns(rows, request, asked))],
        details=[paragraph(f"{found.conventions}.")],
        closing=Written(request.out).text(),
    )


def _rows_output(request: Request, states: pd.DataFrame) -> Output:
    model = request.loaded(conventions_of(states).hs_definition)
    if request.out is None and len(states) > _SHOWN_ROWS:
        raise CalibError(f"{len(states):,} rows are too many to print. Give --out FILE.csv, or --storm for one storm.")
    prediction = model.predict(states, duration=request.duration, hindcast=request.hindcast, crest_model=request.crests)
    assert isinstance(prediction, RowPredictions)
    extras = request.extras(prediction)
    rows = prediction.summary(request.interval).assign(**extras)
    written = write(rows, request.out)
    found = PredictedRows(
        model=model.name,
        crest_model=request.crests.name,
        crest_assumed=request.crests.assumed(rows[prediction.good]),
        n=len(rows),
        n_predicted=int(rows["hmax_mean"].count()),
        columns=list(rows.columns),
        conventions=conventions_of(rows),
        rows=None if request.out else rows,
    )
    return Output([found, written], _rows_text(found, rows, request, extras), request.common)


@dataclass(frozen=True)
class PredictedGrid:
    model: str
    n: int
    columns: list[str]
    sizes: dict[str, int]
    conventions: Conventions


def _grid_paths(files: tuple[str, ...], reading: Reading) -> list[Path]:
    """The input, if it is a grid and no --point picks a place in it."""
    if reading.point:
        return []
    if len(files) == 1 and grid_files.is_zarr(Path(files[0])):
        return [Path(files[0])]
    paths = reading.paths(files)
    first = paths[0]
    return paths if first.is_file() and is_netcdf(first) and grid_files.is_grid(first, reading.options()) else []


def _grid_output(request: Request, paths: list[Path], reading: Reading) -> Output:
    if request.out is None or request.storm or request.quantiles or request.heights:
        raise CalibError(
            f"{paths[0]} is a grid. Give --out FILE.nc or FILE.zarr, and none of --storm, --quantile and --exceed."
        )
    check_writable(request.out, paths, folder=request.out.suffix == ".zarr")
    model = request.loaded(reading.hs_definition) if request.site else request.model
    grid_options = grids.GridOptions(model, request.duration, request.hindcast, request.interval, request.crest_model)
    with grid_files.opened(paths, on_cluster=bool(reading.scheduler)) as dataset:
        grid = grids.grid_fields(dataset, str(paths[0]), reading.options(), grid_options)
        grid_files.write_fields(grid.fields, request.out, reading.scheduler)
    found = PredictedGrid(
        model=request.model,
        n=grid.fields["hmax_mean"].size,
        columns=[str(name) for name, each in grid.fields.items() if each.dims],
        sizes={str(dim): size for dim, size in grid.fields.sizes.items()},
        conventions=grid.conventions,
    )
    written = Written(request.out)
    text = Text(
        answer=[f"{found.n:,} predictions over the grid, by {found.model}.", *if_simulated(found.conventions)],
        context=[f"{main_conventions(found.conventions)} {crest_law(request.crests.name)}"],
        details=[paragraph(f"{found.conventions}. Fields: {', '.join(found.columns)}.")],
        closing=written.text(),
    )
    return Output([found, written], text, request.common)


def predict(
    *files: Files,
    model: ModelName = DEFAULT_MODEL,
    crest_model: CrestModelName = DEFAULT_CREST_MODEL,
    duration: str | None = None,
    out: Path | None = None,
    storm: bool = False,
    quantile: list[float] | None = None,
    exceed: list[float] | None = None,
    at_site: str | None = None,
    hindcast: Hindcast = False,
    interval: Interval = DEFAULT_INTERVAL,
    sea: SeaState = NO_SEA_STATE,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    duration
        How long the sea state lasts, such as 3h (one record if not given).
    out
        Write the rows here: .csv, .parquet or .nc; for a grid, .nc or .zarr.
    storm
        The rows are one storm's history: give its single largest wave.
    quantile
        Also give this quantile, such as 0.99. Repeatable.
    exceed
        Also give the chance of exceeding this height in metres. Repeatable.
    at_site
        Use this site's own fit from a pooled calibration.
    """
    request = Request(
        model, crest_model, duration, out, storm, quantile or [], exceed or [], at_site, hindcast, interval, common
    )
    if not (files or reading.site):
        return _sea_state_output(request, sea, reading)
    given = [name for name, value in vars(sea).items() if value is not None]
    if given:
        raise CalibError(f"Give either files or one sea state, not both: drop --{given[0].replace('_', '-')}.")
    paths = _grid_paths(files, reading)
    if paths:
        return _grid_output(request, paths, reading)
    request.check_table(reading.paths(files))
    if storm:
        return _storm_output(request, reading.read(files))
    return _rows_output(request, reading.read(files, keep_input=True))
