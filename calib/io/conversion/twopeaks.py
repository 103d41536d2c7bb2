"""Two-component fits of many spectra, as a table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.io.contents import Spectra
from calib.spectral import bimodal
from calib.spectral.parameters import LEAST_WIDTH, PAPERS_BAND, Band, band_widths
from calib.support.arrays import Array
from calib.support.messages import CalibError
from calib.support.progress import Bar, progress_bar

_MOST_PASSES = 100
_FIT_COLUMNS = ["hs_swell", "tp_swell", "peakedness_swell", "hs_sea", "tp_sea", "peakedness_sea"]


@dataclass(frozen=True)
class TwoPeakOptions:
    """`calib.bimodal` describes each field."""

    refine: bool = False
    smooth: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.smooth <= _MOST_PASSES:
            raise CalibError(f"`smooth` is a number of passes from 0 to {_MOST_PASSES}, not {self.smooth}.")


@dataclass(frozen=True)
class Example:
    """One fitted spectrum, kept for plotting."""

    label: str
    frequency: Array
    density: Array
    fit: bimodal.TwoPeaks
    deviation_index: float


@dataclass(frozen=True)
class TwoPeakFits:
    """A row for each spectrum, and an example for each that has two peaks."""

    table: pd.DataFrame
    examples: list[Example]


def _fit_one(frequency: Array, density: Array, widths: Array, refine: bool) -> bimodal.TwoPeaks | None:
    peaks = bimodal.find_two_peaks(frequency, density)
    if peaks is None:
        return None
    fit = bimodal.guan_fit(float(density @ widths), frequency[list(peaks)], density[list(peaks)])
    return bimodal.refine(fit, frequency, density, widths) if refine else fit


def _fit_batch(batch: Spectra, band: Band, options: TwoPeakOptions, bar: Bar) -> TwoPeakFits:
    widths = band_widths(batch.frequency, band, batch.edges)
    inside = widths > LEAST_WIDTH
    widths = widths[inside]
    frequency = batch.frequency[inside]
    density = batch.density[:, inside]
    m0 = density @ widths
    measured = m0 > 0
    frame = pd.DataFrame({"qc": "ok", **batch.labels, "hs": 4 * np.sqrt(m0)})
    frame.loc[~measured, "qc"] = "missing"
    peaks = np.where(measured, 1.0, np.nan)
    deviation = np.full(len(frame), np.nan)
    components = np.full((len(frame), len(_FIT_COLUMNS)), np.nan)
    examples = []
    for row in np.flatnonzero(measured):
        bar.update()
        smoothed = bimodal.smooth(density[row], options.smooth)
        fit = _fit_one(frequency, smoothed, widths, options.refine)
        if fit is None:
            continue
        peaks[row] = 2
        deviation[row] = fit.deviation_index(frequency, smoothed, widths)
        components[row] = np.column_stack([4 * np.sqrt(fit.m0), 1 / fit.peak_frequency, fit.peakedness]).ravel()
        label = f"{frame['time'].iloc[row]:%Y-%m-%d %H:%M}" if "time" in frame else f"spectrum {bar.n}"
        examples.append(Example(label, frequency, smoothed, fit, deviation[row]))
    frame = frame.assign(peaks=peaks, deviation_index=deviation)
    frame[_FIT_COLUMNS] = components
    return TwoPeakFits(frame, examples)


def two_peak_fits(batches: Sequence[Spectra], band: Band | None, options: TwoPeakOptions) -> TwoPeakFits:
    with progress_bar("spectra", sum(len(batch.density) for batch in batches)) as bar:
        fits = [_fit_batch(batch, band or PAPERS_BAND, options, bar) for batch in batches]
    table = pd.concat([each.table for each in fits], ignore_index=True).astype({"peaks": "Int64"})
    table["qc"] = table.pop("qc")
    return TwoPeakFits(table, [example for each in fits for example in each.examples])
