"""The models that need no fit: a theory, or a relation with its published coefficients."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.shortterm.breaking import SHALLOW
from calib.shortterm.crests import CrestModel
from calib.shortterm.interface import Components, Ranges
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.states.table import Conventions, column, conventions_of
from calib.support.arrays import Array, Values
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, warn
from calib.theory.classical import FORRISTALL_SHAPE, THEORIES
from calib.theory.heights import LEAST_CORRELATION, TESTED_SLOPES, USUAL_SLOPE
from calib.theory.maxima import LargestWeibull

# Where a theory holds, for those that do not hold everywhere.
_VALIDITY: dict[str, Ranges] = {
    "ochi": {"epsilon": (0.0, 0.9)},
    "tayfun": {"r": (LEAST_CORRELATION, 1.0)},
    "battjes-groenendijk": {"slope": TESTED_SLOPES},
}

# A mean ratio outside these bounds is a formula gone wrong, not a sea.
_LEAST_MEAN = 0.8
_GREATEST_MEAN = 4.0
_MOST_WRONG_SHARE = 0.01


@dataclass(frozen=True)
class _OnHm0:
    """The rows as a theory takes them. `hm0_over_hs` turns its ratios back to the rows' own Hs."""

    columns: dict[str, Array]
    waves: Array
    hm0_over_hs: Values


def _tell_of_usual_slope(name: str, rows: pd.DataFrame) -> None:
    """A warning where the bed holds the waves down, since the slope then moves the answer."""
    absent = np.isnan(column(rows, "slope"))
    if not absent.any():
        return
    which = "" if absent.all() else " in the rows that have none"
    text = f"{name} took the bed's slope as 1:{1 / USUAL_SLOPE:g}{which}; `slope` changes that."
    fullness = column(rows, "hs") / column(rows, "depth")
    if np.any(fullness[absent] > SHALLOW):
        warn(
            Code.SLOPE_ASSUMED,
            f"{text} In water this shallow, a steeper bed gives higher waves.",
            MODERATE,
            model=name,
            slope=USUAL_SLOPE,
        )
    else:
        note(Code.SLOPE_ASSUMED, text, f"bed slope 1:{1 / USUAL_SLOPE:g}", model=name, slope=USUAL_SLOPE)


class TheoryModel(Model):
    kind = "theory"

    def __init__(self, name: str) -> None:
        self.theory = THEORIES[name]
        self.name = name
        self.needs = self.theory.needs
        self.ranges = _VALIDITY.get(name, {})

    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.needs, *self.ranges]))

    def takes_parametric(self) -> tuple[str, ...]:
        return self.needs

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        if "slope" in self.uses():
            _tell_of_usual_slope(self.name, rows)

    def _on_hm0(self, rows: pd.DataFrame, duration: Values) -> _OnHm0:
        columns = {name: column(rows, name) for name in ("hs", *self.uses())}
        waves = duration / column(rows, "tm02")
        if conventions_of(rows).hs_definition == "hm0":
            return _OnHm0(columns, waves, 1.0)
        hm0_over_h13 = self.theory.hm0_over_h13(columns)
        return _OnHm0(columns | {"hs": columns["hs"] * hm0_over_h13}, waves, hm0_over_h13)

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        sea = self._on_hm0(rows, duration)
        return Components.single(self.theory.distribution(sea.columns, sea.waves).scaled(sea.hm0_over_hs))

    def formula(self, rows: pd.DataFrame, duration: Values) -> Array:
        sea = self._on_hm0(rows, duration)
        return self.theory.formula(sea.columns, sea.waves) * sea.hm0_over_hs


class CrestTheory(CrestModel, Model):
    """A crest law as a user holds it."""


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
        warn(Code.IMPOSSIBLE_RATIO, f"{text} Such rows get no prediction.", MODERATE, model=name, rows=wrong.sum())
    return np.where(wrong, np.nan, mean)


class Published(Model):
    """The papers give no scatter, so the shape is Forristall's."""

    kind = "published"
    conventions: Conventions

    def __init__(self, relation: Relation) -> None:
        if not relation.is_published:
            raise CalibError(
                f"{relation.name} has no published coefficients, so it cannot predict until it is fitted. "
                f"Run `calib.fit(FILES, model='{relation.name}').save('site.nc')`, and use `model='site.nc'`."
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
