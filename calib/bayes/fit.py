"""Fitting a whole table: its rows are screened, and then it is one site or a pool of them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.fitted import OF_PRIOR, Settings
from calib.bayes.hou import HouFit
from calib.bayes.laplace import find_mode
from calib.bayes.pool import common_spec, fit_apart, network_model, network_problem, pool
from calib.bayes.priors import reconciled
from calib.bayes.site import fit_site, problem_for, spec_for
from calib.bayes.stack import Stack
from calib.bayes.symbolic import regression_model
from calib.shortterm.flexible import COVERAGE, TERMS
from calib.shortterm.interface import require_columns
from calib.shortterm.relations import Relation
from calib.states.screening import DEFAULT_MIN_HS, Screened, screen, usable
from calib.states.table import as_one_table, column, sites_of
from calib.support.arrays import thinning
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, Message, Messages, collect, note, warn_in_passing
from calib.support.workers import Runner

if TYPE_CHECKING:
    import pymc as pm


MIN_ROWS = 20
MIN_ROWS_WITH_PRIOR = 5
_TYPICAL_ROWS = 5000


@dataclass(frozen=True)
class TableFit:
    """A fitted model, and the new rows that went into it. `years` is their table of years, once that is made."""

    model: Calibration | HouFit | Stack
    rows: pd.DataFrame
    years: pd.DataFrame | None = None


def has_several_sites(states: pd.DataFrame) -> bool:
    return "site" in states and states["site"].nunique() > 1


def _flexible_needs(states: pd.DataFrame, min_hs: float | None) -> list[str]:
    """A predictor that nearly every usable row has is asked of all; a patchy one is not used."""
    good, _ = usable(states, (), DEFAULT_MIN_HS if min_hs is None else min_hs)
    if not good.any():
        return []
    present = [term.needs for term in TERMS.values() if term.needs in states]
    shares = {name: np.mean(~np.isnan(column(states, name)[good])) for name in present}
    patchy = [name for name, share in shares.items() if 0 < share < COVERAGE]
    if patchy:
        names = ", ".join(patchy)
        note(
            Code.PREDICTOR_UNUSED,
            f"{names} is missing in over {1 - COVERAGE:.0%} of rows, so the flexible model does not use it.",
            f"{names} too sparse to use",
            predictors=patchy,
        )
    return [name for name, share in shares.items() if share >= COVERAGE]


def _screened(states: pd.DataFrame, relation: Relation | None, min_hs: float | None, least: int) -> Screened:
    if relation is None:
        return screen(states, _flexible_needs(states, min_hs), min_hs, least)
    require_columns(relation.name, relation.needs, states)
    return screen(states, relation.needs, min_hs, least)


def _screened_sites(states: pd.DataFrame, relation: Relation | None, min_hs: float | None) -> dict[str, Screened]:
    sites = {}
    failures = []
    for name, own in sites_of(states).items():
        with collect() as messages:
            try:
                sites[name] = _screened(own, relation, min_hs, MIN_ROWS)
            except CalibError as error:
                failures.append(f"Site {name}: {error}")
        messages.repeat(name)
    if len(sites) < 2:
        raise CalibError(f"{failures[0]} Pooling needs two good sites; `only_site` fits one.")
    for failure in failures:
        warn_in_passing(Code.SITE_LEFT_OUT, f"Left out of the pool. {failure}", MODERATE)
    return sites


def _sites_apart(
    states: pd.DataFrame, relation: Relation | None, settings: Settings, runner: Runner
) -> tuple[dict[str, Calibration], pd.DataFrame]:
    """Each site's own fit, and all their rows."""
    if relation and relation.nonlinear().any():
        raise CalibError(
            f"{relation.name} is not linear in its coefficients, and a pool of such fits predicts wrongly. Fit each "
            "site alone with `only_site`, or pool a linear formula."
        )
    sites = _screened_sites(states, relation, settings.min_hs)
    fits = fit_apart(common_spec(relation, sites, settings.likelihood), sites, settings, runner)
    return fits, as_one_table([data.rows for data in sites.values()], like=states)


def fit_table(
    states: pd.DataFrame, relation: Relation | None, old: Calibration | None, settings: Settings, runner: Runner
) -> TableFit:
    """Fit the relation, or with None the flexible model, starting from the calibration `old` if there is one."""
    if has_several_sites(states):
        fits, rows = _sites_apart(states, relation, settings, runner)
        return TableFit(pool(fits, rows.iloc[thinning(len(rows), _TYPICAL_ROWS)], settings), rows)
    if old:
        old = old.for_rows(states)
        states = reconciled(old, states)
    data = _screened(states, relation, settings.min_hs, MIN_ROWS_WITH_PRIOR if old else MIN_ROWS)
    spec = spec_for(relation, data.rows, settings.likelihood)
    return TableFit(fit_site(spec, data, settings, old), data.rows)


def symbolic_model(
    states: pd.DataFrame, relation: Relation | None, old: Calibration | None, settings: Settings
) -> "pm.Model":
    """What `fit_table` samples, as a PyMC model."""
    if has_several_sites(states):
        fits, rows = _sites_apart(states, relation, settings, Runner())
        return network_model(network_problem(fits, rows))
    if old:
        old = old.for_rows(states)
        states = reconciled(old, states)
    rows = _screened(states, relation, settings.min_hs, MIN_ROWS_WITH_PRIOR).rows
    problem, _ = problem_for(spec_for(relation, rows, settings.likelihood), rows, settings, old)
    return regression_model(problem, find_mode(problem).evidence)


def inherited(prior: Calibration, own: list[Message]) -> list[Message]:
    """A prior's warnings, marked as such, but for those that the new fit has itself."""
    known = Messages(own).warnings
    plain = [replace(each, sources=tuple(s for s in each.sources if s != OF_PRIOR)) for each in prior.warnings]
    return [each.of(OF_PRIOR) for each in plain if each.text not in known]
