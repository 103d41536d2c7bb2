"""A relation with its published coefficients, as a model."""

import numpy as np
import pandas as pd

from calib.laws.interface import Components
from calib.laws.model import Model
from calib.laws.relations.relation import Relation
from calib.states.table import Conventions
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError, warn
from calib.theory.classical import FORRISTALL_SHAPE
from calib.theory.maxima import LargestWeibull

# A mean ratio outside these bounds is a formula gone wrong, not a sea.
_LEAST_MEAN = 0.8
_GREATEST_MEAN = 4.0
_MOST_WRONG_SHARE = 0.01


def plausible(name: str, mean: Array, rows: pd.DataFrame) -> Array:
    """A formula far from its range can give a negative or huge height. A few such rows become NaN; more are refused."""
    wrong = ~((mean > _LEAST_MEAN) & (mean < _GREATEST_MEAN))
    if wrong.any():
        first = int(wrong.argmax())
        row = rows.iloc[first]
        text = (
            f"{name} gives a mean Hmax/Hs of {mean[first]:.3g} at hs = {row['hs']:.3g}, tm02 = {row['tm02']:.3g}, "
            "which no sea has."
        )
        if wrong.mean() > _MOST_WRONG_SHARE:
            raise CalibError(f"{text} Check the formula, its coefficients and the predictors.")
        warn(f"{text} Such rows get no prediction.")
    return np.where(wrong, np.nan, mean)


class Published(Model):
    """The papers give no scatter, so the shape is Forristall's."""

    kind = "published"
    conventions: Conventions

    def __init__(self, relation: Relation) -> None:
        if not relation.is_published:
            raise CalibError(
                f"{relation.name} has no published coefficients, so it cannot predict until it is fitted. "
                f"Run calib fit FILES --model {relation.name} --out site.nc, and use --model site.nc."
            )
        self.relation = relation
        self.name = relation.name
        self.needs = relation.needs
        self.conventions = relation.conventions
        self.ranges = relation.validity
        self._coefficients = relation.working(np.array([list(relation.published.values())]))

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        design = self.relation.design(rows, self.record_length)
        mean = plausible(self.name, self.relation.mean(self._coefficients, design)[0], rows)
        one_record = LargestWeibull.with_mean(mean, FORRISTALL_SHAPE, design.waves)
        return Components.single(one_record.repeated(duration / self.record_length))

    def formula(self, rows: pd.DataFrame, duration: Values) -> Array:
        """As the papers use it, with the N of the whole duration."""
        return self.relation.mean(self._coefficients, self.relation.design(rows, duration))[0]
