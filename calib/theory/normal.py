"""The normal and lognormal laws, as points to average over."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from calib.support.arrays import Array, Values

# Half the width of a 90 % interval, in standard deviations.
Z90 = 1.645


def normal_quantile(probability: float) -> float:
    return NormalDist().inv_cdf(probability)


def normal_nodes(count: int) -> tuple[Array, Array]:
    """Points and weights that average a smooth function over a standard normal law."""
    points, weights = np.polynomial.hermite_e.hermegauss(count)
    return points, weights / weights.sum()


@dataclass(frozen=True)
class LogNormal:
    """`sd` is that of the logarithm."""

    median: float
    sd: float

    @classmethod
    def with_moments(cls, mean: float, sd: float) -> "LogNormal":
        """The law whose values have this mean and sd."""
        log_variance = math.log1p((sd / mean) ** 2)
        return cls(mean * math.exp(-log_variance / 2), math.sqrt(log_variance))

    def at(self, z: Values) -> Array:
        """The values at these standard normal points."""
        return self.median * np.exp(self.sd * z)
