"""What the samplers need to know of a model: how coefficients give each row's mean and spread."""

from dataclasses import dataclass
from types import ModuleType

import numpy as np
import pandas as pd

from calib.support.arrays import Array, Values

# Slopes are taken by differences, over this share of each coefficient's prior sd.
_STEP = 1e-5


@dataclass(frozen=True)
class Design:
    """The rows as a structure sees them.

    The log of the spread parameter is linear in `basis`. `shifts` holds two rows: how the mean moves with
    a year's level, and with its slope. `waves` counts a record of the calibration's own length.
    """

    columns: dict[str, Array]
    basis: Array
    shifts: Array
    waves: Array

    def take(self, rows: slice | Array) -> "Design":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Design(columns, self.basis[rows], self.shifts[:, rows], self.waves[rows])

    @classmethod
    def joined(cls, parts: list["Design"]) -> "Design":
        return cls(
            columns={name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns},
            basis=np.concatenate([part.basis for part in parts]),
            shifts=np.concatenate([part.shifts for part in parts], axis=1),
            waves=np.concatenate([part.waves for part in parts]),
        )


@dataclass(frozen=True)
class NormalPriors:
    """Independent normal priors, one for each coefficient."""

    mean: Array
    sd: Array


class Structure:
    """The mean of Hmax/Hs as a function of coefficients.

    The samplers work on a scale where the mean is as nearly linear as can be; `reciprocal` leads back
    to the paper's own. Coefficient arrays have a draw in each row.
    """

    name: str
    needs: tuple[str, ...]
    mean_names: tuple[str, ...]
    # One for each column of the basis; the first is the constant.
    spread_suffixes: tuple[str, ...] = ("",)

    def prior(self) -> NormalPriors:
        """Of the mean's coefficients, on the working scale."""
        raise NotImplementedError

    def spread_prior_sd(self, likelihood_name: str, constant_sd: float) -> Array:
        """Of the spread's coefficients, given the likelihood's own for a constant."""
        return np.array([constant_sd])

    def design(self, rows: pd.DataFrame, record_length: float) -> Design:
        raise NotImplementedError

    def mean(self, coefficients: Array, design: Design, xp: ModuleType = np) -> Array:
        """Draws × rows. `xp` is numpy, or pytensor.tensor if the coefficients are symbolic."""
        raise NotImplementedError

    def jacobian(self, coefficients: Array, design: Design) -> Array:
        """∂mean/∂coefficient, rows × coefficients."""
        steps = np.diag(_STEP * self.prior().sd)
        with np.errstate(invalid="ignore"):
            change = self.mean(coefficients + steps, design) - self.mean(coefficients - steps, design)
        return np.nan_to_num(change.T / (2 * steps.diagonal()), posinf=0, neginf=0)

    def reciprocal(self) -> Array:
        """Which of the mean's coefficients are sampled as their reciprocals."""
        return np.zeros(len(self.mean_names), bool)

    def nonlinear(self) -> Array:
        """Which of the mean's coefficients must be held for it to be linear in the others."""
        return np.zeros(len(self.mean_names), bool)

    def uses(self) -> tuple[str, ...]:
        return self.needs

    def unexplained_variance(self, coefficients: Array, rows: pd.DataFrame) -> Values:
        """The variance of the mean that is due to predictors which these rows lack."""
        return 0.0

    def note_absent(self, rows: pd.DataFrame) -> None:
        """Say which of the predictors that it uses these rows lack."""
