"""The classical laws of wave height, as models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.laws.breaking import SHALLOW
from calib.laws.crests import CrestModel
from calib.laws.interface import Components, Ranges
from calib.laws.model import Model
from calib.states.table import column, conventions_of
from calib.support.arrays import Array, Values
from calib.support.messages import note, warn
from calib.theory.classical import THEORIES
from calib.theory.heights import LEAST_CORRELATION, TESTED_SLOPES, USUAL_SLOPE

# Where a theory holds, for those that do not hold everywhere.
_VALIDITY: dict[str, Ranges] = {
    "ochi": {"epsilon": (0.0, 0.9)},
    "tayfun": {"r": (LEAST_CORRELATION, 1.0)},
    "battjes-groenendijk": {"slope": TESTED_SLOPES},
}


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
    text = f"{name} took the bed's slope as 1:{1 / USUAL_SLOPE:g}{which}; --slope changes that."
    fullness = column(rows, "hs") / column(rows, "depth")
    if np.any(fullness[absent] > SHALLOW):
        warn(f"{text} In water this shallow, a steeper bed gives higher waves.")
    else:
        note(text, f"bed slope 1:{1 / USUAL_SLOPE:g}")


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
        return Components.single(self.theory.law(sea.columns, sea.waves).scaled(sea.hm0_over_hs))

    def formula(self, rows: pd.DataFrame, duration: Values) -> Array:
        sea = self._on_hm0(rows, duration)
        return self.theory.formula(sea.columns, sea.waves) * sea.hm0_over_hs


class CrestTheory(CrestModel, Model):
    """A crest law as a user holds it."""
