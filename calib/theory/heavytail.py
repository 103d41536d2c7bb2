"""A law of the largest wave, with a few waves more in its far tail.

Under any law, e = −ln F(y) waves are expected above y. Here e + ρ·∛e are. For Weibull waves of shape k, that adds a
second, sparse set of waves which are 3^(1/k), or about 1.65, times as high.
"""

import functools
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.maxima import Law

_FEWEST_WAVES = 1e-300
_MOST_WAVES = 1e100
_LOG_WEIGHTS = np.linspace(-20, 8, 141)
_REDUCED = np.arange(-3.2, 30, 0.2)


def _without_tail(waves: Values, weight: Values) -> Array:
    """The e for which e + ρ·∛e is `waves`: the one real root of a cubic in ∛e."""
    root = np.sqrt(weight / 3)
    return (2 * root * np.sinh(np.arcsinh(waves / (2 * root**3)) / 3)) ** 3


@functools.cache
def _shift_table() -> tuple[Array, Array]:
    """For each of `_LOG_WEIGHTS`: how far the tail moves the reduced variate −ln e on average, and where."""
    chances = np.exp(-_REDUCED - np.exp(-_REDUCED))
    moved = -np.log(_without_tail(np.exp(-_REDUCED), np.exp(_LOG_WEIGHTS)[:, None]))
    shifts = (moved - _REDUCED) * chances / chances.sum()
    places = (moved + _REDUCED) / 2
    return shifts.sum(axis=1), np.average(places, axis=1, weights=shifts)


def added_waves(waves: Values, weight: Values) -> Array:
    return weight * np.cbrt(waves)


def added_density(waves: Values, weight: Values) -> Array:
    """The added waves at a height, as a share of the base law's own there."""
    return weight / 3 / np.cbrt(np.maximum(waves, _FEWEST_WAVES)) ** 2


@dataclass(frozen=True)
class HeavyTail(Law):
    """`weight` is ρ, which is above zero."""

    base: Law
    weight: Values

    def _waves(self, y: Values) -> Array:
        return np.minimum(-self.base.logcdf(y), _MOST_WAVES)

    def logcdf(self, y: Values) -> Array:
        waves = self._waves(y)
        return -waves - added_waves(waves, self.weight)

    def logpdf(self, y: Values) -> Array:
        waves = self._waves(y)
        return self.base.logpdf(y) - added_waves(waves, self.weight) + np.log1p(added_density(waves, self.weight))

    def inverse(self, log_probability: Values) -> Array:
        return self.base.inverse(-_without_tail(-np.asarray(log_probability), self.weight))

    def mean(self) -> Array:
        """The base's mean, and the tail's small part of it to first order, which is thirty times quicker."""
        shift, place = (np.interp(np.log(self.weight), _LOG_WEIGHTS, each) for each in _shift_table())
        higher = self.base.inverse(-np.exp(-place - shift / 2))
        lower = self.base.inverse(-np.exp(-place + shift / 2))
        return self.base.mean() + higher - lower

    def repeated(self, times: Values) -> Law:
        return HeavyTail(self.base.repeated(times), self.weight * np.cbrt(times) ** 2)

    def scaled(self, factor: Values) -> Law:
        return HeavyTail(self.base.scaled(factor), self.weight)
