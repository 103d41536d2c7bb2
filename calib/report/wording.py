"""Results in sentences, the same on the terminal and in the report."""

from collections.abc import Iterator, Mapping

from calib.bayes.importance import Diagnostics
from calib.evaluate.comparison import Comparison
from calib.evaluate.insight import Against, HouInsight, Regression
from calib.evaluate.ranking import standing
from calib.longterm.study import Lacking, SiteStudy
from calib.report.design import design_sentence
from calib.report.tables import cell
from calib.shortterm.model import Model
from calib.support.plain import plain_record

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


def _as_asked(model: Model, compared: Comparison) -> str:
    label = compared.label_of(model)
    asked = f"The design waves use {label or model.name}, as asked."
    if label == compared.recommended:
        return f"{asked} {compared.choice.text}"
    if label:
        asked += f" {standing(compared.scored[label].held_out.checks)}"
    return f"{asked} High seas and storms recommend {compared.recommended} instead."


def choice_sentence(site: SiteStudy, chosen_by_user: bool) -> str:
    """Which model to use, and how clearly."""
    if not isinstance(site.compared, Lacking):
        if chosen_by_user:
            return _as_asked(site.model, site.compared)
        if site.measured is not None:
            return "The hindcast is corrected by the campaign, whose Hmax also updates the reference calibration."
        return site.compared.choice.text
    choice = f"Use {site.model.name}, the calibration pooled from other sites."
    if chosen_by_user:
        choice = f"The design waves use {site.model.name}, as asked."
    return f"{choice} No model could be tested here. {site.compared.reason}"


def wave_sentence(site: SiteStudy) -> str:
    if isinstance(site.design, Lacking):
        return f"There is no design wave. {site.design.reason}"
    return design_sentence(site.design)
