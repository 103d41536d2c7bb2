"""A model applied to rows, on the rows' own definition of Hs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.laws.interface import Components, RatioModel
from calib.states.table import column, conventions_of, is_hindcast, with_metadata
from calib.support.arrays import Array, Values
from calib.theory.classical import FORRISTALL_H13
from calib.theory.maxima import Law, with_scatter

# Goda's peakedness of JONSWAP, for a hindcast that gives none.
_USUAL_QP = 3.15
# ½√(∫S²df / T) / m₀ is this many times √(Qp·Tm02 / T), for a spectrum near JONSWAP's shape.
_SCATTER_FACTOR = 0.4


def hm0_scatter(rows: pd.DataFrame, record_length: float) -> Array:
    """The relative sd of a record's own Hm0 about the sea's."""
    qp = np.nan_to_num(column(rows, "qp"), nan=_USUAL_QP)
    return _SCATTER_FACTOR * np.sqrt(qp * column(rows, "tm02") / record_length)


def _on_own_definition(model: RatioModel, rows: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The rows with the Hs that the model expects, and that Hs over the rows' own."""
    given = conventions_of(rows)
    if model.conventions is None or model.conventions.hs_definition == given.hs_definition:
        return rows, 1.0
    wanted = model.conventions.hs_definition
    factor = FORRISTALL_H13 if wanted == "h13" else 1 / FORRISTALL_H13
    converted = rows.assign(hs=rows["hs"] * factor)
    return with_metadata(converted, replace(given, hs_definition=wanted)), factor


def _as_records(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows without the mark of a hindcast, so that a model made of others does not add the scatter again."""
    return with_metadata(rows, replace(conventions_of(rows), hindcast=False)) if is_hindcast(rows) else rows


class View:
    """The law of Hmax/Hs for each row, over `duration` seconds or else the row's own record.

    With `hindcast`, Hs is a model's smooth value, and each record's own Hs scatters about it. Rows that were read
    as a model's are taken so without being told.
    """

    def __init__(
        self, model: RatioModel, rows: pd.DataFrame, duration: Values | None = None, hindcast: bool = False
    ) -> None:
        hindcast = hindcast or is_hindcast(rows)
        self.model = model
        self.rows, self.factor = _on_own_definition(model, _as_records(rows))
        self.duration = column(rows, "record_length") if duration is None else duration
        self.scatter = hm0_scatter(rows, model.record_length) if hindcast else None
        # The scatter is drawn afresh for each record, so the model is asked about one record at a time.
        self.asked_duration = model.record_length if hindcast else self.duration

    def _adapted(self, law: Law) -> Law:
        if self.factor != 1:
            law = law.scaled(self.factor)
        if self.scatter is not None:
            law = with_scatter(law, self.scatter).repeated(self.duration / self.asked_duration)
        return law

    def components(self) -> Components:
        own = self.model.components(self.rows, self.asked_duration)
        return Components([self._adapted(law) for law in own.laws], own.weights)

    def law(self) -> Law:
        return self.components().mixed()

    def draws(self, count: int) -> Iterator[Law]:
        return map(self._adapted, self.model.draws(self.rows, self.asked_duration, count))

    def formula(self) -> Array | None:
        value = self.model.formula(self.rows, self.duration)
        return None if value is None else value * self.factor
