"""Scored models as a table, the best over all records, and the one to use for a design wave.

That one is chosen on the highest seas and on storms, since nearly all records are calm.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.evaluate.crests import in_words_of_crests
from calib.evaluate.findings import Checks, findings
from calib.evaluate.scores import highest
from calib.evaluate.scoring import RECALIBRATED, HeldOut, Scored
from calib.shortterm.crests import DEFAULT_CREST_MODEL
from calib.states.crests import is_fixed
from calib.states.dependence import Mean, error_of_sum, storm_stretches
from calib.support.arrays import Array

# In nats a record. A lead smaller than the first changes no design, even if it is statistically sure.
NEGLIGIBLE_GAIN = 0.002
CLEAR_GAIN = 0.02
_SURE_ERRORS = 2

# A model is beaten if chance would put it so far behind less often than this: about two errors.
_BEATEN_CHANCE = 0.025
# Among equals, a model is low from this bias in the highest seas, or this excess of the storms' mean PIT.
_LOW_BIAS = -0.005
_LOW_STORM_PIT = 0.05
# Its uncertainty grows beyond the data, where a design wave lies.
_PREFERRED = "flexible"

Gaps = dict[str, Mean]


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
        cv_dse=error_of_sum(behind_held_out),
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


def verdict_on(table: pd.DataFrame, scored: Mapping[str, Scored]) -> tuple[str, str]:
    """The best model by held-out blocks, and the words for that."""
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
    return best, " ".join(sentences)


@dataclass(frozen=True)
class Choice:
    """`equals` are the models that storm seas cannot tell from it. `table` has the grounds, for every model."""

    name: str
    equals: list[str]
    text: str
    table: pd.DataFrame


def _fit_for_design(each: Scored, rows: pd.DataFrame, high: Array) -> bool:
    model = each.model
    thin_tailed = isinstance(model, Calibration) and model.spec.likelihood.name == "normal"
    flattered = each.kind != RECALIBRATED and model.seen(rows) > 0
    return not (thin_tailed or flattered or each.held_out.unpredicted[high].any())


def _gaps(log_scores: Mapping[str, Array], stretch: Array, eligible: list[str]) -> Gaps:
    """Each model's mean log score, less that of the best eligible one."""
    best = max(eligible, key=lambda name: log_scores[name].sum(dtype=float))
    return {name: Mean.of(own - log_scores[best], stretch) for name, own in log_scores.items()}


def _beaten(gap: Mean) -> bool:
    return -gap.value > max(NEGLIGIBLE_GAIN, gap.margin(_BEATEN_CHANCE))


def _contenders(in_high_seas: Gaps, in_storms: Gaps, eligible: list[str]) -> list[str]:
    """Those beaten on neither count, or else the winner of each. The best in high seas comes first."""
    ranked = sorted(eligible, key=lambda name: -in_high_seas[name].value)
    unbeaten = [name for name in ranked if not (_beaten(in_high_seas[name]) or _beaten(in_storms[name]))]
    return unbeaten or [ranked[0], max(ranked, key=lambda name: in_storms[name].value)]


def _is_low(checks: Checks) -> bool:
    storms = checks.storms
    if checks.bias_highest.value < _LOW_BIAS:
        return True
    if storms.mean_pit is None or storms.se is None:
        return False
    return storms.mean_pit - 0.5 > max(_LOW_STORM_PIT, storms.se)


def among_equals(contenders: Mapping[str, Checks]) -> tuple[str, str]:
    """The one to use, of contenders in order of merit, and why."""
    not_low = [name for name, checks in contenders.items() if not _is_low(checks)]
    if _PREFERRED in not_low:
        return _PREFERRED, "it is not low, and its uncertainty grows beyond the data"
    if not_low:
        return not_low[0], "it scores best of those that are not low"
    least_low = max(contenders, key=lambda name: contenders[name].bias_highest.value)
    return least_low, "all of them run low, and its mean Hmax there is the highest"


def standing(checks: Checks) -> str:
    """What its user should know of a model, in words."""
    faults = findings(checks)
    shortfall = f" It falls short here: {'; '.join(faults)}." if faults else ""
    return f"Its mean Hmax in the highest seas is {checks.bias_highest}.{shortfall}"


def _text(name: str, equals: list[str], reason: str, held_out: HeldOut) -> str:
    storms = held_out.storms.n
    basis = f"the {held_out.highest.n:,} highest seas"
    if storms:
        basis += f" and {storms:,} storm{'s' if storms > 1 else ''}"
    sentences = [f"For a design wave, use {name}."]
    if equals:
        sentences.append(f"Held out, {basis} cannot tell it from {', '.join(equals)}; {reason}.")
    else:
        sentences.append(f"Held out, {basis} favour it.")
    if not storms:
        sentences.append("The rows have no times, so no storm was checked.")
    return " ".join([*sentences, standing(held_out.checks)])


def _evidence(held_out: HeldOut, in_high_seas: Mean, in_storms: Mean) -> dict[str, float]:
    return {
        "highest_diff": in_high_seas.value,
        "highest_dse": in_high_seas.se,
        "storm_diff": in_storms.value,
        "storm_dse": in_storms.se,
        "highest_mean_bias": held_out.checks.bias_highest.value,
        "highest_mean_bias_se": held_out.checks.bias_highest.se,
    }


def choice_of(scored: Mapping[str, Scored], rows: pd.DataFrame) -> Choice:
    """`rows` are the scored ones, in time order."""
    high = highest(rows)
    held_out = {name: each.held_out for name, each in scored.items()}
    fit_for_design = [name for name, each in scored.items() if _fit_for_design(each, rows, high)]
    eligible = fit_for_design or list(scored)
    of_high_seas = {name: each.log_scores[high] for name, each in held_out.items()}
    of_storms = {name: each.storm_log_scores for name, each in held_out.items()}
    in_high_seas = _gaps(of_high_seas, storm_stretches(rows[high]), eligible)
    in_storms = _gaps(of_storms, np.arange(len(of_storms[eligible[0]])), eligible)

    contenders = _contenders(in_high_seas, in_storms, eligible)
    chosen, reason = among_equals({name: held_out[name].checks for name in contenders})
    equals = [name for name in contenders if name != chosen]
    text = _text(chosen, equals, reason, held_out[chosen])
    barred = ", ".join(name for name in scored if name not in eligible)
    if barred:
        text += f" Passed over, as fitted on these rows, normal in the tail or silent in some high seas: {barred}."
    grounds = {name: _evidence(each, in_high_seas[name], in_storms[name]) for name, each in held_out.items()}
    return Choice(chosen, equals, text, pd.DataFrame.from_dict(grounds, orient="index").replace(np.inf, np.nan))


def choice_for_crests(choice: Choice, rows: pd.DataFrame) -> Choice:
    if is_fixed(rows):
        return replace(choice, text=in_words_of_crests(choice.text, rows))
    text = (
        f"For a design crest, use {DEFAULT_CREST_MODEL}, whichever model fits a buoy best; or its calibration, which "
        "can only raise it."
    )
    return replace(choice, name=DEFAULT_CREST_MODEL, equals=[], text=text)
