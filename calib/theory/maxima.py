"""Probability laws for the largest wave. Parameters and arguments broadcast as numpy arrays do.

Under any law, e = −ln F(y) waves are expected above y. Here e + ρ·∛e are. For Weibull waves of shape k, that adds a
second, sparse set of waves which are 3^(1/k), or about 1.65, times as high.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from calib.support.arrays import Array, Values, even_interp
from calib.theory.normal import normal_nodes

# Expectations are sums over the reduced variate -ln(-ln F), in which every law here is nearly straight.
_REDUCED = np.arange(-3.2, 22, 0.4)
_REDUCED_WEIGHTS = np.exp(-_REDUCED - np.exp(-_REDUCED))
_LOG_WAVES = np.linspace(0, 25, 1001)
# The series for the mean converges slowly for fewer waves than this.
_SERIES_WAVES = 10
# About ln 2, where one form of ln(1 − exp(−z)) becomes more accurate than the other.
_LOG1MEXP_SWITCH = 0.7
# Under this z, 1 − exp(−z) is z.
_LINEAR_RARITY = 1e-8
_SCATTER_NODES = 5

# The mode is sought between these quantiles: at this many heights, and then by cutting off a third this many times.
_MODE_BRACKET = (0.02, 0.9)
_MODE_SCAN = 40
_MODE_STEPS = 5
# A quantile is found when the reduced variate is this near, or the bracket this narrow.
_SOLVER_STEPS = 80
_REDUCED_TOLERANCE = 1e-8
_BRACKET_TOLERANCE = 1e-12

# These keep sums finite far out in a tail, where they change no result.
_TINY = 1e-300
_LEAST_Y = 1e-30
_LEAST_SLOPE = 1e-100
_MOST_EXPONENT = 600
_LEAST_SOLVED_LOGCDF = -700
_LEAST_LOGCDF = -1e6
_LEAST_LOG = -1e300

_FEWEST_WAVES = 1e-300
_MOST_WAVES = 1e100
_LOG_WEIGHTS = np.linspace(-20, 8, 141)
_TAIL_REDUCED = np.arange(-3.2, 30, 0.2)

_REDUCED_WEIGHTS /= _REDUCED_WEIGHTS.sum()


def log1mexp(z: Values) -> Array:
    """ln(1 − exp(−z)), accurate at both ends."""
    z = np.asarray(z)
    is_small = z < _LOG1MEXP_SWITCH
    with np.errstate(divide="ignore"):
        found = np.asarray(np.log1p(-np.exp(-z)))
        found[is_small] = np.log(-np.expm1(-z[is_small]))
    return found


@functools.cache
def _cumulant_table() -> Array:
    logs = np.log(-log1mexp(np.exp(-_REDUCED - _LOG_WAVES[:, None])))
    mean = logs @ _REDUCED_WEIGHTS
    m2, m3, m4, m5 = ((logs - mean[:, None]) ** order @ _REDUCED_WEIGHTS for order in (2, 3, 4, 5))
    return np.array([mean, m2 / 2, m3 / 6, (m4 - 3 * m2**2) / 24, (m5 - 10 * m3 * m2) / 120])


def mean_series(waves: Values) -> list[Array]:
    """Coefficients for `log_mean_factor`: cumulants of ln(largest of N exponentials), over j!."""
    return list(even_interp(np.log(waves), _LOG_WAVES, _cumulant_table()))


def log_mean_factor(shape: Values, series: Sequence[Values]) -> Values:
    """ln(mean / scale) for the largest of N Weibull waves. A polynomial in 1/k, so PyTensor can take it."""
    power = 1 / shape
    total = series[-1] * power
    for term in series[-2::-1]:
        total = (total + term) * power
    return total


def weibull_log_density(log_y: Values, log_scale: Values, shape: Values, waves: Values, xp: ModuleType = np) -> Array:
    """Log density of F = (1 − exp(−(y/s)ᵏ))ᴺ, on numpy or PyTensor."""
    log_z = shape * (log_y - log_scale)
    z = xp.exp(log_z)
    # expm1 is several times slower, and a density needs no more than this.
    one_wave_under = xp.where(z < _LINEAR_RARITY, z, 1 - xp.exp(-z))
    return xp.log(waves * shape) - log_y + log_z - z + (waves - 1) * xp.log(one_wave_under)


def gumbel_log_density(y: Values, location: Values, scale: Values, xp: ModuleType = np) -> Array:
    """Log density of the Gumbel law, on numpy or PyTensor."""
    z = (y - location) / scale
    return -xp.log(scale) - z - xp.exp(-z)


def normal_log_density(y: Values, mean: Values, sd: Values, xp: ModuleType = np) -> Array:
    """Log density of the normal law, on numpy or PyTensor."""
    return -xp.log(sd * math.sqrt(2 * math.pi)) - ((y - mean) / sd) ** 2 / 2


class Distribution:
    """A law of y. Subclasses give `logcdf`, `logpdf` and `inverse`."""

    def logcdf(self, y: Values) -> Array:
        raise NotImplementedError

    def logpdf(self, y: Values) -> Array:
        raise NotImplementedError

    def inverse(self, log_probability: Values) -> Array:
        """The y at which ln F takes this value: the logarithm keeps far tails exact."""
        raise NotImplementedError

    def cdf(self, y: Values) -> Array:
        return np.exp(self.logcdf(y))

    def quantile(self, probability: Values) -> Array:
        return self.inverse(np.log(probability))

    def _on_reduced_grid(self) -> Array:
        rank = np.ndim(self.logcdf(1.0))
        return self.inverse(-np.exp(-_REDUCED).reshape(-1, *[1] * rank))

    def mean(self) -> Array:
        return np.tensordot(_REDUCED_WEIGHTS, self._on_reduced_grid(), 1)

    def variance(self) -> Array:
        values = self._on_reduced_grid()
        return np.tensordot(_REDUCED_WEIGHTS, (values - np.tensordot(_REDUCED_WEIGHTS, values, 1)) ** 2, 1)

    def _around_peak(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Heights on either side of the highest density. They are scanned for, since a jump may make two peaks."""
        step = (high - low) / _MODE_SCAN
        heights = low + np.multiply.outer(np.arange(1, _MODE_SCAN), step)
        # Many rows go a height at a time, to save memory.
        densities = [self.logpdf(each) for each in heights] if np.ndim(step) else self.logpdf(heights)
        below = low + np.argmax(densities, axis=0) * step
        return below, below + 2 * step

    def mode(self) -> Array:
        low, high = map(self.quantile, _MODE_BRACKET)
        for _ in range(_MODE_STEPS):
            low, high = self._around_peak(low, high)
        return (low + high) / 2

    def repeated(self, times: Values) -> "Distribution":
        """The distribution of the largest of `times` independent draws."""
        return Repeated(self, times)

    def scaled(self, factor: Values) -> "Distribution":
        """The law of factor × y."""
        return Scaled(self, factor)


