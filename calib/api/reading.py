"""From files or objects to the sea-state table, or to fits of their two-peaked spectra."""

from typing import Any

import pandas as pd

from calib.io.conversion.twopeaks import TwoPeakOptions, two_peak_fits
from calib.io.options import ReadOptions
from calib.io.read import read_sources, read_spectra
from calib.states.table import OneSite, Source
from calib.support.keywords import keywords_of
from calib.support.workers import Runner


@keywords_of(ReadOptions)
def read(
    source: Source,
    *,
    workers: int = Runner.workers,
    scheduler: str | None = Runner.scheduler,
    **options: Any,
) -> pd.DataFrame:
    """Read sea states from tables, raw records or spectra.

    Parameters
    ----------
    source : path, list of paths, DataFrame, xarray object, array or dict
        A file, a wildcard, a folder or a list of them; a table; a dataset; an array with a record of elevation in
        metres in each row; or a dict of any of these by site.
    workers : int
        The number of processes that read files.
    scheduler : str
        The address of a Dask cluster to read them on instead.
    **options

    Returns
    -------
    DataFrame
        A row for every record, in metres, seconds and UTC, with `qc` saying which are good.
        `calib.conventions_of` gives its conventions.

    Examples
    --------
    >>> table = pd.DataFrame({"Hm0 (cm)": [250, 310], "Tz": [6.1, 6.8]})
    >>> read(table, record_length="30min")["hs"].tolist()
    [2.5, 3.1]
    """
    return read_sources(source, ReadOptions(**options), Runner(workers, scheduler))


@keywords_of(ReadOptions)
def bimodal(
    source: OneSite,
    *,
    refine: bool = TwoPeakOptions.refine,
    smooth: int = TwoPeakOptions.smooth,
    **options: Any,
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
