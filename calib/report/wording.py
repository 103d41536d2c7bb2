"""Fits and comparisons in sentences, the same on the terminal and in the report."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from calib.bayes.importance import Diagnostics
from calib.evaluate.crests import FROM_BELOW, CrestCheck
from calib.evaluate.insight import Against, HouInsight, Regression
from calib.report.tables import cell
from calib.support.plain import plain_record

if TYPE_CHECKING:
    from calib.evaluate.comparison import Comparison

CREST_COEFFICIENTS = (
    "Each is 1 in the published law: factor is on the crests, second_order on their excess over a linear sea's, and "
    "shape on the Weibull shape."
)

CHOICE_CAPTION = "For a design wave, by log score a record or a storm, and by bias"


def diagnostics_sentence(found: Diagnostics) -> str:
    outcome = "passed" if found["passed"] else "FAILED"
    if found["sampler"] == "nuts":
        return (
            f"NUTS {outcome} its checks: R-hat {found['rhat']:.3f}, {found['ess']:.0f} effective draws, "
            f"{found['divergences']} divergences."
        )
    khat = cell("{khat:.2f}", plain_record(found))
    method = "Sequential Monte Carlo" if found["sampler"] == "smc" else "Laplace with importance sampling"
    return f"{method} {outcome} its check: Pareto k {khat}, {found['ess']:.0f} effective draws."


def _against_sentences(against: Against) -> Iterator[str]:
    if against.difference is not None and against.difference_highest is not None:
        name = "Forristall's" if against.model == "forristall" else "the published relation's"
        yield (
            f"Mean Hmax here is {against.difference:+z.1%} from {name}, and {against.difference_highest:+z.1%} "
            "in the highest 5 % of seas."
        )


def fit_sentences(fit: Regression) -> Iterator[str]:
    """What a fit says of its site."""
    if fit.site:
        yield from _against_sentences(fit.site.against)
    if fit.year_sd:
        yield (
            f"From year to year the mean ratio moves with an sd of {fit.year_sd['level'].mean:.3f}, which "
            "the intervals include."
        )
    if fit.site and fit.site.more_data:
        now, in_one, in_five = (each.relative_sd for each in fit.site.more_data)
        yield (
            f"Mean Hmax in the highest seas is known to ±{now:.2%} (one sd); one more year of such "
            f"data would make that ±{in_one:.2%}, and five ±{in_five:.2%}."
        )


def hou_sentences(fit: HouInsight, count: int) -> Iterator[str]:
    """What a fit of Hou's law to this many records says of its site."""
    yield from _against_sentences(fit.against)
    yield f"In the intervals, the {count:,} records count as {count / fit.design_effect:,.0f} independent ones."
    if fit.relative_year_sd:
        yield f"Predictions allow for a new year's Hmax to differ by {fit.relative_year_sd:.1%} (one sd)."


def left_out_sentence(absent: Mapping[str, str]) -> str:
    return "Left out: " + "; ".join(f"{name} {reason}" for name, reason in absent.items()) + "."


def check_sentences(check: CrestCheck | None) -> Iterator[str]:
    if check is None:
        return
    yield (
        f"In the {check.n:,} highest seas, a record's highest crest averages {check.measured:.3f} Hs. The linear law "
        f"gives {check.linear:.3f}, and the second-order law of a spread sea {check.second_order:.3f}."
    )
    if not check.fixed:
        yield FROM_BELOW


def ranking_rows(found: "Comparison") -> pd.DataFrame:
    """The recommended model, its equals, and then the others by their score in the highest seas."""
    verdicts = {found.recommended: "use"} | dict.fromkeys(found.choice.equals, "as good")
    by_score = found.table.sort_values("highest_diff", ascending=False, kind="stable").index
    order = [name for name in dict.fromkeys([*verdicts, *by_score]) if name in by_score]
    rows = found.table.loc[order].assign(verdict=[verdicts.get(name, "") for name in order])
    return rows.reset_index()
