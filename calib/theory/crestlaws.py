"""Laws of single crests above still water: each is over x·Hm0 with the chance exp(−(x/α)^β)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.maxima import Distribution
from calib.theory.waves import deep_wavelength, wavelength

LINEAR_SCALE = 1 / math.sqrt(8)
LINEAR_SHAPE = 2.0
# The ends of the range that the second-order laws are taken to be fitted on.
STEEPEST = 0.1
GREATEST_URSELL = 1.0


def mean_steepness(hm0: Values, tm01: Values) -> Array:
    """S = 2π·Hm0 / (g·Tm01²), from metres and seconds."""
    return hm0 / deep_wavelength(tm01)


def ursell_number(hm0: Values, tm01: Values, depth: Values) -> Array:
    """U = Hm0 / (k²d³), with k the wave number of Tm01 at the depth d. A depth of NaN is deep water, where U is 0."""
    if np.isnan(depth).all():
        return np.zeros(np.broadcast(hm0, tm01, depth).shape)
    wave_number = 2 * math.pi / wavelength(tm01, depth)
    return np.where(np.isnan(depth), 0.0, hm0 / (wave_number**2 * depth**3))


def _linear(steepness: Array, _: Array) -> tuple[Array, Array]:
    return np.full_like(steepness, LINEAR_SCALE), np.full_like(steepness, LINEAR_SHAPE)


def _spread(steepness: Array, ursell: Array) -> tuple[Array, Array]:
    scale = 0.3536 + 0.2568 * steepness + 0.08 * ursell
    shape = 2 - 1.7912 * steepness - 0.5302 * ursell + 0.284 * ursell**2
    return scale, shape


def _long_crested(steepness: Array, ursell: Array) -> tuple[Array, Array]:
    scale = 0.3536 + 0.2892 * steepness + 0.106 * ursell
    shape = 2 - 2.1597 * steepness + 0.0968 * ursell**2
    return scale, shape


@dataclass(frozen=True)
class CrestFormula:
    name: str
    description: str
    of_sea: Callable[[Array, Array], tuple[Array, Array]]
    second_order: bool = True

    def weibull(self, steepness: Array, ursell: Array) -> tuple[Array, Array]:
        """α and β. U is held at the end of its range, past which the parabola in β would make crests fall again."""
        return self.of_sea(steepness, np.minimum(ursell, GREATEST_URSELL))


_ALL = (
    CrestFormula("linear", "Crests of a linear sea (Cartwright and Longuet-Higgins)", _linear, second_order=False),
    CrestFormula("spread", "Forristall's second-order crests in a spread sea: the default for crests", _spread),
    CrestFormula("long-crested", "Forristall's second-order crests in a long-crested sea", _long_crested),
)
CREST_FORMULAS = {formula.name: formula for formula in _ALL}


@dataclass(frozen=True)
class Higher(Distribution):
    """At each probability, the higher of two laws' values."""

    first: Distribution
    second: Distribution

    def logcdf(self, y: Values) -> Array:
        return np.minimum(self.first.logcdf(y), self.second.logcdf(y))

    def logpdf(self, y: Values) -> Array:
        first_is_higher = self.first.logcdf(y) < self.second.logcdf(y)
        return np.where(first_is_higher, self.first.logpdf(y), self.second.logpdf(y))

    def inverse(self, log_probability: Values) -> Array:
        return np.maximum(self.first.inverse(log_probability), self.second.inverse(log_probability))