@dataclass(frozen=True)
class LargestWeibull(Distribution):
    """The largest of N Weibull waves: F(y) = (1 − exp(−(y/s)ᵏ))ᴺ.

    >>> round(float(LargestWeibull(0.5**0.5, 2, 240).mean()), 5)
    1.73161
    """

    scale: Values
    shape: Values
    waves: Values

    @classmethod
    def with_mean(cls, mean: Values, shape: Values, waves: Values) -> "LargestWeibull":
        return cls(mean * np.exp(-log_mean_factor(shape, mean_series(waves))), shape, waves)

    def logcdf(self, y: Values) -> Array:
        return self.waves * log1mexp((np.maximum(y, 0) / self.scale) ** self.shape)

    def logpdf(self, y: Values) -> Array:
        log_y = np.log(np.maximum(y, _LEAST_Y))
        return weibull_log_density(log_y, np.log(self.scale), self.shape, self.waves)

    def inverse(self, log_probability: Values) -> Array:
        return self.scale * (-log1mexp(-log_probability / self.waves)) ** (1 / self.shape)

    def mean(self) -> Array:
        if np.any(np.asarray(self.waves) < _SERIES_WAVES):
            return super().mean()
        return self.scale * np.exp(log_mean_factor(self.shape, mean_series(self.waves)))

    def repeated(self, times: Values) -> Distribution:
        return LargestWeibull(self.scale, self.shape, self.waves * times)

    def scaled(self, factor: Values) -> Distribution:
        return LargestWeibull(self.scale * factor, self.shape, self.waves)


@dataclass(frozen=True)
class Gumbel(Distribution):
    """F(y) = exp(−exp(−(y − location)/scale))."""

    location: Values
    scale: Values

    def logcdf(self, y: Values) -> Array:
        return -np.exp(np.minimum((self.location - y) / self.scale, _MOST_EXPONENT))

    def logpdf(self, y: Values) -> Array:
        with np.errstate(over="ignore"):
            return gumbel_log_density(y, self.location, self.scale)

    def inverse(self, log_probability: Values) -> Array:
        return self.location - self.scale * np.log(-log_probability)

    def mean(self) -> Array:
        return np.asarray(self.location + np.euler_gamma * self.scale)

    def repeated(self, times: Values) -> Distribution:
        return Gumbel(self.location + self.scale * np.log(times), self.scale)


