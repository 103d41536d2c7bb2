"""The models that enter a comparison, and each one's scores, all from rows that it was not fitted on."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.catalogue import ModelLike, is_relation, load, load_crests, relation_named, relation_names
from calib.bayes.crests import CrestFit, fit_crests
from calib.bayes.fitted import Settings
from calib.bayes.hou import HOU, NEEDS, HouFit, fit_hou
from calib.bayes.regression import Problem
from calib.bayes.site import SiteFit, solve, spec_for, uses_years
from calib.bayes.stack import Stack
from calib.evaluate.crossvalidation import (
    crest_leave_one_out,
    crest_refits,
    hou_leave_one_out,
    hou_refits,
    leave_one_out,
    refits,
    time_folds,
)
from calib.evaluate.findings import Checks
from calib.evaluate.scores import (
    LOWEST_LOG_SCORE,
    Scores,
    StormCheck,
    crps_mask,
    highest,
    row_scores,
    share_above,
    storm_scores,
    summarise,
)
from calib.shortterm.crests import CrestModel
from calib.shortterm.flexible import COVERAGE
from calib.shortterm.interface import name_mismatches, repeat_warnings
from calib.shortterm.likelihood import DEFAULT_LIKELIHOOD, likelihood_named
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.shortterm.theories import Published
from calib.states.imputed import imputable
from calib.states.screening import Screened
from calib.states.storms import NO_STORM
from calib.states.table import column, conventions_of
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import (
    DETAIL,
    MODERATE,
    NO_REACH,
    CalibError,
    Level,
    Message,
    collect,
    relay,
    say,
    say_all,
    warn,
)
from calib.theory.classical import THEORIES
from calib.theory.crestlaws import CREST_FORMULAS

RECALIBRATED = "recalibrated"
TAIL_CHANCES = np.geomspace(0.2, 1e-4, 12)
_PIT_BINS = 20
_MOST_UNRELIABLE = 0.005


@dataclass(frozen=True)
class Field:
    """What the user asks to compare: further `models`, or `only` those, and further `likelihoods` for each fit."""

    models: Sequence[ModelLike] = ()
    only: bool = False
    likelihoods: Sequence[str] = ()
    crests: bool = False

    def __post_init__(self) -> None:
        for name in self.likelihoods:
            likelihood_named(name)


@dataclass(frozen=True)
class Candidate:
    """A model `ready` to predict, or else a `relation` to fit (None for the flexible model and Hou's law).

    `imputed` are the predictors that it alone is given from JONSWAP's spectrum.
    """

    name: str
    needs: tuple[str, ...]
    ready: Model | None = None
    relation: Relation | None = None
    likelihood: str = DEFAULT_LIKELIHOOD
    is_hou: bool = False
    imputed: tuple[str, ...] = ()
    crest_law: CrestModel | None = None

    @property
    def own_needs(self) -> tuple[str, ...]:
        """The columns that the data themselves must have."""
        return tuple(name for name in self.needs if name not in self.imputed)

    def with_imputation(self, states: pd.DataFrame) -> "Candidate":
        unfitted = NEEDS if self.is_hou else ()
        takes = self.ready.takes_parametric() if self.ready else unfitted
        return replace(self, imputed=tuple(imputable(takes, states)))

    def shortfall(self, rows: pd.DataFrame) -> str | None:
        """Why these usable rows cannot serve it, if they cannot."""
        for name in self.own_needs if len(rows) else ():
            share = np.isfinite(column(rows, name)).mean()
            if share == 0:
                return f"lacks {name}"
            if share < COVERAGE:
                return f"lacks {name} in {1 - share:.0%} of rows"
        return None


def _ready(model: ModelLike, hs_definition: str) -> Candidate:
    ready = load(model, hs_definition)
    saved = isinstance(ready, Calibration | HouFit | Stack) and model != "reference"
    return Candidate(f"{ready.name} (saved)" if saved else ready.name, ready.needs, ready)


def _to_fit(relation: Relation | None, likelihoods: Sequence[str]) -> Iterator[Candidate]:
    name = relation.name if relation else "flexible"
    needs = relation.needs if relation else ()
    if relation and relation.is_published:
        yield Candidate(f"{name} (published)", needs, Published(relation))
    for likelihood in dict.fromkeys([DEFAULT_LIKELIHOOD, *likelihoods]):
        label = name if likelihood == DEFAULT_LIKELIHOOD else f"{name} [{likelihood}]"
        yield Candidate(label, needs, relation=relation, likelihood=likelihood)


def _named_apart(found: list[Candidate]) -> Iterator[Candidate]:
    seen: Counter[str] = Counter()
    for each in found:
        seen[each.name] += 1
        yield each if seen[each.name] == 1 else replace(each, name=f"{each.name} #{seen[each.name]}")


def _of_crests(field: Field) -> Iterator[Candidate]:
    """Each law as it was published, and calibrated here."""
    if field.likelihoods:
        raise CalibError("A crest law is its own likelihood. Drop `likelihood`.")
    for model in dict.fromkeys([*(() if field.only else CREST_FORMULAS), *field.models]):
        ready = load_crests(model)
        if isinstance(ready, CrestFit):
            yield Candidate(f"{ready.name} (saved)", (), ready)
        else:
            yield Candidate(ready.name, (), ready)
            yield Candidate(f"{ready.name}, calibrated", (), crest_law=ready)


def candidates_of(field: Field, hs_definition: str) -> list[Candidate]:
    if field.crests:
        return list(_named_apart(list(_of_crests(field))))
    catalogue = [] if field.only else [*THEORIES, *relation_names(), HOU, "flexible"]
    found: list[Candidate] = []
    for model in dict.fromkeys([*catalogue, *field.models]):
        if model == "flexible":
            found += _to_fit(None, field.likelihoods)
        elif model == HOU:
            found.append(Candidate(HOU, NEEDS, is_hou=True))
        elif is_relation(model):
            found += _to_fit(relation_named(model), field.likelihoods)
        else:
            found.append(_ready(model, hs_definition))
    return list(_named_apart(found))


@dataclass(frozen=True)
class HeldOut:
    """Checks of predictions for unseen rows. `tail_shares` go with TAIL_CHANCES."""

    log_scores: Array
    every: Scores
    highest: Scores
    pit_counts: Array
    tail_shares: Array
    unpredicted: Array
    storm_pits: Array
    storm_log_scores: Array
    checks: Checks

    @classmethod
    def of(cls, by_row: pd.DataFrame, rows: pd.DataFrame, by_storm: pd.DataFrame) -> "HeldOut":
        storm_pits = by_storm["pit"].dropna().to_numpy()
        pit = by_row["pit"]
        return cls(
            log_scores=by_row["log_score"].to_numpy("f4"),
            every=summarise(by_row),
            highest=summarise(by_row, highest(rows)),
            pit_counts=np.histogram(pit.dropna(), _PIT_BINS, (0, 1))[0],
            tail_shares=np.array([share_above(pit, chance) for chance in TAIL_CHANCES]),
            unpredicted=pit.isna().to_numpy(),
            storm_pits=storm_pits,
            storm_log_scores=by_storm["log_score"].sort_index().to_numpy(),
            checks=Checks.of(by_row, rows, StormCheck.of(storm_pits)),
        )

    @property
    def storms(self) -> StormCheck:
        return self.checks.storms


@dataclass(frozen=True)
class Scored:
    """`loo` is each row's leave-one-out log score, and `p_loo` the effective number of coefficients.

    `of_fit` are the warnings of a fit that was made here, and `warnings` all that its fitting and scoring gave.
    A model is `parametric` if it needs a predictor that came from an assumed spectrum.
    """

    model: Model
    kind: str
    loo: Array
    p_loo: float
    held_out: HeldOut
    of_fit: tuple[Message, ...] = ()
    parametric: bool = False
    heavier_tail: bool = False
    warnings: tuple[Message, ...] = ()


def _score_ready(model: Model, rows: pd.DataFrame, storms: Array) -> Scored:
    if isinstance(model, CrestModel):
        model = model.as_measured(rows)
    # Here the scores themselves show what a mismatch costs, so it is only noted.
    with collect() as said:
        name_mismatches(model, rows, "A published relation" if model.kind == "published" else model.name)
    say_all(said.at(Level.NOTE))
    for each in said.at(Level.WARNING):
        of_conventions = each.code in (Code.HS_CONVERTED, Code.OTHER_CONVENTIONS)
        say(each.as_note("some models made under other conventions" if of_conventions else None))
    repeat_warnings(model)
    model = model.for_rows(rows)
    if model.seen(rows):
        warn(
            Code.SCORES_FLATTERED,
            f"{model.name} was fitted on some of these rows, so its scores flatter it.",
            MODERATE,
            model=model.name,
        )
    held_out = HeldOut.of(row_scores(model, rows, crps_mask(rows)), rows, storm_scores(model, rows, storms))
    return Scored(model, model.kind, held_out.log_scores, p_loo=0.0, held_out=held_out)


def _fitted_log_score(problem: Problem, fit: SiteFit) -> float:
    """The total at the posterior's peak, on the fitted rows themselves."""
    total = 0.0
    for block in problem.blocks:
        log_densities = problem.log_densities(block, fit.mode.theta[None], fit.mode.effects[None])
        total += log_densities.clip(LOWEST_LOG_SCORE).sum()
    return total


def _by_folds(without_each: Iterable[Model], rows: pd.DataFrame, storms: Array) -> HeldOut:
    folds = time_folds(len(rows))
    # A storm is judged by the fit that lacks its first row.
    storm_fold = pd.Series(folds).groupby(storms).transform("first").to_numpy()
    with_crps = crps_mask(rows)
    scores = []
    by_storm = []
    for fold, refit in enumerate(without_each):
        own = slice(*np.searchsorted(folds, [fold, fold + 1]))
        scores.append(row_scores(refit, rows.iloc[own], with_crps[own]))
        by_storm.append(storm_scores(refit, rows, np.where(storm_fold == fold, storms, NO_STORM)))
    return HeldOut.of(pd.concat(scores), rows, pd.concat(by_storm))


def _score_fitted(candidate: Candidate, data: Screened, storms: Array, settings: Settings) -> Scored:
    rows = data.rows
    spec = spec_for(candidate.relation, rows, candidate.likelihood)
    problem = Problem.of(spec, rows, uses_years(rows, settings), folds=time_folds(len(rows)))
    with collect() as messages:
        fit = solve(problem, data, settings)
    # The fit may have widened it.
    problem = replace(problem, prior=fit.calibration.prior)
    # Every model would say much the same of the same few rows.
    shared = [each for each in messages.at(Level.NOTE) if each.code in (Code.OUTLIERS, Code.HEAVIER_TAIL)]
    say_all(each for each in messages if each not in shared)
    loo = leave_one_out(problem, fit.calibration)
    if loo.unreliable > _MOST_UNRELIABLE * len(rows):
        warn(
            Code.LOO_UNRELIABLE,
            f"Leave-one-out is unreliable for {loo.unreliable:,} rows of {candidate.name} (k̂ over 0.7). Go by elpd_cv.",
            NO_REACH,
            model=candidate.name,
            rows=loo.unreliable,
        )
    p_loo = max(_fitted_log_score(problem, fit) - loo.log_density.sum(), 0.0)
    held_out = _by_folds(refits(problem, fit, settings.seed), rows, storms)
    return Scored(
        fit.calibration,
        RECALIBRATED,
        loo.log_density.astype("f4"),
        p_loo,
        held_out,
        tuple(messages.lasting),
        heavier_tail=any(each.code is Code.HEAVIER_TAIL for each in shared),
    )


def _score_hou(data: Screened, storms: Array, settings: Settings) -> Scored:
    # Here the scores themselves show what its shortcomings cost, so they are only noted.
    with collect() as said:
        fit = fit_hou(data, settings)
    say_all(each.as_note(DETAIL) for each in said.at(Level.WARNING))
    loo, p_loo = hou_leave_one_out(fit, data)
    held_out = _by_folds(hou_refits(fit, data, settings), data.rows, storms)
    return Scored(
        fit,
        RECALIBRATED,
        loo.astype("f4"),
        p_loo,
        held_out,
        tuple(each for each in said.lasting if each.code is not Code.HOU_MISFIT),
    )


def _score_crests(law: CrestModel, data: Screened, storms: Array, settings: Settings) -> Scored:
    fit = fit_crests(law, data, settings)
    loo, p_loo = crest_leave_one_out(fit, data)
    held_out = _by_folds(crest_refits(fit, data, settings), data.rows, storms)
    return Scored(fit, RECALIBRATED, loo.astype("f4"), p_loo, held_out)


def _scored(candidate: Candidate, data: Screened, storms: Array, settings: Settings) -> Scored:
    if candidate.ready:
        return _score_ready(candidate.ready, data.rows, storms)
    if candidate.crest_law:
        return _score_crests(candidate.crest_law, data, storms, settings)
    if candidate.is_hou:
        return _score_hou(data, storms, settings)
    return _score_fitted(candidate, data, storms, settings)


def score(candidate: Candidate, data: Screened, storms: Array, settings: Settings) -> Scored:
    """The rows have the predictors that the candidate is imputed."""
    # A period that was made from another is common to all the models.
    assumed = set(conventions_of(data.rows).parametric) - {"tm02"}
    with relay() as said:
        scored = _scored(candidate, data, storms, settings)
    return replace(scored, parametric=not assumed.isdisjoint(candidate.needs), warnings=tuple(said.at(Level.WARNING)))
