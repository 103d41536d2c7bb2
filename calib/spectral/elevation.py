"""Huang's law of the surface elevation in a steep sea."""

import math

import numpy as np

from calib.support.arrays import Array, Values

# Above this σk, its skewness falls short of simulated Stokes waves'.
STEEPEST_CHECKED = 0.06


def huang_density(eta: Values, steepness: Values, epsilon: Values = 0.0) -> Array:
    """The probability density of the surface elevation in deep water, by Huang's law or Ding's variant of it.

    With s the steepness, or (1 − ε) times it in Ding's variant::

        p(η) = exp(−H/2)/√(2π) · (J/√R + (9/8)·s²/(N·R^1.5))

        N = 1 + s²
        H = N²·(η − s·(η² − 1) + s²·(13η³/8 − 2η))²
        J = N·(1 − 2sη + s²·(39η²/8 − 2))
        R = 1 + 9s²η²/4

    These four terms were checked against simulated Stokes waves only.

    Parameters
    ----------
    eta : float or array
        The elevation above the mean, in standard deviations σ of the surface.
    steepness : float or array
        σk, with σ in metres and k the wave number of the spectrum's peak in radians a metre. 0 gives the Gaussian.
    epsilon : float or array
        Cartwright's spectral width ε, for Ding's variant.

    Returns
    -------
    array
        The density, per standard deviation.

    Examples
    --------
    >>> round(float(huang_density(0, steepness=0.05)), 5)
    0.39856
    """
    eta = np.asarray(eta, float)
    s = (1 - epsilon) * steepness
    n = 1 + s**2
    h = n**2 * (eta - s * (eta**2 - 1) + s**2 * (13 * eta**3 / 8 - 2 * eta)) ** 2
    j = n * (1 - 2 * s * eta + s**2 * (39 * eta**2 / 8 - 2))
    r = 1 + 9 * s**2 * eta**2 / 4
    return np.exp(-h / 2) / math.sqrt(2 * math.pi) * (j / np.sqrt(r) + 9 / 8 * s**2 / (n * r**1.5))
