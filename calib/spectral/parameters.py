"""Sea-state predictors from frequency spectra, on any grid."""

import math

import numpy as np

from calib.support.arrays import Array
from calib.theory.waves import deep_wavelength

PAPERS_BAND = (0.04, 0.5)
Band = tuple[float, float]
# A bin with no more than this width in the band, in Hz, lies outside it.
LEAST_WIDTH = 1e-9
# Lags of the autocovariance step by this share of the shortest period, and end at this share of the longest.
_LAG_STEP = 0.08
_LAST_LAG = 0.75
_MOST_LAGS = 400


def cell_edges(frequency: Array) -> Array:
    """Each frequency stands for the interval that reaches halfway to its neighbours."""
    middles = (frequency[1:] + frequency[:-1]) / 2
    return np.r_[2 * frequency[0] - middles[0], middles, 2 * frequency[-1] - middles[-1]]


def band_widths(frequency: Array, band: Band, edges: Array | None = None) -> Array:
    """The width of each frequency's interval that lies inside the band, in Hz."""
    return np.diff(np.clip(cell_edges(frequency) if edges is None else edges, *band))


def _parabola_top(x: Array, y: Array) -> Array:
    """Where the parabola through three points (the last axis) turns."""
    left, right = np.moveaxis(np.diff(y) / np.diff(x), -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        top = (x[..., 0] + x[..., 1]) / 2 + left / (left - right) * (x[..., 2] - x[..., 0]) / 2
    return np.where(np.isfinite(top), top, x[..., 1])


def _peak(frequency: Array, density: Array) -> tuple[Array, Array]:
    """Peak frequency, refined between bins, and peak density. A peak at the edge stays there."""
    index = density.argmax(axis=1)
    around = np.clip(index, 1, len(frequency) - 2)[:, None] + [-1, 0, 1]
    refined = _parabola_top(frequency[around], np.take_along_axis(density, around, axis=1))
    return np.where(index == around[:, 1], refined, frequency[index]), density.max(axis=1)


def _first_minimum(frequency: Array, shares: Array) -> Array:
    """The first minimum of the normalised autocovariance."""
    step = _LAG_STEP / frequency[-1]
    lags = np.arange(0, min(_LAST_LAG / frequency[0], _MOST_LAGS * step), step)
    covariance = shares @ np.cos(2 * math.pi * np.outer(frequency, lags))
    # Ripples above zero, from short waves riding on swell, are not the trough.
    turned = (np.diff(covariance, axis=1) > 0) & (covariance[:, :-1] < 0)
    around = np.maximum(turned.argmax(axis=1), 1)[:, None] + [-1, 0, 1]
    before, at, after = np.take_along_axis(covariance, around, axis=1).T
    lowest = at - (after - before) ** 2 / (8 * (after - 2 * at + before))
    return np.where(turned.any(axis=1), np.maximum(lowest, -1), np.nan)


def _correlation(frequency: Array, shares: Array, lag: Array) -> Array:
    # Single precision makes the sines several times faster, and errs by under 1e-6.
    phase = (2 * math.pi * lag[:, None] * frequency).astype(np.float32)
    return np.hypot(np.vecdot(shares, np.cos(phase)), np.vecdot(shares, np.sin(phase)))


def spectral_parameters(
    frequency: Array, density: Array, band: Band = PAPERS_BAND, *, edges: Array | None = None
) -> dict[str, Array]:
    """The predictors of a sea state, from its frequency spectrum.

    Each frequency stands for the interval Δf that reaches halfway to its neighbours, and stops at the band's edge::

        mₙ = Σ fⁿ · S(f) · Δf,   Hs = 4√m₀,   Tm02 = √(m₀/m₂)

    Parameters
    ----------
    frequency : array
        In Hz, rising. The steps may be uneven.
    density : array
        In m²/Hz: one spectrum, or one in each row.
    band : (float, float)
        The frequencies to sum over, in Hz.
    edges : array
        The bins' own edges in Hz, where an instrument states them.

    Returns
    -------
    dict of arrays
        A value for each spectrum: `hs` (m); `tm02`, `tm01`, `te` and `tp` (s); `steepness`, `epsilon`, `nu`, `qp`,
        `peakedness`, `kappa`, `r` and `rho`. docs/inputs.md defines each.

    Examples
    --------
    >>> from calib.spectral import jonswap
    >>> f = np.linspace(0.02, 2, 4000)
    >>> round(float(spectral_parameters(f, jonswap(f, 3, 10), (0.02, 2))["r"][0]), 2)
    0.75
    """
    frequency = np.asarray(frequency, float)
    widths = band_widths(frequency, band, edges)
    inside = (widths > LEAST_WIDTH) & (frequency > 0)
    if inside.sum() < 3:
        raise ValueError(f"fewer than three frequencies lie in the band {band[0]:g}-{band[1]:g} Hz")
    frequency = frequency[inside]
    widths = widths[inside]
    density = np.atleast_2d(np.asarray(density, float))[:, inside]
    with np.errstate(divide="ignore", invalid="ignore"):
        m0 = density @ widths
        shares = density * widths / m0[:, None]
        m1, m2, m4 = (shares @ frequency**order for order in (1, 2, 4))
        hs = 4 * np.sqrt(m0)
        tm01 = 1 / m1
        tm02 = m2**-0.5
        peak_frequency, peak_density = _peak(frequency, density)
        return {
            "hs": hs,
            "tm02": tm02,
            "tm01": tm01,
            "te": shares @ (1 / frequency),
            "tp": np.where(m0 > 0, 1 / peak_frequency, np.nan),
            "steepness": hs / deep_wavelength(tm02),
            "epsilon": np.sqrt(np.maximum(1 - m2**2 / m4, 0)),
            "nu": np.sqrt(np.maximum(m2 / m1**2 - 1, 0)),
            "qp": 2 * (shares * density) @ frequency / m0,
            "peakedness": peak_frequency * peak_density / m0,
            "kappa": _correlation(frequency, shares, tm02),
            "r": _correlation(frequency, shares, tm01 / 2),
            "rho": _first_minimum(frequency, shares),
        }
