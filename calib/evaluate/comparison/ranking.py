"""Scored models as a table, and what that table says in words."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from calib.evaluate.comparison.scoring import Scored
from calib.evaluate.findings import findings
from calib.evaluate.scores import block_error
from calib.support.arrays import Array

# In nats a record. A lead smaller than the first changes no design, even if it is statistically sure.
NEGLIGIBLE_GAIN = 0.002
CLEAR_GAIN = 0.02
_SURE_ERRORS = 2


@dataclass(frozen=True)
class Standing:
    """Summed log scores, by leave-one-out and by held-out blocks (cv); each gap to the best, and its error."""

    kind: str
    elpd: float
    se: float
    elpd_diff: float
    dse: float
    elpd_cv: float
    elpd_cv_diff: float
    cv_dse: float
    p_loo: float


@dataclass(frozen=True)
class Verdict:
    text: str
    best: str
    tied: list[str]


def _total(log_scores: Array) -> float:
    return float(log_scores.sum(dtype=float))


def _independent_error(log_scores: Array) -> float:
    return float(log_scores.std(dtype=float) * np.sqrt(len(log_scores)))


def _standing(own: Scored, best_loo: Array, best_held_out: Array) -> Standing:
    behind = own.loo - best_loo
    behind_held_out = own.held_out.log_scores - best_held_out
    return Standing(
        kind=own.kind,
        elpd=_total(own.loo),
        se=_independent_error(own.loo),
        elpd_diff=_total(behind),
        dse=_independent_error(behind),
        elpd_cv=_total(own.held_out.log_scores),
        elpd_cv_diff=_total(behind_held_out),
        cv_dse=block_error(behind_held_out),
        p_loo=own.p_loo,
    )


def ranked_table(scored: Mapping[str, Scored]) -> pd.DataFrame:
    """A row for each model by name, the best by leave-one-out first."""
    best_loo = max((each.loo for each in scored.values()), key=_total)
    best_held_out = max((each.held_out.log_scores for each in scored.values()), key=_total)
    rows = {}
    for name, each in scored.items():
        row = asdict(_standing(each, best_loo, best_held_out)) | asdict(each.held_out.every)
        row |= {f"highest_{key}": value for key, value in asdict(each.held_out.highest).items()}
        row["storm_mean_pit"] = each.held_out.storms.mean_pit
        rows[name] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name").sort_values("elpd", ascending=False)


def _opening(best: str, tied: list[str], lead: pd.Series) -> str:
    if tied:
        equals = f"{', '.join([best, *tied[:-1]])} and {tied[-1]}"
        return f"Over all records, most of them calm, there is no real difference between {equals}."
    margin = "clearly" if (lead > CLEAR_GAIN).all() else "by a small but real margin"
    return f"Over all records, most of them calm, {best} predicts best, {margin}."


def verdict_on(table: pd.DataFrame, scored: Mapping[str, Scored]) -> Verdict:
    ranked = table.sort_values("elpd_cv", ascending=False)
    best = str(ranked.index[0])
    others = ranked.iloc[1:]
    lead = -others["elpd_cv_diff"] / others["n"]
    error = others["cv_dse"] / others["n"]
    is_tied = (lead < _SURE_ERRORS * error) | (lead < NEGLIGIBLE_GAIN)
    tied = list(others.index[is_tied])
    beaten = list(others.index[~is_tied])

    sentences = [_opening(best, tied, lead)]
    if beaten:
        shown = [name for name in beaten if name in (beaten[0], "forristall")]
        leads = " and ".join(f"{name} by {lead[name]:.3f} ± {error[name]:.3f}" for name in shown)
        sentences.append(f"In log score a record, {best} leads {leads}.")
    if table.index[0] in beaten:
        sentences.append(
            f"Leave-one-out prefers {table.index[0]}, but it is optimistic where neighbouring records are alike."
        )
    faults = findings(scored[best].held_out.checks)
    if faults:
        sentences.append(f"Even so, {best} falls short: {'; '.join(faults)}.")
    return Verdict(" ".join(sentences), best, tied)
