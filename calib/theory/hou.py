"""Hou's law of wave heights: Rayleigh's, mixed with a second whose variance depends on the spectrum's peakedness."""

import math
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.heights import THIRD_RARITY, Heights, Largest, rising_root
from calib.theory.maxima import Law

EXCEEDANCE = "(1 - alpha)*exp(-2*x**2) + alpha*exp(-2*x**2/(1 + gamma/sqrt(peakedness)))"
# In a very broad spectrum a negative γ would leave the second law with no variance.
_LEAST_VARIANCE = 0.05
# These keep the chance of a wave above zero, far past any sea.
_LEAST_SHARE = 1e-12
_MOST_EXPONENT = 600
_TABLE_POINTS = 400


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
        u = rising_root(step, np.maximum(by_parts, by_mean_rate))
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


def hou_law(alpha: Values, gamma: Values, peakedness: Values, waves: Values, hs_definition: str = "hm0") -> Law:
    """The law of Hmax/Hs among this many waves.

    >>> round(float(hou_law(0.5, -0.3, 1.8, 240).mean()), 5)
    1.65768
    """
    single = Hou.of(alpha, gamma, peakedness)
    on_hm0 = Largest(single, waves)
    return on_hm0 if hs_definition == "hm0" else on_hm0.scaled(1 / single.highest_third())
