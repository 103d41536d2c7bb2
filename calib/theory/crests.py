"""Cartwright and Longuet-Higgins: local maxima of a Gaussian sea, in units of √m₀."""

import math

import numpy as np

from calib.support.arrays import Array, Values

_LEAST_WIDTH = 1e-12
# No maximum lies further from the mean level than this many standard deviations.
_REACH = 12


def maximum_exceedance(z: Values, epsilon: Values) -> Array:
    """The chance that a local maximum of a Gaussian sea is higher than z·√m₀.

    With Φ the normal law and w = √(1 − ε²)::

        Φ(−z/ε) + w · exp(−z²/2) · Φ(z·w/ε)

    Parameters
    ----------
    z : float or array
        The level, in standard deviations of the surface.
    epsilon : float or array
        Cartwright's spectral width ε, from 0 to 1.

    Returns
    -------
    array
        The chance, which for ε = 0 is Rayleigh's exp(−z²/2).

    Examples
    --------
    >>> round(float(maximum_exceedance(2, epsilon=0)), 4)
    0.1353
    """
    from scipy.special import ndtr

    root = np.sqrt(1 - np.square(epsilon))
    width = np.maximum(epsilon, _LEAST_WIDTH)
    return ndtr(-z / width) + root * np.exp(-np.square(z) / 2) * ndtr(z * root / width)


def expected_largest_maximum(count: float, epsilon: float) -> float:
    """The mean of the largest of M local maxima of a Gaussian sea, by integration.

    With Q from `maximum_exceedance`, that largest has::

        F(z) = (1 − Q(z)) ** M

    Parameters
    ----------
    count : float
        The number M of maxima.
    epsilon : float
        Cartwright's spectral width ε, from 0 to 1.

    Returns
    -------
    float
        In standard deviations of the surface.

    Examples
    --------
    >>> round(expected_largest_maximum(1000, 0.6), 4)
    3.7972
    """
    from scipy.integrate import quad

    def below(z: float) -> float:
        return float((1 - maximum_exceedance(z, epsilon)) ** count)

    return quad(lambda z: 1 - below(z), 0, _REACH)[0] - quad(below, -_REACH, 0)[0]


def asymptotic_largest_maximum(count: Values, epsilon: Values) -> Array:
    """The mean of the largest of very many local maxima of a Gaussian sea.

    With Λ = ln(M·√(1 − ε²)) and Euler's γ::

        √2 · (√Λ + γ / 2√Λ)

    Parameters
    ----------
    count : float or array
        The number M of maxima.
    epsilon : float or array
        Cartwright's spectral width ε, from 0 to 1.

    Returns
    -------
    array
        In standard deviations of the surface.

    Examples
    --------
    >>> round(float(asymptotic_largest_maximum(1000, 0.6)), 4)
    3.8143
    """
    root = np.sqrt(np.log(count * np.sqrt(1 - np.square(epsilon))))
    return math.sqrt(2) * (root + np.euler_gamma / (2 * root))


def rayleigh_highest_mean(n: Values) -> Array:
    """The mean height of the highest 1/n of Rayleigh waves.

    ::

        H / √m₀ = 2√2 · (√ln n + n · (√π/2) · erfc √ln n)

    Parameters
    ----------
    n : float or array
        1 for all the waves, 3 for H1/3, 10 for H1/10.

    Returns
    -------
    array
        In standard deviations of the surface.

    Examples
    --------
    >>> round(float(rayleigh_highest_mean(3)), 4)
    4.0043
    """
    from scipy.special import erfc

    root = np.sqrt(np.log(n))
    return 2 * math.sqrt(2) * (root + n * math.sqrt(math.pi) / 2 * erfc(root))
