"""Commands that give wave heights."""

from pathlib import Path

from calib.cli import text
from calib.cli.app import (
    COMMON,
    DESIGNING,
    NO_SEA_STATE,
    READING,
    Files,
    Hindcast,
    Interval,
    ModelName,
    TableOut,
    app,
    check_table,
    model_for,
    write,
)
from calib.cli.options import Common, Designing, SeaState
from calib.cli.output import Output
from calib.cli.reading import Reading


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

    question = Question(model, duration, out, storm, quantile or [], exceed or [], at_site, hindcast, interval)
    return Output(answer(question, files, sea, reading), text.predict, common.json)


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

    options, inputs = designing.options(common.seed), [*reading.paths(files), Path(model)]
    check_table(out, inputs)
    if plot:
        from calib.report.drawing import check_figure_path

        check_figure_path(plot, inputs)
    states = reading.read(files)
    found = longterm.design(states, model_for(model, states), options)
    write(found.levels, out)
    if plot:
        from calib.report.drawing import save_design_plot

        save_design_plot(found, plot)
    result = {"return_levels": found.levels, "interval": options.interval} | found.details | found.tables
    return Output(result | {"out": out}, text.design, common.json)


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
