"""Battjes and Groenendijk's (2000) law of wave heights on a shallow foreshore."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.heights import THIRD_RARITY, Heights

# Their flumes had beds of 1:250 to 1:20.
TESTED_SLOPES = (0.004, 0.05)
USUAL_SLOPE = 0.01
_UNBROKEN_SHAPE = 2.0
_BREAKING_SHAPE = 3.6
# Hrms/Hm0 in deep water, and its growth with Hm0/d.
_DEEP_RMS = 0.6725
_RMS_GROWTH = 0.2025
# Htr/d on a flat bed, and its growth with the slope.
_FLAT_TRANSITION = 0.35
_TRANSITION_GROWTH = 5.8
_RAYLEIGH_SCALE = math.sqrt(0.5)
# Rarities of the transitional height. Past the last, no energy is in breaking waves, and H₁ is Hrms.
_TABLE_RARITIES = np.geomspace(1e-3, 40, 2000)


def _moment_above(power: Values, shape: float, rarity: Values) -> Array:
    """The part of the mean of xᵖ that is in waves over this rarity, for Weibull waves of scale 1."""
    from scipy.special import gamma, gammaincc

    order = 1 + power / shape
    return gamma(order) * gammaincc(order, rarity)


@functools.cache
def _scale_table() -> tuple[Array, Array]:
    """Htr/Hrms, and the H₁/Hrms that goes with it. Given the rarity of Htr, both are explicit."""
    rarity = _TABLE_RARITIES
    unbroken = rarity ** (-1 / _UNBROKEN_SHAPE)
    breaking = rarity ** (-1 / _BREAKING_SHAPE)
    square_below = unbroken**2 * (1 - _moment_above(2, _UNBROKEN_SHAPE, rarity))
    square_above = breaking**2 * _moment_above(2, _BREAKING_SHAPE, rarity)
    rms = np.sqrt(square_below + square_above)
    return 1 / rms, unbroken / rms


@dataclass(frozen=True)
class Foreshore(Heights):
    """Q = exp(−(x/H₁)²) up to where the two meet, and exp(−(x/H₂)^3.6) above: the lesser of them everywhere."""

    unbroken: Values
    breaking: Values
    smooth = False

    @classmethod
    def with_rms(cls, rms: Values, transition: Values) -> "Foreshore":
        """The law with this Hrms whose parts meet at this height."""
        unbroken = rms * np.interp(transition / rms, *_scale_table())
        breaking = transition * (unbroken / transition) ** (_UNBROKEN_SHAPE / _BREAKING_SHAPE)
        return cls(unbroken, breaking)

    @classmethod
    def of(cls, hm0: Values, depth: Values, slope: Values) -> "Foreshore":
        """Heights over Hm0, held under Rayleigh's. Hm0 and the depth are in metres, and the slope is a tangent."""
        # No sea stands higher than the water is deep.
        fullness = np.minimum(hm0 / depth, 1)
        rms = _DEEP_RMS + _RMS_GROWTH * fullness
        transition = (_FLAT_TRANSITION + _TRANSITION_GROWTH * slope) / fullness
        published = cls.with_rms(rms, transition)
        # Rayleigh's law has the lower part's shape, so the least of all three is again a law of two parts.
        return cls(np.minimum(published.unbroken, _RAYLEIGH_SCALE), published.breaking)

    def _parts(self, x: Values) -> tuple[Values, Values]:
        return (x / self.unbroken) ** _UNBROKEN_SHAPE, (x / self.breaking) ** _BREAKING_SHAPE

    def rarity(self, x: Values) -> Array:
        return np.maximum(*self._parts(x))

    def hazard(self, x: Values) -> Array:
        unbroken, breaking = self._parts(x)
        return np.where(unbroken > breaking, _UNBROKEN_SHAPE * unbroken, _BREAKING_SHAPE * breaking) / x

    def height(self, rarity: Values) -> Array:
        unbroken = self.unbroken * rarity ** (1 / _UNBROKEN_SHAPE)
        return np.minimum(unbroken, self.breaking * rarity ** (1 / _BREAKING_SHAPE))

    def highest_third(self) -> Array:
        meeting = (self.breaking / self.unbroken) ** (1 / (1 / _UNBROKEN_SHAPE - 1 / _BREAKING_SHAPE))
        meeting = np.maximum(meeting, THIRD_RARITY)
        below = _moment_above(1, _UNBROKEN_SHAPE, THIRD_RARITY) - _moment_above(1, _UNBROKEN_SHAPE, meeting)
        above = _moment_above(1, _BREAKING_SHAPE, meeting)
        return 3 * (self.unbroken * below + self.breaking * above)
