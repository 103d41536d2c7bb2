"""The commands. Their docstrings are the help text."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from calib.atomic import check_writable
from calib.cli import text
from calib.cli.options import Common, Designing, Reading, SeaState
from calib.cli.output import Output
from calib.messages import CalibError
from calib.version import __version__

app = App(
    name="calib",
    help="How high is the largest wave, and how sure are we?",
    version=__version__,
    default_parameter=Parameter(negative=(), show_default=False),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
Files = Annotated[str, Parameter(help="Tables, raw records or spectra: files, folders or wildcards.")]
ModelName = Annotated[str, Parameter(help="A catalogue name, a relation's TOML file or a saved calibration.")]
Interval = Annotated[float, Parameter(help="Probability inside the intervals.", show_default=True)]
Hindcast = Annotated[bool, Parameter(help="Hs is a model's: allow for the scatter of a record's own Hs.")]
Sampler = Annotated[
    Literal["auto", "laplace", "nuts"], Parameter(help="auto turns to NUTS if the fast one fails its check.")
]
LikelihoodName = Literal["weibull", "gumbel", "normal"]
TableOut = Annotated[Path | None, Parameter(help="Write the table here: .csv, .parquet or .nc.")]
READING, COMMON, DESIGNING, NO_SEA_STATE = Reading(), Common(), Designing(), SeaState()


def _check_table(out: Path | None, inputs: list[Any]) -> None:
    if out:
        from calib.io.write import check_table_path

        check_table_path(out, inputs)


def _write(table: Any, out: Path | None) -> None:
    if out:
        from calib.io.write import write_table

        write_table(table, out)


def _model_for(name: str, states: Any) -> Any:
    from calib.catalogue import load
    from calib.seastates import conventions_of

    return load(name, conventions_of(states).hs_definition)


@app.command(sort_key=1)
def models(*, common: Common = COMMON) -> Output:
    """List the catalogue."""
    from calib import catalogue

    return Output({"models": catalogue.models().reset_index()}, text.models, common.json)


@app.command(sort_key=2)
def features(
    *files: Files, out: TableOut = None, reading: Reading = READING, common: Common = COMMON
) -> Output:
    """Turn any input into the sea-state table. An interrupted run resumes."""
    from calib.io.resume import Checkpoints
    from calib.screening import row_qc
    from calib.seastates import conventions_of

    paths = reading.paths(files)
    _check_table(out, paths)
    checkpoints = (
        Checkpoints(out.with_name(f".{out.name}.resume"), reading.options())
        if out and len(paths) > 1
        else None
    )
    try:
        states = reading.read(files, checkpoints)
    except CalibError:
        if checkpoints and not reading.scheduler:  # bad input is not mended by resuming
            checkpoints.clear()
        raise
    if reading.min_hs is not None:
        states["qc"] = row_qc(states, reading.min_hs)
    _write(states, out)
    if checkpoints:
        checkpoints.clear()
    counts = states["qc"].value_counts()
    result = {
        "n": len(states),
        "n_ok": counts.get("ok", 0),
        "qc": counts,
        "columns": list(states),
        "out": out,
    }
    return Output(result | {"conventions": conventions_of(states)}, text.features, common.json)


@app.command(sort_key=3)
def fit(
    *files: Files,
    model: str | None = None,
    out: Path | None = None,
    prior: str | None = None,
    likelihood: LikelihoodName = "weibull",
    sampler: Sampler = "auto",
    draws: int = 1000,
    independent: bool = False,
    interval: Interval = 0.9,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Calibrate a model to measured Hmax. Several sites are pooled.

    Parameters
    ----------
    model
        flexible (the default), stack, a relation of the catalogue, or a relation's TOML file.
    out
        Save the calibration here, as netCDF.
    prior
        Start from reference, or update a saved calibration.
    likelihood
        The scatter about the mean. Only weibull, the default, is right in the tail.
    draws
        Posterior draws to keep (1000 if not given).
    independent
        Take records as independent, with no differences between years.
    """
    from calib.api import fit_rows
    from calib.bayes.fit import Settings
    from calib.evaluate.insight import describe_fit
    from calib.units import require_share

    settings = Settings(likelihood, sampler, draws, not independent, common.seed)
    require_share(interval=interval)
    if out:
        if out.suffix.lower() not in (".nc", ".nc4"):
            raise CalibError(f"{out}: a calibration is netCDF. End the name with .nc.")
        check_writable(out, reading.paths(files))
    states = reading.read(files)
    fitted, rows = fit_rows(
        states, model, prior, reading.min_hs, settings, reading.runner(len(states) > 500_000)
    )
    result = describe_fit(fitted, rows, interval)
    if out:
        fitted.save(out)
    return Output(result | {"out": out}, text.fit, common.json)


