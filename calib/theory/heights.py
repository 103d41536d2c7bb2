"""Distributions of single wave heights that are not Weibull, and the largest of N such waves. Heights are over Hm0.

They are Tayfun's (1990) for a linear sea, Battjes and Groenendijk's (2000) for a shallow foreshore, and Hou's mixture.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.maxima import Distribution, log1mexp
from calib.theory.normal import normal_nodes

# H1/3 is the mean of the waves whose rarity is over this.
THIRD_RARITY = float(np.log(3))
_LEAST_HEIGHT = 1e-30
_LEAST_RARITY = 1e-300
# This many nodes give the mean of a smooth law to 1e-4 or better.
_MEAN_NODES = 7
_THIRD_NODES = 8
_MOST_STEPS = 60
# Newton's error after a step is about the square of that step.
_LAST_STEP = 1e-5

# The law is an expansion in 1/r. Under this r its waves would grow again as crests and troughs part ways.
LEAST_CORRELATION = 0.1
_LEAST_EXPONENT = 1e-100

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

EXCEEDANCE = "(1 - alpha)*exp(-2*x**2) + alpha*exp(-2*x**2/(1 + gamma/sqrt(peakedness)))"
# In a very broad spectrum a negative γ would leave the second law with no variance.
_LEAST_VARIANCE = 0.05
# These keep the chance of a wave above zero, far past any sea.
_LEAST_SHARE = 1e-12
_MOST_EXPONENT = 600
_TABLE_POINTS = 400


class Heights:
    """A distribution of one wave's height x, told by its rarity z = −ln Q(x), with Q the chance of a higher wave."""

    # Whether the density is without a jump.
    smooth = True

    def rarity(self, x: Values) -> Array:
        raise NotImplementedError

    def hazard(self, x: Values) -> Array:
        """dz/dx."""
        raise NotImplementedError

    def height(self, rarity: Values) -> Array:
        """The reverse of `rarity`."""
        raise NotImplementedError

    def highest_third(self) -> Array:
        """H1/3 over Hm0."""
        points, weights = np.polynomial.laguerre.laggauss(_THIRD_NODES)
        heights = [self.height(THIRD_RARITY + point) for point in points]
        return np.tensordot(weights, heights, 1)


def _rising_root(step: Callable[[Array], Array], start: Array) -> Array:
    """Newton's method on a rising, concave function. From a `start` under the root it never overshoots."""
    root = start
    for _ in range(_MOST_STEPS):
        change = step(root)
        root = root + change
        if not np.any(change > _LAST_STEP * root):
            break
    return root


@dataclass(frozen=True)
class Largest(Distribution):
    """F(y) = (1 − Q(y))ᴺ."""

    single: Heights
    waves: Values

    def logcdf(self, y: Values) -> Array:
        return self.waves * log1mexp(self.single.rarity(np.maximum(y, _LEAST_HEIGHT)))

    def logpdf(self, y: Values) -> Array:
        y = np.maximum(y, _LEAST_HEIGHT)
        rarity = np.maximum(self.single.rarity(y), _LEAST_RARITY)
        others_lower = (self.waves - 1) * np.log(-np.expm1(-rarity))
        with np.errstate(divide="ignore"):
            return np.log(self.waves * self.single.hazard(y)) - rarity + others_lower

    def inverse(self, log_probability: Values) -> Array:
        return self.single.height(-log1mexp(-log_probability / self.waves))

    def mean(self) -> Array:
        return self._mean

    @functools.cached_property
    def _mean(self) -> Array:
        """Kept, since a mixture may hold this law several times, at different scales."""
        from scipy.special import log_ndtr

        if not self.single.smooth:
            return super().mean()
        points, weights = normal_nodes(_MEAN_NODES)
        rank = np.ndim(self.logcdf(1.0))
        heights = self.inverse(log_ndtr(points).reshape(-1, *[1] * rank))
        return np.tensordot(weights, heights, 1)

    def repeated(self, times: Values) -> Distribution:
        return Largest(self.single, self.waves * times)


