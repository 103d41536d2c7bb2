"""Measured crests beside the laws."""

from dataclasses import dataclass

import pandas as pd

from calib.evaluate.dependence import Mean, storm_stretches
from calib.evaluate.scores import highest
from calib.laws.crests import DEFAULT_CREST_MODEL, CrestModel
from calib.laws.view import View
from calib.states.crests import are_estimates, is_fixed, usable_crests
from calib.states.table import column, has
from calib.support.arrays import Array

# With fewer rows than this in all, every one is used, and not only the highest seas.
_ROWS_TO_CHOOSE_FROM = 400
# A law is low if it misses by this share, and chance would make it miss so far less often than this.
_MISS = 0.02
_CHANCE = 0.025

FROM_BELOW = (
    "A floating buoy loses most of a crest's second-order part, so these crests check a design crest from below, and "
    "cannot lower it."
)


@dataclass(frozen=True)
class CrestCheck:
    """Means of the highest crest over Hs in `n` high seas: measured, by the model, and by the two usual laws.

    `highest` is the highest measured crest of all, in metres. `fixed` says that no buoy measured them.
    """

    n: int
    measured: float
    predicted: float
    linear: float
    second_order: float
    law_is_low: bool
    highest: float
    fixed: bool


def mean_crests(model: CrestModel, rows: pd.DataFrame) -> Array:
    """Over Hs, in each row's own record."""
    return View(model, rows).law().mean()


def crest_check(model: CrestModel, states: pd.DataFrame) -> CrestCheck | None:
    """None if the table has no measured crests."""
    if not has(states, "crest"):
        return None
    every = states[usable_crests(states, None)[0]]
    if every.empty or are_estimates(every):
        return None
    rows = every[highest(every)] if len(every) >= _ROWS_TO_CHOOSE_FROM else every
    measured = column(rows, "crest") / column(rows, "hs")
    predicted = mean_crests(model, rows)
    excess = Mean.of((measured - predicted) / predicted.mean(), storm_stretches(rows))
    return CrestCheck(
        n=len(rows),
        measured=measured.mean(),
        predicted=predicted.mean(),
        linear=mean_crests(CrestModel("linear"), rows).mean(),
        second_order=mean_crests(CrestModel(DEFAULT_CREST_MODEL), rows).mean(),
        law_is_low=bool(excess.value > max(_MISS, excess.margin(_CHANCE))),
        highest=column(every, "crest").max(),
        fixed=is_fixed(rows),
    )
