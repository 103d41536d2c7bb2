"""The Python face: each function is one command."""

from collections.abc import Sequence
from typing import Any, cast

import pandas as pd

from calib.bayes.fitting.pool import common_spec, fit_apart, network_hierarchy, pool
from calib.bayes.fitting.priors import reconciled
from calib.bayes.fitting.site import Settings, fit_site, problem_for, spec_for
from calib.bayes.posterior.calibration import Calibration
from calib.bayes.posterior.stack import Stack
from calib.bayes.samplers.laplace import find_mode
from calib.design.longterm import DesignOptions, design
from calib.evaluate.compare import comparison
from calib.evaluate.validate import validation
from calib.io.options import ReadOptions
from calib.io.read import as_sea_states, read_spectra
from calib.laws.model import for_rows, require_columns
from calib.laws.relations.relation import Relation
from calib.states.screening import Screened, screen
from calib.states.table import column, conventions_of, sites_of
from calib.store.catalogue import ModelLike, load, relation_named
from calib.support.messages import CalibError, collect, note, warn
from calib.support.plain import plain_data
from calib.support.workers import Runner


def _prior(prior: ModelLike | None, states: pd.DataFrame) -> Calibration | None:
    if prior is None:
        return None
    old = load(prior, conventions_of(states).hs_definition)
    if not isinstance(old, Calibration):
        raise CalibError(
            f"--prior takes reference or a calibration of one model, and {old.name} is a {old.kind} model."
        )
    return old


def _relation(model: Any, old: Calibration | None) -> Relation | None:
    """The relation to fit, or None for the flexible model. With a prior, its own model is the default."""
    if model is None and old is not None:
        return old.spec.structure if isinstance(old.spec.structure, Relation) else None
    return None if model in (None, "flexible") else relation_named(model)


def _screened(states: pd.DataFrame, relation: Relation | None, min_hs: float | None, least: int) -> Screened:
    from calib.laws.flexible import COVERAGE, TERMS

    if relation:
        require_columns(relation.name, relation.needs, states)
        return screen(states, relation.needs, min_hs, least)
    with collect():
        rows = screen(states, (), min_hs, least).rows
    # A predictor that nearly every row has is asked of all; a patchy one is not used.
    shares = {term.needs: pd.notna(column(rows, term.needs)).mean() for term in TERMS.values() if term.needs in states}
    if patchy := [name for name, share in shares.items() if 0 < share < COVERAGE]:
        note(
            f"{', '.join(patchy)} is missing in over {1 - COVERAGE:.0%} of rows, so the flexible model does not use it."
        )
    return screen(states, [name for name, share in shares.items() if share >= COVERAGE], min_hs, least)


def _screened_sites(states: pd.DataFrame, relation: Relation | None, min_hs: float | None) -> dict[str, Screened]:
    found, failures = {}, []
    for name, own in sites_of(states).items():
        with collect() as messages:
            try:
                found[name] = _screened(own, relation, min_hs, 20)
            except CalibError as error:
                failures.append(f"Site {name}: {error}")
        messages.repeat(f"{name}: ")
    if len(found) < 2:
        raise CalibError(f"{failures[0]} Pooling needs two good sites; --only-site fits one.")
    for failure in failures:
        warn(f"Left out of the pool. {failure}")
    return found


