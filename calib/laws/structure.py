"""What the samplers need to know of a model: how coefficients give each row's mean and spread."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.support.arrays import Array, Values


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

    def take(self, rows: slice) -> "Design":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(
            self, columns=columns, basis=self.basis[rows], shifts=self.shifts[:, rows], waves=self.waves[rows]
        )


class Structure:
    """The mean of Hmax/Hs as a function of coefficients, with independent normal priors on them.

    The samplers work on a scale where the mean is as nearly linear as can be; `natural` leads back
    to the paper's own. Coefficient arrays have a draw in each row.
    """

    name: str
    needs: tuple[str, ...]
    mean_names: tuple[str, ...]
    # One for each column of the basis; the first is the constant.
    spread_suffixes: tuple[str, ...] = ("",)

    def prior(self) -> tuple[Array, Array]:
        """Mean and sd of the mean's coefficients, on the working scale."""
        raise NotImplementedError

    def spread_prior_sd(self, constant_sd: float) -> Array:
        return np.array([constant_sd])

    def design(self, rows: pd.DataFrame, record_length: float) -> Design:
        raise NotImplementedError

    def mean(self, coefficients: Values, design: Design, xp: Any = np) -> Values:
        raise NotImplementedError

    def jacobian(self, coefficients: Array, design: Design) -> Array:
        """∂mean/∂coefficient, rows × coefficients."""
        steps = np.diag(1e-5 * self.prior()[1])
        with np.errstate(invalid="ignore"):
            change = self.mean(coefficients + steps, design) - self.mean(coefficients - steps, design)
        return np.nan_to_num(change.T / (2 * steps.diagonal()), posinf=0, neginf=0)

    def reciprocal(self) -> Array:
        """Which of the mean's coefficients are sampled as their reciprocals."""
        return np.zeros(len(self.mean_names), bool)

    def uses(self) -> tuple[str, ...]:
        return self.needs

    def unexplained_variance(self, coefficients: Array, rows: pd.DataFrame) -> Values:
        """The variance of the mean that is due to predictors which these rows lack."""
        return 0.0

    def describe(self) -> dict[str, Any]:
        """All that is needed to make it again, as JSON."""
        raise NotImplementedError
