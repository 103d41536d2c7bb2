"""Checking a model on data that it has not seen."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calib.bayes.priors import LEAST_SHOWN_SHARE
from calib.evaluate.crests import faults_of_crests, in_words_of_crests
from calib.evaluate.findings import Bias, Checks, blind_spots, findings
from calib.evaluate.scores import Scores, StormCheck, crps_mask, highest, row_scores, storm_pits, storms_of, summarise
from calib.shortterm.crests import DEFAULT_CREST_MODEL, CrestModel
from calib.shortterm.interface import matched, warn_outside_range
from calib.shortterm.model import Model
from calib.shortterm.theories import CrestTheory, TheoryModel
from calib.states.crests import is_fixed, screen_crests
from calib.states.dependence import LEAST_STORMS, error_of_sum
from calib.states.screening import Screened, screen
from calib.states.table import Conventions, as_one_table, conventions_of, has, sites_of
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, note, warn
from calib.support.plain import INLINE

_MIN_ROWS = 2


@dataclass(frozen=True)
class Validation:
    """`over_forristall` is the gain in log score a record. `faults` are the verdict's, and empty if it has none."""

    model: str
    measures: str
    every: Scores = field(metadata=INLINE)
    over_forristall: float
    over_forristall_se: float
    highest: Scores
    storms: StormCheck
    mean_bias: Bias
    mean_bias_highest: Bias
    unpredicted: int
    faults: list[str]
    verdict: str
    left_out: dict[str, int]
    conventions: Conventions


def _score_sites(
    model: Model, sites: dict[str, pd.DataFrame], with_crps: Array, hindcast: bool
) -> tuple[pd.DataFrame, Array]:
    """The scores of each row and the PIT of each storm, under each site's own fit."""
    ends = np.cumsum([len(rows) for rows in sites.values()])
    scores = []
    pits = []
    for (name, rows), mask in zip(sites.items(), np.split(with_crps, ends[:-1]), strict=True):
        own = model.at_site(name)
        scores.append(row_scores(own, rows, mask, hindcast))
        pits.append(storm_pits(own, rows, storms_of(rows), hindcast))
    return pd.concat(scores), np.concatenate(pits)


def _verdict(name: str, checks: Checks, faults: list[str], count: int) -> str:
    if faults:
        return f"{name} falls short here: {'; '.join(faults)}. {blind_spots(checks)}"
    return f"No fault shows in {name} on these {count:,} records. {blind_spots(checks)}"


def _in_time_order(rows: pd.DataFrame) -> pd.DataFrame:
    """Errors come from how alike neighbours are, which a shuffled table would hide."""
    if has(rows, "time") and not rows["time"].is_monotonic_increasing:
        return rows.sort_values("time", kind="stable")
    return rows


def _note_few_storms(storms: StormCheck) -> None:
    if not storms.n:
        note(
            Code.NO_TIMES,
            "The rows have no times, so there is no check by storm, and the errors take them to be in time order.",
            "no times, so rows taken to be in order",
        )
    elif storms.n < LEAST_STORMS:
        note(
            Code.FEW_STORMS,
            f"The highest seas come from under {LEAST_STORMS} storms. Other storms may differ by more than the error.",
            f"highest seas from under {LEAST_STORMS} storms",
            storms=storms.n,
        )


def validation(model: Model, states: pd.DataFrame, min_hs: float | None, hindcast: bool) -> Validation:
    if not isinstance(model, CrestModel):
        data = screen(matched(model, states), model.needs, min_hs, least=_MIN_ROWS)
        return _validation(model, TheoryModel("forristall"), data, hindcast)
    scored = model.as_measured(states)
    data = screen_crests(matched(scored, states), min_hs, _MIN_ROWS)
    scored.warn_outside_fit(data.rows)
    found = _validation(scored, CrestTheory(DEFAULT_CREST_MODEL), data, hindcast)
    verdict = found.verdict if found.faults or is_fixed(states) else f"{model.name} is not too low for these crests."
    return replace(found, verdict=in_words_of_crests(verdict, data.rows))


def _validation(model: Model, forristall: Model, data: Screened, hindcast: bool) -> Validation:
    sites = {name: _in_time_order(rows) for name, rows in sites_of(data.rows).items()}
    rows = as_one_table(sites.values(), like=data.rows)
    fitted_share = model.seen(rows)
    if fitted_share:
        shown = max(fitted_share, LEAST_SHOWN_SHARE)
        warn(
            Code.SCORES_FLATTERED,
            f"About {shown:.0%} of these rows were used to fit {model.name}, so the scores flatter it.",
            MODERATE,
            model=model.name,
            share=fitted_share,
        )
    warn_outside_range(model, rows)

    by_row, pits = _score_sites(model, sites, crps_mask(rows), hindcast)
    every = summarise(by_row)
    high = summarise(by_row, highest(rows))
    storms = StormCheck.of(pits)
    _note_few_storms(storms)
    checks = Checks.of(by_row, rows, storms)
    rival = row_scores(forristall, rows, hindcast=hindcast)
    gain = by_row["log_score"].to_numpy() - rival["log_score"].to_numpy()
    faults = faults_of_crests(checks, rows) if isinstance(model, CrestModel) else findings(checks)
    return Validation(
        model=model.name,
        measures=model.measures,
        every=every,
        over_forristall=gain.mean(),
        over_forristall_se=error_of_sum(gain) / len(gain),
        highest=high,
        storms=storms,
        mean_bias=checks.bias,
        mean_bias_highest=checks.bias_highest,
        unpredicted=checks.unpredicted,
        faults=faults,
        verdict=_verdict(model.name, checks, faults, len(rows)),
        left_out=data.left_out,
        conventions=conventions_of(rows),
    )