@dataclass(frozen=True)
class Normal(Distribution):
    centre: Values
    sd: Values

    def logcdf(self, y: Values) -> Array:
        from scipy.special import log_ndtr

        return log_ndtr((y - self.centre) / self.sd)

    def logpdf(self, y: Values) -> Array:
        return normal_log_density(y, self.centre, self.sd)

    def inverse(self, log_probability: Values) -> Array:
        from scipy.special import ndtri_exp

        return self.centre + self.sd * ndtri_exp(log_probability)


@dataclass(frozen=True)
class Repeated(Distribution):
    base: Distribution
    times: Values

    def logcdf(self, y: Values) -> Array:
        return self.times * self.base.logcdf(y)

    def logpdf(self, y: Values) -> Array:
        log_below = np.maximum(self.base.logcdf(y), _LEAST_LOGCDF)
        return np.log(self.times) + (self.times - 1) * log_below + self.base.logpdf(y)

    def inverse(self, log_probability: Values) -> Array:
        return self.base.inverse(log_probability / self.times)

    def mean(self) -> Array:
        return self.base.mean() if np.all(self.times == 1) else super().mean()


@dataclass(frozen=True)
class Scaled(Distribution):
    base: Distribution
    factor: Values

    def logcdf(self, y: Values) -> Array:
        return self.base.logcdf(y / self.factor)

    def logpdf(self, y: Values) -> Array:
        return self.base.logpdf(y / self.factor) - np.log(self.factor)

    def inverse(self, log_probability: Values) -> Array:
        return self.base.inverse(log_probability) * self.factor

    def mean(self) -> Array:
        return self.base.mean() * self.factor

    def variance(self) -> Array:
        return self.base.variance() * self.factor**2


@dataclass(frozen=True)
class Capped(Distribution):
    """A law with everything above the limit moved down to it. The density leaves out that lump."""

    base: Distribution
    limit: Values

    def logcdf(self, y: Values) -> Array:
        return np.where(y >= self.limit, 0.0, self.base.logcdf(y))

    def logpdf(self, y: Values) -> Array:
        return np.where(y > self.limit, -np.inf, self.base.logpdf(y))

    def inverse(self, log_probability: Values) -> Array:
        return np.minimum(self.base.inverse(log_probability), self.limit)

    def mode(self) -> Array:
        return np.minimum(self.base.mode(), self.limit)


def _solve(law: Distribution, log_probability: Values, low: Array, high: Array, y: Array) -> Array:
    """Newton's method on the reduced variate, with bisection when a step leaves the bracket."""
    for _ in range(_SOLVER_STEPS):
        logcdf = np.clip(law.logcdf(y), _LEAST_SOLVED_LOGCDF, -_TINY)
        excess = np.log(log_probability / logcdf)
        if not np.any((np.abs(excess) > _REDUCED_TOLERANCE) & (high - low > _BRACKET_TOLERANCE)):
            break
        low = np.where(excess < 0, y, low)
        high = np.where(excess > 0, y, high)
        slope = np.exp(np.minimum(law.logpdf(y) - logcdf - np.log(-logcdf), _MOST_EXPONENT))
        step = y - excess / np.maximum(slope, _LEAST_SLOPE)
        y = np.where((step >= low) & (step <= high), step, (low + high) / 2)
    return y


class _Average(Distribution):
    """One of several laws, each with a chance. `each` stacks a method's results along the first axis."""

    weights: Values

    def each(self, method: str, *argument: Values) -> Array:
        raise NotImplementedError

    def average(self, values: Array) -> Array:
        return np.einsum("i,i...->...", np.asarray(self.weights), values)

    def _log_average(self, logs: Array) -> Array:
        top = np.maximum(logs.max(axis=0), _LEAST_LOG)
        with np.errstate(divide="ignore"):
            return top + np.log(self.average(np.exp(logs - top)))

    def logcdf(self, y: Values) -> Array:
        logs = self.each("logcdf", y)
        above = self.average(-np.expm1(logs))
        return np.where(above < 0.5, np.log1p(-np.minimum(above, 0.5)), self._log_average(logs))

    def cdf(self, y: Values) -> Array:
        return self.average(self.each("cdf", y))

    def logpdf(self, y: Values) -> Array:
        return self._log_average(self.each("logpdf", y))

    def inverse(self, log_probability: Values) -> Array:
        bounds = self.each("inverse", log_probability)
        return _solve(self, log_probability, bounds.min(axis=0), bounds.max(axis=0), self.average(bounds))

    def mean(self) -> Array:
        return self.average(self.each("mean"))

    def variance(self) -> Array:
        means = self.each("mean")
        return self.average(self.each("variance") + (means - self.average(means)) ** 2)


