"""Parametric frequency spectra, in m²/Hz. Array parameters give a spectrum a row."""

import functools
import math

import numpy as np

from calib.support.arrays import Array, Values

# The mean peak enhancement of the JONSWAP measurements.
USUAL_GAMMA = 3.3


def _rows(*values: Values) -> list[Array]:
    return [np.asarray(value, float)[..., None] for value in values]


def _jonswap_form(x: Array, gamma: float) -> Array:
    x = np.maximum(x, 1e-3)
    width = np.where(x <= 1, 0.07, 0.09)
    return x**-5 * np.exp(-1.25 * x**-4) * gamma ** np.exp(-(((x - 1) / width) ** 2) / 2)


@functools.lru_cache
def _jonswap_area(gamma: float) -> float:
    x = np.geomspace(0.2, 200, 20_000)
    return float(np.trapezoid(_jonswap_form(x, gamma), x))


def jonswap(frequency: Array, hs: Values, tp: Values, gamma: float = USUAL_GAMMA) -> Array:
    """The JONSWAP spectrum whose Hm0 over all frequencies is `hs`."""
    hs, tp = _rows(hs, tp)
    return (hs / 4) ** 2 * tp * _jonswap_form(np.asarray(frequency) * tp, gamma) / _jonswap_area(gamma)


def pierson_moskowitz(frequency: Array, hs: Values, tp: Values) -> Array:
    """A fully developed sea: JONSWAP with γ = 1."""
    return jonswap(frequency, hs, tp, 1.0)


def neumann(frequency: Array, m0: Values, peak_frequency: Values, peakedness: Values) -> Array:
    """S = (m₀/f₀)·P·x⁻ᵖ·exp(−(p/q)(x^(−q) − 1)), with x = f/f₀, q = eP and p = eP + 1."""
    m0, peak_frequency, peakedness = _rows(m0, peak_frequency, peakedness)
    q = math.e * peakedness
    log_x = np.log(np.maximum(frequency, 1e-9) / peak_frequency)
    exponent = -(q + 1) * log_x - (q + 1) / q * np.expm1(np.minimum(-q * log_x, 50))
    return m0 / peak_frequency * peakedness * np.exp(exponent)
