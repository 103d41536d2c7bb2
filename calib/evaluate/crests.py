"""Measured crests beside the crest laws, published or fitted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.crests import COEFFICIENTS, CrestFit
from calib.bayes.fitted import Estimate, estimates
from calib.evaluate.findings import Checks, findings
from calib.evaluate.scores import highest
from calib.shortterm.crests import DEFAULT_CREST_MODEL, CrestModel
from calib.shortterm.interface import Ranges, View
from calib.states.crests import are_estimates, is_fixed, usable_crests
from calib.states.dependence import Mean, storm_stretches
from calib.states.table import Conventions, column, has, source_names
from calib.support.arrays import Array
from calib.support.messages import CalibError
from calib.theory.normal import Z90

# With fewer rows than this in all, every one is used, and not only the highest seas.
_ROWS_TO_CHOOSE_FROM = 400
# A law is low if it misses by this share, and chance would make it miss so far less often than this.
_MISS = 0.02
_CHANCE = 0.025
_STEPS = 10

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


def _mean_crests(model: CrestModel, rows: pd.DataFrame) -> Array:
    """Over Hs, in each row's own record."""
    return View(model, rows).distribution().mean()


def crest_check(model: CrestModel, states: pd.DataFrame) -> CrestCheck | None:
    """None if the table has no measured crests."""
    if not has(states, "crest"):
        return None
    every = states[usable_crests(states, None)[0]]
    if every.empty or are_estimates(every):
        return None
    rows = every[highest(every)] if len(every) >= _ROWS_TO_CHOOSE_FROM else every
    measured = column(rows, "crest") / column(rows, "hs")
    predicted = _mean_crests(model, rows)
    excess = Mean.of((measured - predicted) / predicted.mean(), storm_stretches(rows))
    return CrestCheck(
        n=len(rows),
        measured=measured.mean(),
        predicted=predicted.mean(),
        linear=_mean_crests(CrestModel("linear"), rows).mean(),
        second_order=_mean_crests(CrestModel(DEFAULT_CREST_MODEL), rows).mean(),
        law_is_low=bool(excess.value > max(_MISS, excess.margin(_CHANCE))),
        highest=column(every, "crest").max(),
        fixed=is_fixed(rows),
    )


def crests_by_height(states: pd.DataFrame) -> pd.DataFrame:
    """In equal steps of Hs: the mean crest over Hs, measured and by law, and its 90 % margin."""
    rows = states[usable_crests(states, None)[0]]
    if rows.empty:
        raise CalibError(
            f"{source_names(states)}: no measured crest was found. Name it with `columns=dict(crest=NAME)`."
        )
    hs = column(rows, "hs")
    each = {
        "hs": hs,
        "measured": column(rows, "crest") / hs,
        "linear": _mean_crests(CrestModel("linear"), rows),
        "second_order": _mean_crests(CrestModel(DEFAULT_CREST_MODEL), rows),
    }
    steps = pd.DataFrame(each).groupby(np.digitize(hs, np.histogram_bin_edges(hs, _STEPS)[1:-1]))
    return steps.mean().assign(margin=Z90 * steps["measured"].sem().fillna(0))


def said_of_crests(text: str) -> str:
    """Words that were written for heights."""
    return text.replace("Hmax", "crest").replace("design wave", "design crest").replace("waves of", "crests of")


def in_words_of_crests(text: str, rows: pd.DataFrame) -> str:
    """A verdict on heights, said of the crests of these rows."""
    text = said_of_crests(text)
    return text if is_fixed(rows) else f"{text} {FROM_BELOW}"


def faults_of_crests(checks: Checks, rows: pd.DataFrame) -> list[str]:
    """A right law lies above a buoy's crests, so against those only one that is too low is at fault."""
    return [said_of_crests(fault) for fault in findings(checks, only_low=not is_fixed(rows))]


@dataclass(frozen=True)
class CrestSummary:
    """All that `calib fit --crests` reports. `held_up` says that it never goes under the second-order law."""

    model: str
    measures: str
    n: int
    interval: float
    coefficients: dict[str, Estimate]
    held_up: bool
    crest_check: CrestCheck | None
    conventions: Conventions
    left_out: dict[str, int]
    ranges: Ranges


def describe_crests(fit: CrestFit, rows: pd.DataFrame, interval: float) -> CrestSummary:
    return CrestSummary(
        model=fit.name,
        measures=fit.measures,
        n=fit.n,
        interval=interval,
        coefficients=estimates(fit.theta, COEFFICIENTS, interval),
        held_up=fit.held_up,
        crest_check=crest_check(fit.as_measured(rows), rows),
        conventions=fit.conventions,
        left_out=fit.provenance.left_out,
        ranges=fit.ranges,
    )
