"""The model for a design wave: chosen on the highest seas and on storms, since nearly all records are calm."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.evaluate.comparison.ranking import NEGLIGIBLE_GAIN
from calib.evaluate.comparison.scoring import RECALIBRATED, HeldOut, Scored
from calib.evaluate.crests import in_words_of_crests
from calib.evaluate.dependence import Mean, storm_stretches
from calib.evaluate.findings import Checks, findings
from calib.evaluate.scores import highest
from calib.shortterm.crests import DEFAULT_CREST_MODEL
from calib.states.crests import is_fixed
from calib.support.arrays import Array

# A model is beaten if chance would put it so far behind less often than this: about two errors.
_BEATEN_CHANCE = 0.025
# Among equals, a model is low from this bias in the highest seas, or this excess of the storms' mean PIT.
_LOW_BIAS = -0.005
_LOW_STORM_PIT = 0.05
# Its doubt grows beyond the data, where a design wave lies.
_PREFERRED = "flexible"

Gaps = dict[str, Mean]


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
        return _PREFERRED, "it is not low, and its doubt grows beyond the data"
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


def _grounds(held_out: HeldOut, in_high_seas: Mean, in_storms: Mean) -> dict[str, float]:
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
    grounds = {name: _grounds(each, in_high_seas[name], in_storms[name]) for name, each in held_out.items()}
    return Choice(chosen, equals, text, pd.DataFrame.from_dict(grounds, orient="index").replace(np.inf, np.nan))


def choice_for_crests(choice: Choice, rows: pd.DataFrame) -> Choice:
    if is_fixed(rows):
        return replace(choice, text=in_words_of_crests(choice.text, rows))
    text = (
        f"For a design crest, use {DEFAULT_CREST_MODEL}, whichever model fits a buoy best; or its calibration, which "
        "can only raise it."
    )
    return replace(choice, name=DEFAULT_CREST_MODEL, equals=[], text=text)
