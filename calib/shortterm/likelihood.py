"""The scatter of Hmax/Hs about its mean, and how a row's log density changes with that mean and its log spread.

The densities are written once: `xp` is numpy or pytensor.tensor.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from calib.states.screening import RATIO_RANGE
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError
from calib.theory import maxima
from calib.theory.classical import FORRISTALL_SHAPE
from calib.theory.maxima import log_mean_factor

_STEP = 1e-4
# Steps in the mean and in the spread, in the order that `by_differences` unpacks them.
_MEAN_STEPS = _STEP * np.array([0, 1, -1, 0, 0, 1, -1])[:, None]
_SPREAD_STEPS = _STEP * np.array([0, 0, 0, 1, -1, 1, -1])[:, None]

DEFAULT_LIKELIHOOD = "weibull"
# This share of rows may be faults that screening missed, which bounds the pull of a corrupt row on the fit.
FAULT_SHARE = 1e-4
# Their density falls off with the ratio at this rate, so that a true wave of 2.5 Hs keeps its weight.
FAULT_DECAY = 3.0
_GUMBEL_SCALE_PER_SD = math.sqrt(6) / math.pi
_USUAL_SD = 0.15
# These keep the sums finite while a sampler passes through absurd coefficients.
_LEAST_MEAN = 0.2
_LEAST_LOG_DENSITY = -60.0
_MOST_SDS = 30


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


def _of_weibull(log_ratio: Array, waves: Array, series: Sequence[Array], mean: Array, spread: Array) -> Derivatives:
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


@dataclass(frozen=True)
class Observed:
    """Ratios, with each record's length in units of the calibration's (`repeats`), and terms worked out once."""

    ratio: Array
    repeats: Array
    log_ratio: Array
    own_waves: Array
    fault_density: Array
    series: list[Array]

    @classmethod
    def of(cls, ratio: Array, repeats: Array, waves: Array) -> "Observed":
        fault_density = FAULT_SHARE * FAULT_DECAY * np.exp(FAULT_DECAY * (RATIO_RANGE[0] - ratio))
        return cls(ratio, repeats, np.log(ratio), waves * repeats, fault_density, maxima.mean_series(waves))

    def take(self, rows: Array) -> "Observed":
        return Observed(
            ratio=self.ratio[rows],
            repeats=self.repeats[rows],
            log_ratio=self.log_ratio[rows],
            own_waves=self.own_waves[rows],
            fault_density=self.fault_density[rows],
            series=[term[rows] for term in self.series],
        )

    def single(self) -> "Observed":
        """In single precision, which is twice as fast and errs by about 1e-5 a row."""
        return Observed(
            ratio=self.ratio.astype("f4"),
            repeats=self.repeats.astype("f4"),
            log_ratio=self.log_ratio.astype("f4"),
            own_waves=self.own_waves.astype("f4"),
            fault_density=self.fault_density.astype("f4"),
            series=[term.astype("f4") for term in self.series],
        )


def with_faults(log_density: Array, observed: Observed, xp: ModuleType = np) -> Array:
    """ln((1 − share)·density + the faults' density)."""
    # fmax also floors the NaN of a formula outside its domain; PyTensor has only maximum.
    greater = np.fmax if xp is np else xp.maximum
    density = xp.exp(greater(log_density, _LEAST_LOG_DENSITY))
    return xp.log((1 - FAULT_SHARE) * density + observed.fault_density)


@dataclass(frozen=True)
class Likelihood:
    """`spread` is the logarithm of the parameter `spread_name`, whose prior is normal on that scale."""

    name: str
    spread_name: str
    spread_centre: float
    spread_sd: float

    def distribution(self, mean: Array, spread: Array, waves: Array) -> maxima.Distribution:
        """The distribution for one record of the calibration's length, which holds this many waves."""
        raise NotImplementedError

    def log_density(self, observed: Observed, mean: Array, spread: Array, xp: ModuleType = np) -> Array:
        """Of each observed ratio, over its own record's length."""
        raise NotImplementedError

    def widening(self, mean: Array, spread: Array, waves: Array, variance: Values) -> Array:
        """The change of spread that adds this variance to the law, here for a spread that is ln sd."""
        return np.log1p(variance / np.exp(2 * spread)) / 2

    def log_likelihood(self, observed: Observed, mean: Array, spread: Array, xp: ModuleType = np) -> Array:
        """What the fit maximises: the density, with room for a rare fault."""
        with np.errstate(all="ignore"):
            return with_faults(self.log_density(observed, mean, spread, xp), observed, xp)

    def derivatives(self, observed: Observed, mean: Array, spread: Array) -> Derivatives:
        """Of each row's `log_likelihood`."""
        return by_differences(functools.partial(self.log_likelihood, observed), mean, spread)


class _Weibull(Likelihood):
    """The largest of N Weibull waves of shape k."""

    def distribution(self, mean: Array, spread: Array, waves: Array) -> maxima.Distribution:
        return maxima.LargestWeibull.with_mean(np.maximum(mean, _LEAST_MEAN), np.exp(spread), waves)

    def log_density(self, observed: Observed, mean: Array, spread: Array, xp: ModuleType = np) -> Array:
        shape = xp.exp(spread)
        log_scale = xp.log(xp.maximum(mean, _LEAST_MEAN)) - maxima.log_mean_factor(shape, observed.series)
        return maxima.weibull_log_density(observed.log_ratio, log_scale, shape, observed.own_waves, xp)

    def derivatives(self, observed: Observed, mean: Array, spread: Array) -> Derivatives:
        if not np.all(mean > _LEAST_MEAN):
            return super().derivatives(observed, mean, spread)
        with np.errstate(all="ignore"):
            density = (1 - FAULT_SHARE) * np.exp(self.log_density(observed, mean, spread))
            of_density = _of_weibull(observed.log_ratio, observed.own_waves, observed.series, mean, spread)
            return of_density.in_mixture(density / (density + observed.fault_density))

    def widening(self, mean: Array, spread: Array, waves: Array, variance: Values) -> Array:
        # The law's sd falls as 1/k.
        half_log_variance = maxima.mean_series(waves)[1]
        sd = mean * np.sqrt(2 * half_log_variance) / np.exp(spread)
        return -np.log1p(variance / sd**2) / 2


class _Gumbel(Likelihood):
    def distribution(self, mean: Array, spread: Array, waves: Array) -> maxima.Distribution:
        scale = np.exp(spread) * _GUMBEL_SCALE_PER_SD
        return maxima.Gumbel(np.maximum(mean, _LEAST_MEAN) - np.euler_gamma * scale, scale)

    def log_density(self, observed: Observed, mean: Array, spread: Array, xp: ModuleType = np) -> Array:
        scale = xp.exp(spread) * _GUMBEL_SCALE_PER_SD
        location = mean + scale * (np.log(observed.repeats) - np.euler_gamma)
        return maxima.gumbel_log_density(observed.ratio, location, scale, xp)


class _Normal(Likelihood):
    def distribution(self, mean: Array, spread: Array, waves: Array) -> maxima.Distribution:
        return maxima.Normal(np.maximum(mean, _LEAST_MEAN), np.exp(spread))

    def log_density(self, observed: Observed, mean: Array, spread: Array, xp: ModuleType = np) -> Array:
        from scipy import special

        erfc = special.erfc if xp is np else xp.erfc
        sd = xp.exp(spread)
        sds_under_mean = xp.minimum((mean - observed.ratio) / sd, _MOST_SDS)
        below = erfc(sds_under_mean / math.sqrt(2)) / 2
        # The largest of n draws has the density n·Fⁿ⁻¹·f.
        for_length = np.log(observed.repeats) + (observed.repeats - 1) * xp.log(below)
        return maxima.normal_log_density(observed.ratio, mean, sd, xp) + for_length


LIKELIHOODS = {
    "weibull": _Weibull("weibull", "k", spread_centre=math.log(FORRISTALL_SHAPE), spread_sd=0.2),
    "gumbel": _Gumbel("gumbel", "sigma", spread_centre=math.log(_USUAL_SD), spread_sd=0.5),
    "normal": _Normal("normal", "sigma", spread_centre=math.log(_USUAL_SD), spread_sd=0.5),
}


def likelihood_named(name: str) -> Likelihood:
    if name not in LIKELIHOODS:
        raise CalibError(f"`likelihood` is one of {', '.join(LIKELIHOODS)}, not {name!r}.")
    return LIKELIHOODS[name]
