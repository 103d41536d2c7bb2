"""A crest law with three fitted coefficients, as a model that predicts."""

from collections.abc import Iterator
from copy import copy
from typing import Self

import numpy as np
import pandas as pd

from calib.bayes.hou.dependence import Dependence
from calib.bayes.posterior.fitted import FittedModel
from calib.bayes.posterior.provenance import Provenance
from calib.bayes.posterior.summary import estimates_table
from calib.shortterm.crests import DEFAULT_CREST_MODEL, CrestModel, CrestSea
from calib.shortterm.interface import Components
from calib.states.crests import is_fixed
from calib.states.table import Conventions, column
from calib.support.arrays import Array, Values
from calib.support.messages import note, warn
from calib.support.units import DEFAULT_INTERVAL
from calib.theory.crestlaws import CREST_FORMULAS, LINEAR_SCALE, LINEAR_SHAPE, CrestFormula, Higher
from calib.theory.maxima import LargestWeibull, Law

CREST_FIT = "crests"
COEFFICIENTS = ("factor", "second_order", "shape")
# The factor is on the crest that one wave in about e^5.5 = 245 tops, so that the shape hardly moves a record's highest.
_PIVOT = 5.5
_LEAST_SHAPE = 1.0


def fitted_law(formula: CrestFormula, sea: CrestSea, duration: Values, theta: Array) -> LargestWeibull:
    """The law of the highest crest over Hs, under the three coefficients."""
    factor, second_order, shape_factor = theta
    own_scale, own_shape = formula.weibull(sea.steepness, sea.ursell)
    scale = LINEAR_SCALE + second_order * (own_scale - LINEAR_SCALE)
    shape = np.maximum(LINEAR_SHAPE + second_order * (own_shape - LINEAR_SHAPE), _LEAST_SHAPE)
    at_pivot = factor * scale * _PIVOT ** (1 / shape)
    shape = shape_factor * shape
    return LargestWeibull(sea.hm0_over_hs * at_pivot / _PIVOT ** (1 / shape), shape, duration / sea.tm02)


class CrestFit(CrestModel, FittedModel):
    """`theta` is draws × COEFFICIENTS, and `new_year` a factor on the crests for each draw.

    Unless a fixed instrument measured its crests, it is `held_up`: never under the second-order law.
    """

    kind = "calibration"

    def __init__(
        self,
        law: str,
        conventions: Conventions,
        provenance: Provenance,
        theta: Array,
        new_year: Array,
        dependence: Dependence,
    ) -> None:
        super().__init__(law)
        self.name = f"{law}, calibrated"
        self.conventions: Conventions = conventions
        self.provenance = provenance
        self.theta = theta
        self.new_year = new_year
        self.dependence = dependence
        self.held_up = conventions.instrument != "fixed"

    def coefficients(self, interval: float = DEFAULT_INTERVAL) -> pd.DataFrame:
        """`mean`, `sd`, `lower` and `upper` of each coefficient. All are 1 in the law as it was published."""
        return estimates_table(self.theta, COEFFICIENTS, interval)

    def as_measured(self, rows: pd.DataFrame) -> Self:
        """Against a buoy's crests it is scored as it was fitted."""
        scored = copy(self)
        scored.held_up = self.held_up and is_fixed(rows)
        return scored

    @property
    def _floor(self) -> CrestFormula:
        return self.law if self.law.second_order else CREST_FORMULAS[DEFAULT_CREST_MODEL]

    def uses(self) -> tuple[str, ...]:
        return CrestModel(self._floor.name).uses() if self.held_up else super().uses()

    def _laws(self, rows: pd.DataFrame, duration: Values, thetas: Array) -> Iterator[Law]:
        sea = CrestSea.of(rows)
        floor = sea.largest(self._floor, duration)
        for theta in thetas:
            law = fitted_law(self.law, sea, duration, theta)
            yield Higher(law, floor) if self.held_up else law

    @property
    def _in_new_year(self) -> Array:
        return np.column_stack([self.theta[:, 0] * self.new_year, self.theta[:, 1:]])

    def central(self, rows: pd.DataFrame, duration: Values) -> Law:
        return next(self._laws(rows, duration, self.theta.mean(axis=0, keepdims=True)))

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        """Two points on each of the posterior's axes have its mean and covariance."""
        draws = self._in_new_year
        variances, axes = np.linalg.eigh(np.cov(draws.T))
        reach = (axes * np.sqrt(len(COEFFICIENTS) * np.maximum(variances, 0))).T
        points = draws.mean(axis=0) + np.concatenate([reach, -reach])
        return Components(list(self._laws(rows, duration, points)), [1 / len(points)] * len(points))

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Law]:
        return self._laws(rows, duration, self._in_new_year[:count])

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        super().note_assumptions(rows)
        if self.held_up:
            note(
                "The crests were calibrated without --instrument fixed. A buoy's are too low, so none was let fall "
                f"under those of {self._floor.name}.",
                "calibrated crests kept no lower than the law's",
            )
        has_depth = not np.isnan(column(rows, "depth")).all()
        if self.law.second_order and has_depth and "depth" not in self.ranges:
            warn("The crests were calibrated with no depth, so the bed's effect may count twice. Fit with --depth.")

    def warn_outside_fit(self, rows: pd.DataFrame, where: str = "") -> None:
        super().warn_outside_fit(rows, where)
        highest = np.nanmax(column(rows, "hs"))
        if highest > self.ranges["hs"][1] and not self.held_up:
            warn(f"The crests were calibrated up to an Hs of {self.ranges['hs'][1]:.1f} m, not {highest:.1f} m.")
