"""Theory, published and recalibrated models in one table, on the same rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.bayes.fitting.site import Settings, calibration_of, posterior, spec_for, uses_years
from calib.bayes.posterior.calibration import Calibration
from calib.bayes.posterior.provenance import Provenance
from calib.bayes.posterior.stack import Stack, stacking_weights
from calib.bayes.regression.problem import Problem
from calib.evaluate.crossvalidation import leave_one_out, refits, time_folds
from calib.evaluate.scores import (
    block_error,
    crps_mask,
    row_scores,
    storm_pits,
    storm_summary,
    storms_of,
    summarise,
)
from calib.evaluate.validate import findings
from calib.laws.flexible import COVERAGE
from calib.laws.model import Model, for_rows, name_mismatches
from calib.laws.relations.relation import Published, Relation
from calib.states.screening import DEFAULT_MIN_HS, Screened, screen, usable
from calib.states.table import column, conventions_of, has
from calib.store.catalogue import RELATIONS, ModelLike, is_relation, load, relation_named
from calib.support.arrays import Array
from calib.support.messages import CalibError, Messages, collect, note, progress, warn
from calib.theory.laws import THEORIES

# A lead smaller than the first, in nats a record, changes no design even if it is statistically sure.
NEGLIGIBLE_GAIN, CLEAR_GAIN = 0.002, 0.02
_STACKING_ROWS = 200_000
TAIL_CHANCES = np.geomspace(0.2, 1e-4, 12)


@dataclass(frozen=True)
class Candidate:
    """A model ready to predict, or else a relation to fit (None for the flexible model)."""

    name: str
    needs: tuple[str, ...]
    ready: Model | None = None
    relation: Relation | None = None
    likelihood: str = "weibull"


@dataclass(frozen=True)
class Scored:
    model: Model
    loo: Array
    held_out: Array
    pit_counts: Array
    tail_shares: Array
    storm_pits: Array
    summary: dict[str, Any]


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame
    verdict: str
    best: str
    tied: list[str]
    absent: dict[str, str]
    data: Screened
    scored: dict[str, Scored]

    @property
    def recommended(self) -> str:
        """The best model; among equals the flexible one, whose doubt grows beyond the data."""
        return "flexible" if "flexible" in self.tied else self.best

    def stack(self) -> Stack:
        """The mixture that best predicts the held-out blocks."""
        single = {name: each for name, each in self.scored.items() if not isinstance(each.model, Stack)}
        step = -(-len(self.data.rows) // _STACKING_ROWS)
        weights = stacking_weights(np.column_stack([each.held_out[::step] for each in single.values()]).astype(float))
        kept = pd.Series(weights, list(single), name="weight")[weights > 0].sort_values(ascending=False)
        members = [single[name].model for name in kept.index]
        provenance = Provenance.of(self.data.rows, self.data.left_out, [name for m in members for name in m.uses()])
        return Stack(members, kept, conventions_of(self.data.rows), provenance)


def _candidates(models: Sequence[ModelLike], likelihoods: Sequence[str], hs_definition: str) -> list[Candidate]:
    found = []
    for model in dict.fromkeys(models):
        if model != "flexible" and not is_relation(model):
            ready = load(model, hs_definition)
            saved = isinstance(ready, Calibration | Stack) and model != "reference"
            found.append(Candidate(f"{ready.name} (saved)" if saved else ready.name, ready.needs, ready))
            continue
        relation = None if model == "flexible" else relation_named(model)
        name, needs = (relation.name, relation.needs) if relation else ("flexible", ())
        if relation and len(relation.published) == len(relation.mean_names):
            found.append(Candidate(f"{name} (published)", needs, Published(relation)))
        for likelihood in dict.fromkeys(likelihoods):
            found.append(
                Candidate(name + f" [{likelihood}]" * (likelihood != "weibull"), needs, None, relation, likelihood)
            )
    names = [each.name for each in found]
    return [
        replace(c, name=c.name + f" #{names[:at].count(c.name) + 1}" * (c.name in names[:at]))
        for at, c in enumerate(found)
    ]


def _shortfall(candidate: Candidate, good: pd.DataFrame) -> str | None:
    for name in candidate.needs:
        share = np.isfinite(column(good, name)).mean() if len(good) else 1
        if share < COVERAGE:
            return f"lacks {name}" + (f" in {1 - share:.0%} of rows" if share else "")
    return None


def _scored(model: Model, rows: pd.DataFrame, scores: pd.DataFrame, loo: Array, pits: Array, **extra: Any) -> Scored:
    every, top = summarise(scores, rows)
    storms = storm_summary(pits)
    summary = {"kind": model.kind, **extra, **every, **{f"highest_{k}": v for k, v in top.items()}}
    summary |= {"storm_mean_pit": storms["mean_pit"], "faults": findings(every, top, storms)}
    counts = np.histogram(scores["pit"], 20, (0, 1))[0]
    tail = np.array([np.mean(scores["pit"] > 1 - chance) for chance in TAIL_CHANCES])
    return Scored(model, loo.astype("f4"), scores["log_score"].to_numpy("f4"), counts, tail, pits, summary)


def _score_ready(model: Model, rows: pd.DataFrame, storms: Array) -> Scored:
    # Here the scores themselves show what a mismatch costs, so it is only noted.
    with collect() as said:
        name_mismatches(model, rows, "A published relation" if model.kind == "published" else model.name)
    Messages(notes=said.notes + said.warnings).repeat()
    model = for_rows(model, rows)
    if model.seen(rows):
        warn(f"{model.name} was fitted on some of these rows, so its scores flatter it.")
    scores = row_scores(model, rows, crps_mask(rows))
    return _scored(model, rows, scores, scores["log_score"].to_numpy(), storm_pits(model, rows, storms), p_loo=0.0)


def _score_fitted(candidate: Candidate, data: Screened, storms: Array, settings: Settings) -> Scored:
    rows, folds = data.rows, time_folds(len(data.rows))
    problem = Problem.of(
        spec_for(candidate.relation, rows, candidate.likelihood),
        rows,
        uses_years(rows, settings),
        folds=folds,
    )
    with collect() as messages:
        mode, draws, diagnostics = posterior(problem, settings)
    replace(messages, notes=[text for text in messages.notes if "likely faults" not in text]).repeat()
    fit = calibration_of(problem, mode.evidence, draws, diagnostics, data, settings.seed)
    loo, unreliable = leave_one_out(problem, fit)
    if unreliable > len(rows) / 200:
        warn(f"Leave-one-out is unreliable for {unreliable:,} rows of {candidate.name} (k̂ over 0.7). Go by elpd_cv.")
    fitted = sum(
        problem.log_densities(block, mode.theta[None], mode.effects[None]).clip(-50).sum() for block in problem.blocks
    )
    # A storm is judged by the fit that lacks its first row.
    storm_fold = pd.Series(folds).groupby(storms).transform("first").to_numpy()
    mask, scores, pits = crps_mask(rows), [], []
    for fold, refit in enumerate(refits(problem, mode, fit, settings.seed)):
        scores.append(row_scores(refit, rows[folds == fold], mask[folds == fold]))
        pits.append(storm_pits(refit, rows, np.where(storm_fold == fold, storms, -1)))
    return _scored(
        fit,
        rows,
        pd.concat(scores),
        loo,
        np.concatenate(pits),
        p_loo=max(fitted - loo.sum(), 0.0),
        kind="recalibrated",
    )


def _table(scored: dict[str, Scored]) -> pd.DataFrame:
    top_loo = max(scored.values(), key=lambda each: each.loo.sum(dtype=float))
    top_cv = max(scored.values(), key=lambda each: each.held_out.sum(dtype=float))
    rows = {}
    for name, each in scored.items():
        root, behind, behind_cv = (
            np.sqrt(len(each.loo)),
            each.loo - top_loo.loo,
            each.held_out - top_cv.held_out,
        )
        rows[name] = {
            "kind": each.summary["kind"],
            "elpd": each.loo.sum(dtype=float),
            "se": each.loo.std(dtype=float) * root,
            "elpd_diff": behind.sum(dtype=float),
            "dse": behind.std(dtype=float) * root,
            "elpd_cv": each.held_out.sum(dtype=float),
            "elpd_cv_diff": behind_cv.sum(dtype=float),
            "cv_dse": block_error(behind_cv),
        } | {key: value for key, value in each.summary.items() if key != "faults"}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name").sort_values("elpd", ascending=False)


def _verdict(table: pd.DataFrame, scored: dict[str, Scored]) -> tuple[str, str, list[str]]:
    ranked, count = table.sort_values("elpd_cv", ascending=False), table["n"].iloc[0]
    best, others = str(ranked.index[0]), ranked.iloc[1:]
    lead, error = -others["elpd_cv_diff"] / count, others["cv_dse"] / count
    tied = list(others.index[(lead < 2 * error) | (lead < NEGLIGIBLE_GAIN)])
    if tied:
        text = (
            f"On held-out blocks of time there is no real difference between {', '.join([best, *tied[:-1]])} and "
            f"{tied[-1]}."
        )
    else:
        margin = "clearly" if (lead > CLEAR_GAIN).all() else "by a small but real margin"
        text = f"On held-out blocks of time {best} predicts best, {margin}."
    beaten = [name for name in others.index if name not in tied]
    leads = [f"{name} by {lead[name]:.3f} ± {error[name]:.3f}" for name in beaten if name in (beaten[0], "forristall")]
    if leads:
        text += f" In log score a record, {best} leads {' and '.join(leads)}."
    if table.index[0] not in (best, *tied):
        text += f" Leave-one-out prefers {table.index[0]}, but it is optimistic where neighbouring records are alike."
    if faults := scored[best].summary["faults"]:
        text += f" Even so, {best} falls short: {'; '.join(faults)}."
    return text, best, tied


def comparison(
    states: pd.DataFrame,
    settings: Settings,
    models: Sequence[ModelLike] = (),
    only: bool = False,
    likelihoods: Sequence[str] = (),
    min_hs: float | None = None,
) -> Comparison:
    wanted = [*([] if only else [*THEORIES, *RELATIONS, "flexible"]), *models]
    candidates = _candidates(wanted, ["weibull", *likelihoods], conventions_of(states).hs_definition)
    good = states[usable(states, (), DEFAULT_MIN_HS if min_hs is None else min_hs)[0]]
    absent = {each.name: reason for each in candidates if (reason := _shortfall(each, good))}
    del good
    candidates = [each for each in candidates if each.name not in absent]
    if not candidates:
        raise CalibError(f"No model is left to compare ({absent or 'none named'}). Name some with --model.")
    data = screen(states, dict.fromkeys(name for each in candidates for name in each.needs), min_hs, least=50)
    if has(data.rows, "time") and not data.rows["time"].is_monotonic_increasing:
        data = replace(data, rows=data.rows.sort_values("time", kind="stable"))
    if "site" in data.rows and data.rows["site"].nunique() > 1:
        note("The sites are compared as one. --only-site picks one; fit pools them; report sets them side by side.")
    storms, scored = storms_of(data.rows), {}
    if len(data.rows) > 10_000:
        settings = replace(settings, draws=min(settings.draws, 400))
    for each in progress(candidates, "models"):
        try:
            scored[each.name] = (
                _score_ready(each.ready, data.rows, storms)
                if each.ready
                else _score_fitted(each, data, storms, settings)
            )
        except CalibError as error:
            absent[each.name] = str(error)
    if not scored:
        raise CalibError(absent[candidates[0].name])
    table = _table(scored)
    return Comparison(table, *_verdict(table, scored), absent, data, scored)
