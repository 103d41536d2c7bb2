"""Predictors from an assumed spectrum, for users who have only heights and periods."""

import functools

import numpy as np

from calib.spectral.parameters import PAPERS_BAND, Band, spectral_parameters
from calib.spectral.shapes import jonswap
from calib.support.arrays import Array, batches

SHAPE_COLUMNS = ("tm02", "tm01", "te", "tp", "epsilon", "nu", "qp", "peakedness", "kappa", "r", "rho")
_PERIODS = ("tm02", "tm01", "te", "tp")
_FREQUENCIES = 300
_TABLE_PERIODS = 200
# The table's peaks stay inside the band: Tp runs from this over the top frequency, to this over the lowest.
_SHORTEST_PEAK = 1.15
_LONGEST_PEAK = 0.95
# Any period serves for a partition that has no height.
_IDLE_PERIOD = 10.0
_BATCH_ROWS = 5000
# Peak enhancements from Pierson and Moskowitz's sea to a clean swell.
_GAMMAS = np.geomspace(1, 20, 20)


def _grid(band: Band) -> Array:
    return np.geomspace(*band, _FREQUENCIES)


@functools.lru_cache
def _single_peak_table(band: Band, gamma: float) -> dict[str, Array]:
    low, high = band
    periods = np.geomspace(_SHORTEST_PEAK / high, _LONGEST_PEAK / low, _TABLE_PERIODS)
    return spectral_parameters(_grid(band), jonswap(_grid(band), 1, periods, gamma), band) | {"tp": periods}


def single_peak(period: Array, kind: str, band: Band, gamma: float) -> dict[str, Array]:
    """JONSWAP's parameters for a period in seconds of this kind: tp, te, tm01 or tm02.

    A sea that peaks outside the band has the shape of the nearest one inside, stretched to its own period.
    """
    table = _single_peak_table(band, gamma)
    inside = np.clip(period, table[kind][0], table[kind][-1])
    found = {name: np.interp(inside, table[kind], table[name]) for name in SHAPE_COLUMNS}
    stretch = period / inside
    return found | {name: found[name] * stretch for name in _PERIODS}


@functools.cache
def _peakedness_table() -> tuple[Array, Array]:
    """Qp, and Wen's peakedness over it."""
    frequency = _grid(PAPERS_BAND)
    densities = np.array([jonswap(frequency, 1, _IDLE_PERIOD, gamma) for gamma in _GAMMAS])
    found = spectral_parameters(frequency, densities, PAPERS_BAND)
    return found["qp"], found["peakedness"] / found["qp"]


def peakedness_for(qp: Array) -> Array:
    """Wen's peakedness of the JONSWAP spectrum with this Qp. Beyond that family, it is in proportion to Qp."""
    return qp * np.interp(qp, *_peakedness_table())


def partitions(heights: Array, periods: Array, band: Band, gamma: float) -> dict[str, Array]:
    """Parameters of a sum of JONSWAP spectra. Arguments are rows × partitions; a height of 0 is no system."""
    frequency = _grid(band)
    periods = np.where(heights == 0, _IDLE_PERIOD, periods)
    found = []
    for rows in batches(len(heights), _BATCH_ROWS):
        density = jonswap(frequency, heights[rows], periods[rows], gamma).sum(axis=1)
        found.append(spectral_parameters(frequency, density, band))
    return {name: np.concatenate([part[name] for part in found]) for name in SHAPE_COLUMNS}
