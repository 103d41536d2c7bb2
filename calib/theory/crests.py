"""Cartwright and Longuet-Higgins: local maxima of a Gaussian sea, in units of √m₀."""

import math

import numpy as np

from calib.support.arrays import Array, Values


def maximum_exceedance(z: Values, epsilon: Values) -> Array:
    """The chance that a local maximum exceeds z·√m₀, at spectral width ε."""
    from scipy.special import ndtr

    root = np.sqrt(1 - np.square(epsilon))
    width = np.maximum(epsilon, 1e-12)
    return ndtr(-z / width) + root * np.exp(-np.square(z) / 2) * ndtr(z * root / width)


def expected_largest_maximum(count: float, epsilon: float) -> float:
    """The mean of the largest of `count` local maxima, by integration.

    >>> round(expected_largest_maximum(1000, 0.6), 4)
    3.7972
    """
    from scipy.integrate import quad

    def below(z: float) -> float:
        return float((1 - maximum_exceedance(z, epsilon)) ** count)

    return quad(lambda z: 1 - below(z), 0, 12)[0] - quad(below, -12, 0)[0]


def asymptotic_largest_maximum(count: Values, epsilon: Values) -> Array:
    """The same for many maxima: √2(√Λ + γ/(2√Λ)), Λ = ln(M√(1 − ε²))."""
    root = np.sqrt(np.log(count * np.sqrt(1 - np.square(epsilon))))
    return math.sqrt(2) * (root + np.euler_gamma / (2 * root))


def rayleigh_highest_mean(n: Values) -> Array:
    """The mean height of the highest 1/n of Rayleigh waves, in √m₀."""
    from scipy.special import erfc

    root = np.sqrt(np.log(n))
    return 2 * math.sqrt(2) * (root + n * math.sqrt(math.pi) / 2 * erfc(root))
