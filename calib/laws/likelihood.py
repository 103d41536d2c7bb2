"""The scatter of Hmax/Hs about its mean. Written once, for numpy and PyTensor."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.states.screening import RATIO_RANGE
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError
from calib.theory import maxima
from calib.theory.laws import FORRISTALL_SHAPE

# This share of rows may be faults that screening missed, which bounds the pull of a corrupt row on the fit.
# Their density falls off with the ratio, so that a true wave of 2.5 Hs keeps its weight.
FAULT_SHARE, FAULT_DECAY = 1e-4, 3.0
_GUMBEL_SCALE = math.sqrt(6) / math.pi
_LEAST_MEAN = 0.2


@dataclass(frozen=True)
class Observed:
    """Ratios, with each record's length in units of the calibration's, and terms worked out once."""

    ratio: Array
    repeats: Array
    log_ratio: Array
    own_waves: Array
    fault_density: Array
    series: list[Array]

    @classmethod
    def of(cls, ratio: Array, repeats: Array, waves: Array) -> "Observed":
        faults = FAULT_SHARE * FAULT_DECAY * np.exp(FAULT_DECAY * (RATIO_RANGE[0] - ratio))
        return cls(ratio, repeats, np.log(ratio), waves * repeats, faults, maxima.mean_series(waves))

    def single(self) -> "Observed":
        """In single precision, which is twice as fast and errs by about 1e-5 a row."""
        *arrays, series = vars(self).values()
        return Observed(*(each.astype("f4") for each in arrays), series=[each.astype("f4") for each in series])  # type: ignore[misc]


@dataclass(frozen=True)
class Likelihood:
    """`spread` is the logarithm of the parameter `spread_name`, whose prior is normal on that scale."""

    name: str
    spread_name: str
    spread_centre: float
    spread_sd: float

    def law(self, mean: Array, spread: Array, waves: Array) -> maxima.Law:
        """The law for one record of the calibration's length."""
        mean, size = np.maximum(mean, _LEAST_MEAN), np.exp(spread)
        if self.name == "weibull":
            return maxima.LargestWeibull.with_mean(mean, size, waves)
        if self.name == "gumbel":
            return maxima.Gumbel(mean - np.euler_gamma * size * _GUMBEL_SCALE, size * _GUMBEL_SCALE)
        return maxima.Normal(mean, size)

    def widened(self, mean: Array, spread: Array, waves: Array, variance: Values) -> Values:
        """The change of spread that adds this variance to the law."""
        if not np.any(variance):
            return 0.0
        if self.name != "weibull":
            return np.log1p(variance / np.exp(2 * spread)) / 2
        sd = mean * np.sqrt(2 * maxima.mean_series(waves)[1]) / np.exp(spread)
        return -np.log1p(variance / sd**2) / 2

    def log_density(self, observed: Observed, mean: Values, spread: Values, xp: Any = np) -> Values:
        size = xp.exp(spread)
        if self.name == "weibull":
            log_scale = xp.log(xp.maximum(mean, _LEAST_MEAN)) - maxima.log_mean_factor(size, observed.series)
            return maxima.weibull_log_density(observed.log_ratio, log_scale, size, observed.own_waves, xp)
        if self.name == "gumbel":
            scale = size * _GUMBEL_SCALE
            location = mean + scale * (np.log(observed.repeats) - np.euler_gamma)
            return maxima.gumbel_log_density(observed.ratio, location, scale, xp)
        from scipy.special import erfc

        below = (erfc if xp is np else xp.erfc)(xp.minimum((mean - observed.ratio) / size, 30) / math.sqrt(2)) / 2
        longer = np.log(observed.repeats) + (observed.repeats - 1) * xp.log(below)
        return maxima.normal_log_density(observed.ratio, mean, size, xp) + longer

    def log_likelihood(self, observed: Observed, mean: Values, spread: Values, xp: Any = np) -> Values:
        """What the fit maximises: the density, with room for a rare fault."""
        with np.errstate(all="ignore"):
            return with_faults(self.log_density(observed, mean, spread, xp), observed, xp)


def with_faults(log_density: Values, observed: Observed, xp: Any = np) -> Values:
    # fmax also floors the NaN of a formula outside its domain; PyTensor has only maximum.
    floored = np.fmax(log_density, -60.0) if xp is np else xp.maximum(log_density, -60.0)
    return xp.log((1 - FAULT_SHARE) * xp.exp(floored) + observed.fault_density)


LIKELIHOODS = {
    "weibull": Likelihood("weibull", "k", math.log(FORRISTALL_SHAPE), 0.2),
    "gumbel": Likelihood("gumbel", "sigma", math.log(0.15), 0.5),
    "normal": Likelihood("normal", "sigma", math.log(0.15), 0.5),
}


def likelihood_named(name: str) -> Likelihood:
    if name not in LIKELIHOODS:
        raise CalibError(f"--likelihood is one of {', '.join(LIKELIHOODS)}, not {name!r}.")
    return LIKELIHOODS[name]
