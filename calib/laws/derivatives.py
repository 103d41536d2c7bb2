"""How a row's log density changes with the mean and the log spread of its law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array
from calib.theory.maxima import log_mean_factor

_STEP = 1e-4
# Steps in the mean and in the spread, in the order that `by_differences` unpacks them.
_MEAN_STEPS = _STEP * np.array([0, 1, -1, 0, 0, 1, -1])[:, None]
_SPREAD_STEPS = _STEP * np.array([0, 0, 0, 1, -1, 1, -1])[:, None]


@dataclass(frozen=True)
class Derivatives:
    """For each row: two slopes, and three curvatures with sign changed."""

    by_mean: Array
    by_spread: Array
    mean_mean: Array
    mean_spread: Array
    spread_spread: Array

    def outer(self) -> "Derivatives":
        """With the slopes' outer product for a curvature, which is never negative."""
        return Derivatives(
            self.by_mean, self.by_spread, self.by_mean**2, self.by_mean * self.by_spread, self.by_spread**2
        )

    def in_mixture(self, share: Array) -> "Derivatives":
        """Of the logarithm of this density plus a fixed one. This one is the given share of their sum."""
        outer = self.outer()
        found = (
            share * self.by_mean,
            share * self.by_spread,
            share * (self.mean_mean - (1 - share) * outer.mean_mean),
            share * (self.mean_spread - (1 - share) * outer.mean_spread),
            share * (self.spread_spread - (1 - share) * outer.spread_spread),
        )
        # Where its share is nothing, its own derivatives may be infinite.
        return Derivatives(*(np.where(share > 0, each, 0) for each in found))


def by_differences(function: Callable[[Array, Array], Array], mean: Array, spread: Array) -> Derivatives:
    centre, higher, lower, wider, narrower, both_up, both_down = function(mean + _MEAN_STEPS, spread + _SPREAD_STEPS)
    mean_mean = (2 * centre - higher - lower) / _STEP**2
    spread_spread = (2 * centre - wider - narrower) / _STEP**2
    diagonal = (2 * centre - both_up - both_down) / _STEP**2
    return Derivatives(
        by_mean=(higher - lower) / (2 * _STEP),
        by_spread=(wider - narrower) / (2 * _STEP),
        mean_mean=mean_mean,
        mean_spread=(diagonal - mean_mean - spread_spread) / 2,
        spread_spread=spread_spread,
    )


def of_weibull(log_ratio: Array, waves: Array, series: Sequence[Array], mean: Array, spread: Array) -> Derivatives:
    """For the largest of N Weibull waves of shape k = exp(spread), by the chain rule through u = ln z:

    ln f = ln(N·k/y) + u − z + (N − 1)·ln(1 − exp(−z)),    u = k·ln(y/mean) + Σ cⱼ·k^(−j),    j = 0, 1, …

    where the cⱼ are the `series` of the mean.
    """
    shape = np.exp(spread)
    of_ratio = shape * (log_ratio - np.log(mean))
    z = np.exp(of_ratio + series[0] + log_mean_factor(shape, series[1:]))
    hazard = z / np.expm1(z)
    by_u = 1 - z + (waves - 1) * hazard
    u_u = z - (waves - 1) * hazard * (1 - z - hazard)

    later = list(enumerate(series))[1:]
    u_by_mean = -shape / mean
    u_by_spread = of_ratio - log_mean_factor(shape, [j * term for j, term in later])
    u_by_spread_twice = of_ratio + log_mean_factor(shape, [j**2 * term for j, term in later])
    return Derivatives(
        by_mean=by_u * u_by_mean,
        by_spread=1 + by_u * u_by_spread,
        mean_mean=u_by_mean * (u_u * u_by_mean + by_u / mean),
        mean_spread=u_by_mean * (u_u * u_by_spread - by_u),
        spread_spread=u_u * u_by_spread**2 - by_u * u_by_spread_twice,
    )
