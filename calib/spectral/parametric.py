"""Predictors from an assumed spectrum, for users who have only heights and periods."""

import functools

import numpy as np

from calib.spectral.parameters import Band, spectral_parameters
from calib.spectral.shapes import jonswap
from calib.support.arrays import Array

SHAPE_COLUMNS = ("tm02", "tm01", "te", "tp", "epsilon", "nu", "qp", "peakedness", "kappa", "r", "rho")
_ROWS = 5000


def _grid(band: Band) -> Array:
    return np.geomspace(*band, 300)


@functools.lru_cache
def _single_peak_table(band: Band, gamma: float) -> dict[str, Array]:
    periods = np.geomspace(1.15 / band[1], 0.95 / band[0], 200)
    return spectral_parameters(_grid(band), jonswap(_grid(band), 1, periods, gamma), band) | {"tp": periods}


def single_peak(period: Array, kind: str, band: Band, gamma: float) -> dict[str, Array]:
    """JONSWAP's parameters for a period of this kind (tp, te, tm01, tm02). NaN if it peaks outside the band."""
    table = _single_peak_table(band, gamma)
    return {name: np.interp(period, table[kind], table[name], np.nan, np.nan) for name in SHAPE_COLUMNS}


def partitions(heights: Array, periods: Array, band: Band, gamma: float) -> dict[str, Array]:
    """Parameters of a sum of JONSWAP spectra. Arguments are rows × partitions; a height of 0 is no system."""
    frequency, found = _grid(band), []
    periods = np.where(heights == 0, 10.0, periods)
    for start in range(0, len(heights), _ROWS):
        rows = slice(start, start + _ROWS)
        density = jonswap(frequency, heights[rows], periods[rows], gamma).sum(axis=1)
        found.append(spectral_parameters(frequency, density, band))
    return {name: np.concatenate([part[name] for part in found]) for name in SHAPE_COLUMNS}
