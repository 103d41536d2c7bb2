"""Two-component fits of many spectra, as a table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.io.contents import Spectra
from calib.spectral import bimodal
from calib.spectral.parameters import PAPERS_BAND, Band, band_widths
from calib.support.arrays import Array
from calib.support.messages import CalibError, progress_bar

_FIT_COLUMNS = [f"{quantity}_{part}" for part in ("swell", "sea") for quantity in ("hs", "tp", "peakedness")]


@dataclass(frozen=True)
class Example:
    """One fitted spectrum, kept for plotting."""

    label: str
    frequency: Array
    density: Array
    fit: bimodal.TwoPeaks
    deviation_index: float


def _fit_one(frequency: Array, density: Array, widths: Array, refine: bool) -> bimodal.TwoPeaks | None:
    if (peaks := bimodal.find_two_peaks(frequency, density)) is None:
        return None
    fit = bimodal.guan_fit(float(density @ widths), frequency[list(peaks)], density[list(peaks)])
    return bimodal.refine(fit, frequency, density, widths) if refine else fit


def two_peak_table(
    batches: Sequence[Spectra], band: Band | None, refine: bool, smoothing: int
) -> tuple[pd.DataFrame, list[Example]]:
    """A row for each spectrum, and every fit."""
    if not 0 <= smoothing <= 100:
        raise CalibError(f"--smooth is a number of passes from 0 to 100, not {smoothing}.")
    frames, examples = [], []
    with progress_bar("spectra", sum(len(batch.density) for batch in batches)) as bar:
        for batch in batches:
            widths = band_widths(batch.frequency, band or PAPERS_BAND, batch.edges)
            frequency, density, widths = (
                batch.frequency[widths > 1e-9],
                batch.density[:, widths > 1e-9],
                widths[widths > 1e-9],
            )
            m0 = density @ widths
            frame = pd.DataFrame({"qc": "ok"} | batch.labels | {"hs": 4 * np.sqrt(m0)})
            frame.loc[~(m0 > 0), "qc"] = "missing"
            found = np.full((len(frame), len(_FIT_COLUMNS) + 2), np.nan)
            for row in np.flatnonzero(m0 > 0):
                smoothed = bimodal.smooth(density[row], smoothing)
                found[row, 0] = 1
                if fit := _fit_one(frequency, smoothed, widths, refine):
                    index = fit.deviation_index(frequency, smoothed, widths)
                    found[row] = (
                        2,
                        index,
                        *np.column_stack([4 * np.sqrt(fit.m0), 1 / fit.peak_frequency, fit.peakedness]).ravel(),
                    )
                    label = f"{frame['time'][row]:%Y-%m-%d %H:%M}" if "time" in frame else f"spectrum {bar.n + 1}"
                    examples.append(Example(label, frequency, smoothed, fit, index))
                bar.update()
            frame[["peaks", "deviation_index", *_FIT_COLUMNS]] = found
            frames.append(frame)
    table = pd.concat(frames, ignore_index=True).astype({"peaks": "Int64"})
    return table[[*(name for name in table if name != "qc"), "qc"]], examples
