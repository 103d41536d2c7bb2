"""The classical laws of wave height, as models."""

from dataclasses import dataclass

import pandas as pd

from calib.laws.interface import Components, Ranges
from calib.laws.model import Model
from calib.states.table import column, conventions_of
from calib.support.arrays import Array, Values
from calib.theory.laws import THEORIES
from calib.theory.tayfun import LEAST_CORRELATION

# Where a theory holds, for those that do not hold everywhere.
_VALIDITY: dict[str, Ranges] = {
    "ochi": {"epsilon": (0.0, 0.9)},
    "tayfun": {"r": (LEAST_CORRELATION, 1.0)},
}


@dataclass(frozen=True)
class _OnHm0:
    """The rows as a theory takes them. `hm0_over_hs` turns its ratios back to the rows' own Hs."""

    columns: dict[str, Array]
    waves: Array
    hm0_over_hs: Values


class TheoryModel(Model):
    kind = "theory"

    def __init__(self, name: str) -> None:
        self.theory = THEORIES[name]
        self.name = name
        self.needs = self.theory.needs
        self.ranges = _VALIDITY.get(name, {})

    def _on_hm0(self, rows: pd.DataFrame, duration: Values) -> _OnHm0:
        columns = {name: column(rows, name) for name in ("hs", *self.needs)}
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
