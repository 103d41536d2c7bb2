"""The largest of N waves, for a law of single heights that is not Weibull. Heights are over Hm0."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.maxima import Law, log1mexp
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


class Heights:
    """A law of one wave's height x, told by its rarity z = −ln Q(x), with Q the chance of a higher wave."""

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


def rising_root(step: Callable[[Array], Array], start: Array) -> Array:
    """Newton's method on a rising, concave function. From a `start` under the root it never overshoots."""
    root = start
    for _ in range(_MOST_STEPS):
        change = step(root)
        root = root + change
        if not np.any(change > _LAST_STEP * root):
            break
    return root


@dataclass(frozen=True)
class Largest(Law):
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

    def repeated(self, times: Values) -> Law:
        return Largest(self.single, self.waves * times)
