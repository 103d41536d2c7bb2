"""The form of a regression: how its coefficients and a year's effects give each row's law."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.regression.gaussian import Gaussian
from calib.shortterm.likelihood import Likelihood
from calib.shortterm.structure import Design, Structure
from calib.support.arrays import Array

# Each year moves the mean's level, its slope along one predictor, and the log of the spread.
EFFECTS = ("level", "slope", "spread")
MEAN_EFFECTS = slice(0, 2)
SPREAD_EFFECTS = slice(2, 3)
# The scales of the priors on those effects' sds.
YEAR_SD_SCALES = np.array([0.012, 0.012, 0.02])


@dataclass(frozen=True)
class Spec:
    """A structure, a likelihood, and the record length in seconds at which the mean is evaluated.

    Its coefficients θ are the mean's, then the spread's.
    """

    structure: Structure
    likelihood: Likelihood
    record_length: float

    @property
    def names(self) -> tuple[str, ...]:
        spread_names = [self.likelihood.spread_name + suffix for suffix in self.structure.spread_suffixes]
        return (*self.structure.mean_names, *spread_names)

    @property
    def split(self) -> int:
        """Where the mean's coefficients end and the spread's begin."""
        return len(self.structure.mean_names)

    @property
    def spread_varies(self) -> bool:
        return len(self.structure.spread_suffixes) > 1

    @property
    def is_curved(self) -> bool:
        """Whether the mean is not linear in its coefficients."""
        return bool(self.structure.curved().any())

    def weak_prior(self) -> Gaussian:
        of_mean = self.structure.prior()
        spread_sd = self.structure.spread_prior_sd(self.likelihood.name, self.likelihood.spread_sd)
        spread_centre = np.r_[self.likelihood.spread_centre, np.zeros(len(spread_sd) - 1)]
        return Gaussian(np.r_[of_mean.mean, spread_centre], np.diag(np.r_[of_mean.sd, spread_sd] ** 2))

    def _flipped(self, coefficients: Array) -> Array:
        values = np.array(coefficients, float)
        divisors = np.flatnonzero(self.structure.reciprocal())
        values[..., divisors] = 1 / values[..., divisors]
        return values

    def natural(self, theta: Array) -> Array:
        """Coefficients from the samplers' working scale to the papers' own."""
        values = self._flipped(theta)
        values[..., self.split] = np.exp(values[..., self.split])
        return values

    def working(self, natural: Array) -> Array:
        """The reverse of `natural`."""
        values = self._flipped(natural)
        values[..., self.split] = np.log(values[..., self.split])
        return values

    def design(self, rows: pd.DataFrame) -> Design:
        return self.structure.design(rows, self.record_length)

    def evaluate(self, theta: Array, effects: Array | None, design: Design) -> tuple[Array, Array]:
        """Mean and log spread, draws × rows. The spread has one column where it is the same for all rows."""
        mean = self.structure.mean(theta[:, : self.split], design)
        spread = theta[:, self.split :]
        if self.spread_varies:
            spread = spread @ design.basis.T
        if effects is None:
            return mean, spread
        return mean + effects[:, MEAN_EFFECTS] @ design.shifts, spread + effects[:, SPREAD_EFFECTS]
