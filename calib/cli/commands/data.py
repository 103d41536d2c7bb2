"""Commands that show the catalogue and turn files into tables."""

from pathlib import Path

from calib.cli import text
from calib.cli.app import COMMON, READING, Files, TableOut, app, check_table, write
from calib.cli.options import Common
from calib.cli.output import Output
from calib.cli.reading import Reading
from calib.support.messages import CalibError


@app.command(sort_key=1)
def models(*, common: Common = COMMON) -> Output:
    """List the catalogue."""
    from calib.store import catalogue

    return Output({"models": catalogue.models().reset_index()}, text.models, common.json)


@app.command(sort_key=2)
def features(*files: Files, out: TableOut = None, reading: Reading = READING, common: Common = COMMON) -> Output:
    """Turn any input into the sea-state table. An interrupted run resumes."""
    from calib.io.resume import Checkpoints
    from calib.states.screening import row_qc
    from calib.states.table import conventions_of

    paths = reading.paths(files)
    check_table(out, paths)
    checkpoints = (
        Checkpoints(out.with_name(f".{out.name}.resume"), reading.options()) if out and len(paths) > 1 else None
    )
    try:
        states = reading.read(files, checkpoints)
    except CalibError:
        if checkpoints and not reading.scheduler:  # bad input is not mended by resuming
            checkpoints.clear()
        raise
    if reading.min_hs is not None:
        states["qc"] = row_qc(states, reading.min_hs)
    write(states, out)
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
    check_table(out, paths)
    if plot:
        from calib.report.drawing import check_figure_path

        check_figure_path(plot, paths)
    table, examples = two_peak_table(read_spectra(paths, options), options.band, refine, smooth)
    write(table, out)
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
