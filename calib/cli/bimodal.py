"""calib bimodal"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from calib.cli.options import COMMON, READING, WHOLE, Common, Files, Reading, TableOut
from calib.cli.output import Output, Text, Written, check_table, write
from calib.io.conversion.twopeaks import TwoPeakOptions, two_peak_fits
from calib.io.read import read_spectra
from calib.report.drawing import check_figure_path, save_two_peak_plot


@dataclass(frozen=True)
class Counts:
    n: int
    n_two_peaked: int
    n_missing: int
    refined: bool
    median_deviation_index: float | None


def _text(counts: Counts, written: Written) -> Text:
    answer = f"{counts.n_two_peaked:,} of {counts.n:,} spectra have two peaks; {counts.n_missing:,} are missing."
    context = []
    if counts.median_deviation_index is not None:
        context.append(f"The fits' median deviation index is {counts.median_deviation_index:.3f}, where 0 is exact.")
    return Text([answer], context, closing=written.text("Nothing was written: add --out FILE.csv."))


def bimodal(
    *files: Files,
    out: TableOut = None,
    refine: bool = TwoPeakOptions.refine,
    smooth: Annotated[int, WHOLE, Parameter(show_default=True)] = TwoPeakOptions.smooth,
    plot: Path | None = None,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    refine
        Follow with least squares on all six parameters.
    smooth
        Passes of three-point smoothing before peaks are sought.
    plot
        Draw good, typical and poor fits: .png, .svg or .pdf.
    """
    paths = reading.paths(files)
    options = reading.options()
    check_table(out, paths)
    if plot:
        check_figure_path(plot, paths)
    fits = two_peak_fits(read_spectra(paths, options), options.band, TwoPeakOptions(refine, smooth))
    written = write(fits.table, out)
    if plot:
        save_two_peak_plot(fits.examples, plot)
    counts = Counts(
        n=len(fits.table),
        n_two_peaked=len(fits.examples),
        n_missing=int(fits.table["peaks"].isna().sum()),
        refined=refine,
        median_deviation_index=fits.table["deviation_index"].median() if fits.examples else None,
    )
    return Output([counts, written], _text(counts, written), common)
