"""Fitting two-peaked spectra."""

from typing import Unpack

import pandas as pd

from calib.io.conversion.twopeaks import TwoPeakOptions, two_peak_fits
from calib.io.options import ReadKeywords, ReadOptions
from calib.io.read import read_spectra
from calib.states.table import OneSite


def bimodal(
    source: OneSite,
    *,
    refine: bool = TwoPeakOptions.refine,
    smooth: int = TwoPeakOptions.smooth,
    **options: Unpack[ReadKeywords],
) -> pd.DataFrame:
    """Fit a swell and a wind sea to each spectrum that has two peaks, by Guan's iteration.

    Each component is `calib.spectral.neumann`. The misfit of their sum Ŝ is the deviation index::

        D.I. = ∫ |S − Ŝ| df / m₀

    Parameters
    ----------
    source : path, list of paths, DataFrame, xarray object or array
        Spectra or raw records, as `calib.read` takes them.
    refine : bool
        Follow with least squares on all six parameters.
    smooth : int
        Passes of three-point smoothing before the peaks are sought.
    **options
        The reading options of `calib.read`.

    Returns
    -------
    DataFrame
        A row for each spectrum: `hs` in metres and the number of `peaks`; where there are two, `deviation_index`,
        and `hs_`, `tp_` (s) and `peakedness_` of the `swell` and the `sea`.

    Examples
    --------
    >>> import numpy as np
    >>> from calib.spectral import jonswap
    >>> f = np.arange(0.04, 0.4, 0.005)
    >>> spectrum = pd.DataFrame({"frequency": f, "density (m2/Hz)": jonswap(f, 2, 12.5) + jonswap(f, 2, 5)})
    >>> bimodal(spectrum).loc[0, ["tp_swell", "tp_sea"]].astype(float).round(1).tolist()
    [12.5, 5.0]
    """
    reading = ReadOptions(**options)
    return two_peak_fits(read_spectra(source, reading), reading.band, TwoPeakOptions(refine, smooth)).table