@dataclass(frozen=True)
class Mixture(_Average):
    """One of `parts`, with chances that sum to 1."""

    parts: Sequence[Distribution]
    weights: Values

    def each(self, method: str, *argument: Values) -> Array:
        return np.stack(np.broadcast_arrays(*(getattr(part, method)(*argument) for part in self.parts)))


def _over_rows(law: Distribution, method: str, *argument: Values) -> Array:
    return np.moveaxis(getattr(law, method)(*(np.asarray(each)[..., None] for each in argument)), -1, 0)


@dataclass(frozen=True)
class AnyRow(_Average):
    """One row, picked by chance, of a law whose parameters are arrays."""

    rows: Distribution
    weights: Values

    def each(self, method: str, *argument: Values) -> Array:
        return _over_rows(self.rows, method, *argument)


@dataclass(frozen=True)
class LargestRow(Distribution):
    """The largest over all rows of a law whose parameters are arrays: F = Π Fⱼ."""

    rows: Distribution

    def logcdf(self, y: Values) -> Array:
        return _over_rows(self.rows, "logcdf", y).sum(axis=0)

    def logpdf(self, y: Values) -> Array:
        logs = np.maximum(_over_rows(self.rows, "logcdf", y), _LEAST_LOGCDF)
        return logs.sum(axis=0) + np.logaddexp.reduce(_over_rows(self.rows, "logpdf", y) - logs, axis=0)

    def inverse(self, log_probability: Values) -> Array:
        alone = _over_rows(self.rows, "inverse", log_probability)
        high = _over_rows(self.rows, "inverse", np.asarray(log_probability) / len(alone)).max(axis=0)
        return _solve(self, log_probability, alone.max(axis=0), high, high)


def mixture(parts: Sequence[Distribution], weights: Sequence[float]) -> Distribution:
    return parts[0] if len(parts) == 1 else Mixture(parts, np.asarray(weights))


def with_scatter(law: Distribution, relative_sd: Values) -> Distribution:
    """The law of y times an independent lognormal factor of mean 1."""
    points, weights = normal_nodes(_SCATTER_NODES)
    parts = [law.scaled(np.exp(relative_sd * point - relative_sd**2 / 2)) for point in points]
    return Mixture(parts, weights)


def _without_tail(waves: Values, weight: Values) -> Array:
    """The e for which e + ρ·∛e is `waves`: the one real root of a cubic in ∛e."""
    root = np.sqrt(weight / 3)
    return (2 * root * np.sinh(np.arcsinh(waves / (2 * root**3)) / 3)) ** 3


@functools.cache
def _shift_table() -> tuple[Array, Array]:
    """For each of `_LOG_WEIGHTS`: how far the tail moves the reduced variate −ln e on average, and where."""
    chances = np.exp(-_TAIL_REDUCED - np.exp(-_TAIL_REDUCED))
    moved = -np.log(_without_tail(np.exp(-_TAIL_REDUCED), np.exp(_LOG_WEIGHTS)[:, None]))
    shifts = (moved - _TAIL_REDUCED) * chances / chances.sum()
    places = (moved + _TAIL_REDUCED) / 2
    return shifts.sum(axis=1), np.average(places, axis=1, weights=shifts)


def added_waves(waves: Values, weight: Values) -> Array:
    return weight * np.cbrt(waves)


def added_density(waves: Values, weight: Values) -> Array:
    """The added waves at a height, as a share of the base law's own there."""
    return weight / 3 / np.cbrt(np.maximum(waves, _FEWEST_WAVES)) ** 2


@dataclass(frozen=True)
class HeavyTail(Distribution):
    """`weight` is ρ, which is above zero."""

    base: Distribution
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

    def repeated(self, times: Values) -> Distribution:
        return HeavyTail(self.base.repeated(times), self.weight * np.cbrt(times) ** 2)

    def scaled(self, factor: Values) -> Distribution:
        return HeavyTail(self.base.scaled(factor), self.weight)