def fit_rows(
    states: pd.DataFrame,
    model: Any,
    prior: ModelLike | None,
    min_hs: float | None,
    settings: Settings,
    runner: Runner,
) -> tuple[Calibration | Stack, pd.DataFrame]:
    """A fit, and the rows that went into it."""
    old, several = _prior(prior, states), "site" in states and states["site"].nunique() > 1
    if old and (several or model == "stack"):
        raise CalibError("--prior updates one model at one site. Drop it, or choose with --only-site and --model.")
    if model == "stack":
        compared = comparison(states, settings, min_hs=min_hs)
        return compared.stack(), compared.data.rows
    relation = _relation(model, old)
    if several:
        sites = _screened_sites(states, relation, min_hs)
        fits = fit_apart(common_spec(relation, sites, settings.likelihood), sites, settings, runner)
        rows = pd.concat([data.rows for data in sites.values()])
        return pool(fits, rows.iloc[:: max(len(rows) // 5000, 1)], settings), rows
    old = old and cast(Calibration, for_rows(old, states))
    data = _screened(reconciled(old, states) if old else states, relation, min_hs, 5 if old else 20)
    return fit_site(spec_for(relation, data.rows, settings.likelihood), data, settings, old), data.rows


def fit(
    states: Any,
    model: Any = None,
    *,
    prior: ModelLike | None = None,
    min_hs: float | None = None,
    likelihood: str = "weibull",
    sampler: str = "auto",
    draws: int = 1000,
    year_effects: bool = True,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
) -> Any:
    """Calibrate "flexible" (the default), a relation by name or path, or "stack". Several sites are pooled.

    `prior` is "reference" or an earlier calibration. Returns a `Calibration`, or for "stack" a `Stack`.
    """
    settings = Settings(likelihood, sampler, draws, year_effects, seed)
    return fit_rows(as_sea_states(states), model, prior, min_hs, settings, Runner(workers, scheduler))[0]


def pymc_model(
    states: Any,
    model: Any = None,
    *,
    prior: ModelLike | None = None,
    min_hs: float | None = None,
    likelihood: str = "weibull",
    year_effects: bool = True,
) -> Any:
    """The `pm.Model` that `fit` samples, to extend or to sample your own way. For several sites, the hierarchy."""
    from calib.bayes.symbolic.regression import network_model, regression_model

    states, settings = as_sea_states(states), Settings(likelihood, year_effects=year_effects)
    old = _prior(prior, states)
    relation = _relation(model, old)
    if "site" in states and states["site"].nunique() > 1:
        sites = _screened_sites(states, relation, min_hs)
        spec = common_spec(relation, sites, likelihood)
        rows = pd.concat([data.rows for data in sites.values()])
        return network_model(spec, *network_hierarchy(fit_apart(spec, sites, settings, Runner()), rows))
    rows = _screened(reconciled(old, states) if old else states, relation, min_hs, 5).rows
    problem = problem_for(spec_for(relation, rows, likelihood), rows, settings, old)[0]
    return regression_model(problem, find_mode(problem).evidence)


def compare(
    states: Any,
    models: Sequence[ModelLike] = (),
    *,
    only: bool = False,
    likelihoods: Sequence[str] = (),
    min_hs: float | None = None,
    sampler: str = "auto",
    seed: int = 0,
) -> pd.DataFrame:
    """Rank the catalogue and any further `models` (or `only` those), best first.

    `attrs` has the `verdict` in words, and `models_left_out` with what each lacks.
    """
    models = [models] if isinstance(models, str) else models
    found = comparison(as_sea_states(states), Settings(sampler=sampler, seed=seed), models, only, likelihoods, min_hs)
    found.table.attrs = {"verdict": found.verdict, "best": found.best, "models_left_out": found.absent}
    return found.table


def validate(states: Any, model: ModelLike, *, min_hs: float | None = None, hindcast: bool = False) -> pd.Series:
    """Scores on data that the model has not seen, by record; and under `highest` and `storms`, in high seas."""
    states = as_sea_states(states)
    return pd.Series(
        plain_data(validation(load(model, conventions_of(states).hs_definition), states, min_hs, hindcast))
    )


def design_wave(
    states: Any, model: ModelLike, return_periods: Sequence[float] = (1, 10, 100), **options: Any
) -> pd.DataFrame:
    """Return levels from a long series, a row for each return period in years.

    The options are those of `calib design`. `attrs` has the storms' statistics, `threshold_sensitivity`,
    `by_season`, `by_direction` and, if asked for, `service_life` and `in_current`.
    """
    states = as_sea_states(states)
    found = design(states, load(model, conventions_of(states).hs_definition), DesignOptions(return_periods, **options))
    found.levels.attrs = plain_data(found.details | found.tables)
    return found.levels


def bimodal(source: Any, *, refine: bool = False, smooth: int = 1, **options: Any) -> pd.DataFrame:
    """Two-component fits, a row for each spectrum or raw record. The options are those of `calib.read`."""
    from calib.evaluate.twopeaks import two_peak_table

    reading = ReadOptions(**options)
    return two_peak_table(read_spectra(source, reading), reading.band, refine, smooth)[0]
