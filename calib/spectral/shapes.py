"""Parametric frequency spectra in m²/Hz, and the predictors that they give. Array parameters give a spectrum a row."""

import functools
import math

import numpy as np

from calib.spectral.parameters import PAPERS_BAND, Band, spectral_parameters
from calib.support.arrays import Array, Values, batches

# The mean peak enhancement of the JONSWAP measurements.
USUAL_GAMMA = 3.3
# The range of f·Tp that holds all of JONSWAP's area, and the points that sum it.
_AREA_GRID = (0.2, 200, 20_000)
# These keep the formulas finite near f = 0, where the density is nil.
_LEAST_X = 1e-3
_LEAST_HZ = 1e-9
_MOST_EXPONENT = 50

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


def _rows(*values: Values) -> list[Array]:
    return [np.asarray(value, float)[..., None] for value in values]


def _jonswap_form(x: Array, gamma: float) -> Array:
    x = np.maximum(x, _LEAST_X)
    width = np.where(x <= 1, 0.07, 0.09)
    return x**-5 * np.exp(-1.25 * x**-4) * gamma ** np.exp(-(((x - 1) / width) ** 2) / 2)


@functools.lru_cache
def _jonswap_area(gamma: float) -> float:
    x = np.geomspace(*_AREA_GRID)
    return float(np.trapezoid(_jonswap_form(x, gamma), x))


def jonswap(frequency: Array, hs: Values, tp: Values, gamma: float = USUAL_GAMMA) -> Array:
    """The JONSWAP spectrum of a growing wind sea.

    With x = f·Tp, and σ = 0.07 below the peak and 0.09 above::

        S(f) ∝ x⁻⁵ · exp(−1.25·x⁻⁴) · γ ** exp(−(x − 1)² / 2σ²)

    Parameters
    ----------
    frequency : array
        In Hz.
    hs : float or array
        Hm0 over all frequencies, in metres.
    tp : float or array
        The peak period in seconds.
    gamma : float
        The peak enhancement γ.

    Returns
    -------
    array
        The density in m²/Hz: a spectrum for each `hs` and `tp`, along the last axis.

    Examples
    --------
    >>> f = np.linspace(0.02, 2, 4000)
    >>> round(4 * math.sqrt(np.trapezoid(jonswap(f, hs=3, tp=10), f)), 2)
    3.0
    """
    hs, tp = _rows(hs, tp)
    return (hs / 4) ** 2 * tp * _jonswap_form(np.asarray(frequency) * tp, gamma) / _jonswap_area(gamma)


def pierson_moskowitz(frequency: Array, hs: Values, tp: Values) -> Array:
    """The spectrum of a fully developed sea: JONSWAP with γ = 1.

    With x = f·Tp::

        S(f) = (5/16) · Hs² · Tp · x⁻⁵ · exp(−1.25·x⁻⁴)

    Parameters
    ----------
    frequency : array
        In Hz.
    hs : float or array
        Hm0 over all frequencies, in metres.
    tp : float or array
        The peak period in seconds.

    Returns
    -------
    array
        The density in m²/Hz: a spectrum for each `hs` and `tp`, along the last axis.

    Examples
    --------
    >>> pierson_moskowitz(np.array([0.1]), hs=4, tp=10).round(2).tolist()
    [14.33]
    """
    return jonswap(frequency, hs, tp, 1.0)


def neumann(frequency: Array, m0: Values, peak_frequency: Values, peakedness: Values) -> Array:
    """One component of Guan, Zhang and Guan's two-peaked spectrum.

    With x = f/f₀, q = e·P and p = e·P + 1::

        S(f) = (m₀/f₀) · P · x⁻ᵖ · exp(−(p/q)·(x ** −q − 1))

    Parameters
    ----------
    frequency : array
        In Hz.
    m0 : float or array
        The variance of the surface in m². The area under S is up to 4 % more, for the broadest seas.
    peak_frequency : float or array
        f₀, in Hz.
    peakedness : float or array
        Wen's P = f₀·S(f₀)/m₀.

    Returns
    -------
    array
        The density in m²/Hz: a spectrum for each set of parameters, along the last axis.

    Examples
    --------
    >>> neumann(np.array([0.1]), m0=0.5, peak_frequency=0.1, peakedness=2).tolist()
    [10.0]
    """
    m0, peak_frequency, peakedness = _rows(m0, peak_frequency, peakedness)
    q = math.e * peakedness
    log_x = np.log(np.maximum(frequency, _LEAST_HZ) / peak_frequency)
    exponent = -(q + 1) * log_x - (q + 1) / q * np.expm1(np.minimum(-q * log_x, _MOST_EXPONENT))
    return m0 / peak_frequency * peakedness * np.exp(exponent)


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