@app.command(sort_key=4)
def compare(
    *files: Files,
    model: list[str] | None = None,
    only: bool = False,
    likelihood: list[LikelihoodName] | None = None,
    stack: Path | None = None,
    out: TableOut = None,
    sampler: Sampler = "auto",
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Rank every model that the columns allow.

    Parameters
    ----------
    model
        Add a model: reference, a relation's file or a saved calibration. Repeatable.
    only
        Compare only the models named with --model.
    likelihood
        Also fit each relation with this scatter. Repeatable.
    stack
        Save the best mixture of the compared models here, as a calibration.
    """
    from calib.bayes.fit import Settings
    from calib.evaluate.compare import comparison
    from calib.seastates import conventions_of

    inputs = [*reading.paths(files), *(model or ())]
    _check_table(out, inputs)
    if stack:
        check_writable(stack, inputs)
    settings = Settings(sampler=sampler, seed=common.seed)
    found = comparison(reading.read(files), settings, model or (), only, likelihood or (), reading.min_hs)
    table, rows = found.table.reset_index(), found.data.rows
    result = {"n": len(rows), "models": table, "best": found.best, "verdict": found.verdict, "out": out}
    result |= {
        "models_left_out": found.absent,
        "left_out": found.data.left_out,
        "conventions": conventions_of(rows),
    }
    _write(table, out)
    if stack:
        mixture = found.stack()
        mixture.save(stack)
        result["stack"] = {"weights": mixture.weights, "out": stack}
    return Output(result, text.compare, common.json)


@app.command(sort_key=5)
def predict(
    *files: Files,
    model: ModelName,
    duration: str | None = None,
    out: Path | None = None,
    storm: bool = False,
    quantile: list[float] | None = None,
    exceed: list[float] | None = None,
    at_site: str | None = None,
    hindcast: Hindcast = False,
    interval: Interval = 0.9,
    sea: SeaState = NO_SEA_STATE,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """The largest wave of one sea state, of each row of a file, of a storm, or over a grid.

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
    from calib.cli.predicting import Question, answer

    question = Question(
        model, duration, out, storm, quantile or [], exceed or [], at_site, hindcast, interval
    )
    return Output(answer(question, files, sea, reading), text.predict, common.json)


@app.command(sort_key=6)
def validate(
    *files: Files,
    model: ModelName,
    hindcast: Hindcast = False,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Check a model on data that it has not seen, by record and by storm."""
    from calib.evaluate.validate import validation

    states = reading.read(files)
    return Output(
        validation(_model_for(model, states), states, reading.min_hs, hindcast), text.validate, common.json
    )


@app.command(sort_key=7)
def design(
    *files: Files,
    model: ModelName,
    out: TableOut = None,
    plot: Path | None = None,
    designing: Designing = DESIGNING,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Design waves for return periods, from a long series with or without Hmax.

    Parameters
    ----------
    plot
        Draw the return levels and their sensitivity to the threshold: .png, .svg or .pdf.
    """
    from calib.design import longterm

    options, inputs = designing.options(common.seed), [*reading.paths(files), model]
    _check_table(out, inputs)
    if plot:
        from calib.report.drawing import check_figure_path

        check_figure_path(plot, inputs)
    states = reading.read(files)
    found = longterm.design(states, _model_for(model, states), options)
    _write(found.levels, out)
    if plot:
        from calib.report.drawing import save_design_plot

        save_design_plot(found, plot)
    result = {"return_levels": found.levels, "interval": options.interval} | found.details | found.tables
    return Output(result | {"out": out}, text.design, common.json)


@app.command(sort_key=8)
def bimodal(
    *files: Files,
    out: TableOut = None,
    refine: bool = False,
    smooth: int = 1,
    plot: Path | None = None,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Fit two components to each two-peaked spectrum, by Guan's iteration.

    Parameters
    ----------
    refine
        Follow with least squares on all six parameters.
    smooth
        Passes of three-point smoothing before peaks are sought (1 if not given).
    plot
        Draw good, typical and poor fits: .png, .svg or .pdf.
    """
    from calib.evaluate.twopeaks import two_peak_table
    from calib.io.read import read_spectra

    paths, options = reading.paths(files), reading.options()
    _check_table(out, paths)
    if plot:
        from calib.report.drawing import check_figure_path

        check_figure_path(plot, paths)
    table, examples = two_peak_table(read_spectra(paths, options), options.band, refine, smooth)
    _write(table, out)
    if plot:
        from calib.report.drawing import save_two_peak_plot

        save_two_peak_plot(examples, plot)
    result = {
        "n": len(table),
        "n_two_peaked": len(examples),
        "n_missing": table["peaks"].isna().sum(),
        "refined": refine,
    }
    median = table["deviation_index"].median() if examples else None
    return Output(result | {"median_deviation_index": median, "out": out}, text.bimodal, common.json)


@app.command(sort_key=9)
def current(
    *,
    height: float,
    current: float,
    angle: float = 0.0,
    wavelength: float | None = None,
    wind: float | None = None,
    latitude: float | None = None,
    height_sd: float | None = None,
    interval: Interval = 0.9,
    common: Common = COMMON,
) -> Output:
    """A deep-water wave entering a current: Mu and Wu, beside conservation of wave action.

    Parameters
    ----------
    height
        Wave height in still water, in metres.
    current
        Speed of the current in m/s.
    angle
        In degrees: 0 (the default) opposes the waves, 180 follows them.
    wavelength
        Of a swell in still water, in metres.
    wind
        Speed in m/s, for a wind sea.
    latitude
        In degrees, negative in the south, for a wind sea.
    height_sd
        Standard deviation of an uncertain height, in metres.
    """
    from calib.design.current import through_current, uncertain_height

    heights = height if height_sd is None else uncertain_height(height, height_sd)
    result = through_current(
        heights, current, angle, wavelength=wavelength, wind=wind, latitude=latitude, interval=interval
    )
    return Output(result, text.current, common.json)


def _report(states: Any, out: Path, export: Path | None, common: Common, **options: Any) -> Output:
    from calib.report.page import write_page
    from calib.report.study import study_of

    study = study_of(states, command=shlex.join(["calib", *sys.argv[1:]]), **options)
    write_page(study, out, export)
    return Output(study.headlines() | {"out": out}, text.report, common.json)


Export = Annotated[
    Path | None,
    Parameter(help="Also write the tables as CSV and the figures as SVG and PNG into this folder."),
]


@app.command(sort_key=10)
def report(
    *files: Files,
    out: Path = Path("report.html"),
    model: str | None = None,
    title: str | None = None,
    export: Export = None,
    designing: Designing = DESIGNING,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Do the whole study, and write it as one HTML file.

    Parameters
    ----------
    out
        The page to write (report.html if not given).
    model
        Base the design waves on this model instead of the recommended one.
    title
        The site's name on the page.
    """
    options = designing.options(common.seed)
    check_writable(out, reading.paths(files))
    if export:
        check_writable(export, folder=True)
    return _report(
        reading.read(files),
        out,
        export,
        common,
        options=options,
        model=model,
        title=title,
        min_hs=reading.min_hs,
    )


@app.command(sort_key=11)
def demo(
    *, out: Path = Path("demo.html"), years: float = 4, export: Export = None, common: Common = COMMON
) -> Output:
    """The report on a simulated site, from raw elevation. Needs no data and no network.

    Parameters
    ----------
    out
        The page to write (demo.html if not given).
    years
        Length of the simulated series (4 if not given).
    """
    from calib.simulated import simulated_site

    check_writable(out)
    return _report(
        simulated_site(years, common.seed), out, export, common, options=DESIGNING.options(common.seed)
    )