@dataclass(frozen=True)
class Tayfun(Heights):
    """Q = √((1 + r)/2r) · (1 + (1 − r²)/(64·r·x²)) · exp(−4x²/(1 + r)), held to 1 or less.

    In w = 4x²/(1 + r), that is a rarity of w − `offset` − ln(1 + `correction`/w).
    """

    rate: Values
    offset: Values
    correction: Values

    @classmethod
    def of(cls, correlation: Values) -> "Tayfun":
        r = np.maximum(correlation, LEAST_CORRELATION)
        return cls(rate=4 / (1 + r), offset=np.log((1 + r) / (2 * r)) / 2, correction=(1 - r) / (16 * r))

    def _unheld(self, w: Values) -> Array:
        return w - self.offset - np.log1p(self.correction / w)

    def _slope(self, w: Values) -> Values:
        return 1 + self.correction / (w * (w + self.correction))

    def rarity(self, x: Values) -> Array:
        return np.maximum(self._unheld(self.rate * x**2), 0)

    def hazard(self, x: Values) -> Array:
        w = self.rate * x**2
        return np.where(self._unheld(w) > 0, self._slope(w) * 2 * self.rate * x, 0)

    def height(self, rarity: Values) -> Array:
        start = np.maximum(rarity + self.offset, _LEAST_EXPONENT)
        w = _rising_root(lambda w: (rarity - self._unheld(w)) / self._slope(w), start)
        return np.sqrt(w / self.rate)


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


@dataclass(frozen=True)
class Hou(Heights):
    """Q = (1 − α)·exp(−u) + α·exp(−u/v), with u = 2x² and v the `variance`."""

    alpha: Values
    variance: Values

    @classmethod
    def of(cls, alpha: Values, gamma: Values, peakedness: Values) -> "Hou":
        variance = np.maximum(1 + gamma / np.sqrt(peakedness), _LEAST_VARIANCE)
        return cls(np.clip(alpha, _LEAST_SHARE, 1 - _LEAST_SHARE), variance)

    def _rarity_and_rate(self, u: Values) -> tuple[Array, Array]:
        """z, and dz/du."""
        u = np.minimum(u, _MOST_EXPONENT)
        first = (1 - self.alpha) * np.exp(-u)
        second = self.alpha * np.exp(-u / self.variance)
        chance = np.minimum(first + second, 1)
        return -np.log(chance), (first + second / self.variance) / chance

    def rarity(self, x: Values) -> Array:
        return np.abs(self._rarity_and_rate(2 * x**2)[0])

    def hazard(self, x: Values) -> Array:
        return 4 * x * self._rarity_and_rate(2 * x**2)[1]

    def height(self, rarity: Values) -> Array:
        def step(u: Array) -> Array:
            reached, rate = self._rarity_and_rate(u)
            return (np.minimum(rarity, _MOST_EXPONENT / 2) - reached) / rate

        # Either part alone, and both at their mean rate, would reach this rarity sooner.
        by_parts = np.maximum(rarity + np.log1p(-self.alpha), self.variance * (rarity + np.log(self.alpha)))
        by_mean_rate = rarity / (1 - self.alpha + self.alpha / self.variance)
        u = _rising_root(step, np.maximum(by_parts, by_mean_rate))
        return np.sqrt(np.maximum(u, 0) / 2)

    def highest_third(self) -> Array:
        """Among many rows it is interpolated, which errs by under 1e-6."""
        if np.ndim(self.alpha) or np.size(self.variance) <= _TABLE_POINTS or np.isnan(self.variance).any():
            return self._highest_third()
        variances = np.geomspace(np.min(self.variance), np.max(self.variance), _TABLE_POINTS)
        return np.asarray(np.interp(self.variance, variances, Hou(self.alpha, variances)._highest_third()))

    def _highest_third(self) -> Array:
        from scipy.special import erfc

        lowest = self.height(THIRD_RARITY)
        first = (1 - self.alpha) * erfc(math.sqrt(2) * lowest)
        second = self.alpha * np.sqrt(self.variance) * erfc(np.sqrt(2 / self.variance) * lowest)
        return lowest + 3 * math.sqrt(math.pi / 8) * (first + second)


def hou_distribution(
    alpha: Values, gamma: Values, peakedness: Values, waves: Values, hs_definition: str = "hm0"
) -> Distribution:
    """The distribution of Hmax/Hs among this many waves.

    >>> round(float(hou_distribution(0.5, -0.3, 1.8, 240).mean()), 5)
    1.65768
    """
    single = Hou.of(alpha, gamma, peakedness)
    on_hm0 = Largest(single, waves)
    return on_hm0 if hs_definition == "hm0" else on_hm0.scaled(1 / single.highest_third())
