"""Calibrating a model to measured waves."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from calib.api.crests import crest_model_for, fitted_crests
from calib.bayes.calibration import Calibration
from calib.bayes.catalogue import ModelLike, load_for, relation_named
from calib.bayes.crests import CrestFit
from calib.bayes.fit import MIN_ROWS, TableFit, fit_table, has_several_sites, inherited, symbolic_model, with_doubts
from calib.bayes.fitted import Settings
from calib.bayes.hou import HOU, HouFit, fit_hou, hou_rows
from calib.bayes.stack import Stack
from calib.evaluate.comparison import comparison
from calib.evaluate.insight import checked_years
from calib.evaluate.scoring import Field
from calib.shortterm.interface import repeat_doubts
from calib.shortterm.relations import Relation
from calib.states.table import Source, as_sea_states, metadata
from calib.support.messages import CalibError, overhear
from calib.support.workers import Runner

if TYPE_CHECKING:
    import pymc as pm


def _prior(prior: ModelLike | None, model: ModelLike | None, states: pd.DataFrame) -> Calibration | None:
    if prior is None:
        return None
    old = load_for(prior, states)
    if HOU in (model, old.name):
        raise CalibError(f"{HOU} neither takes a --prior nor serves as one. Fit all the records at once.")
    if not isinstance(old, Calibration):
        raise CalibError(
            f"--prior takes reference or a calibration of one model, and {old.name} is a {old.kind} model."
        )
    if model == "stack" or has_several_sites(states):
        raise CalibError("--prior updates one model at one site. Drop it, or choose with --only-site and --model.")
    return old


def _relation(model: ModelLike | None, old: Calibration | None) -> Relation | None:
    """The relation to fit, or None for the flexible model. With a prior, its own model is the default."""
    if model is not None and model != "flexible":
        return relation_named(model)
    if model is None and old is not None and isinstance(old.spec.structure, Relation):
        return old.spec.structure
    return None


def _fit_one(
    states: pd.DataFrame,
    model: ModelLike | None,
    old: Calibration | None,
    settings: Settings,
    runner: Runner,
) -> TableFit:
    if model == HOU:
        data = hou_rows(states, settings, MIN_ROWS)
        return TableFit(fit_hou(data, settings), data.rows)
    fitted = fit_table(states, _relation(model, old), old, settings, runner)
    if isinstance(fitted.model, Calibration) and not fitted.model.sites:
        return replace(fitted, years=checked_years(fitted.model, fitted.rows))
    return fitted


def fit_by_name(
    states: pd.DataFrame, model: ModelLike | None, prior: ModelLike | None, settings: Settings, runner: Runner
) -> TableFit:
    """The fit keeps what was warned of in its prior, in the reading of its data, and in its own making."""
    old = _prior(prior, model, states)
    if model == "stack":
        compared = comparison(states, Field(), settings)
        return TableFit(compared.stack(), compared.data.rows)
    if old:
        repeat_doubts(old)
    with overhear() as said:
        fitted = _fit_one(states, model, old, settings, runner)
    own = metadata(states).doubts + said.doubts
    doubts = own + inherited(old, own) if old else own
    return replace(fitted, model=with_doubts(fitted.model, doubts))


def fit(
    states: Source,
    model: ModelLike | None = None,
    *,
    prior: ModelLike | None = None,
    min_hs: float | None = Settings.min_hs,
    likelihood: str = Settings.likelihood,
    sampler: str = Settings.sampler,
    draws: int = Settings.draws,
    year_effects: bool = Settings.year_effects,
    seed: int = Settings.seed,
    workers: int = Runner.workers,
    scheduler: str | None = Runner.scheduler,
    crests: bool = False,
    crest_model: ModelLike | None = None,
) -> Calibration | CrestFit | HouFit | Stack:
    """Calibrate a model of y = Hmax/Hs to measured waves. Several sites are pooled.

    A record's largest wave is taken as the largest of its N = record length / Tm02 Weibull waves::

        F(y) = (1 − exp(−(y/s) ** k)) ** N

    The shape k is fitted, and the scale s is set so that the mean of y equals the model's.

    Parameters
    ----------
    states : DataFrame or path
        Sea states with a measured Hmax, as `calib.read` takes or gives them.
    model : str or path
        "flexible" (the default), a relation from `calib.models` or in a TOML file, "hou" for the α and γ of Hou's
        law, or "stack" for the mixture of them all that predicts best. With a prior, the default is the prior's own
        model.
    prior : str, path or Calibration
        "reference", or an earlier calibration to update with these data.
    min_hs : float
        Leave out calmer seas, in metres. 0.5 if not given.
    likelihood : {"weibull", "gumbel", "normal"}
        The scatter about the mean. Only the first is right in the tail.
    sampler : {"auto", "laplace", "nuts"}
        "auto" turns to NUTS if the fast Laplace sampler fails its check.
    draws : int
        The number of posterior draws to keep.
    year_effects : bool
        Allow for differences between years. If False, records count as independent.
    seed : int
        The same seed gives the same draws.
    workers : int
        The number of processes that run the chains of NUTS, or fit the sites of a pool. The draws do not depend on it.
    scheduler : str
        The address of a Dask cluster to fit the sites on instead.
    crests : bool
        Take the measured crests, not the wave heights. Read a laser's, a radar's or a staff's with
        instrument="fixed": a buoy's can raise a design crest, and never lower it.
    crest_model : str, path or model
        The same, with this law of crests: "spread" if not given.

    Returns
    -------
    Calibration
        For "stack", a model with `predict`, `save` and `weights`. For "hou", one with `predict`, `save` and
        `coefficients`; and the same for crests, to give as a `crest_model`.

    Examples
    --------
    >>> import calib
    >>> site = fit(calib.simulated_site(years=0.5), "baseline")
    >>> round(float(site.coefficients().loc["a", "mean"]), 1)
    1.5
    """
    settings = Settings(likelihood, sampler, draws, year_effects, seed, min_hs, workers)
    table = as_sea_states(states)
    law = crest_model_for(table, model, crests, crest_model)
    if law is not None:
        fitted, _ = fitted_crests(table, law, prior, settings)
        return fitted
    return fit_by_name(table, model, prior, settings, Runner(workers, scheduler)).model


def pymc_model(
    states: Source,
    model: ModelLike | None = None,
    *,
    prior: ModelLike | None = None,
    min_hs: float | None = Settings.min_hs,
    likelihood: str = Settings.likelihood,
    year_effects: bool = Settings.year_effects,
) -> "pm.Model":
    """Build the PyMC model that `calib.fit` samples, to extend or to sample your own way.

    Parameters
    ----------
    states : DataFrame or path
        Sea states with a measured Hmax, as `calib.read` takes or gives them.
    model : str or path
        "flexible" (the default), or a relation from `calib.models` or in a TOML file.
    prior : str, path or Calibration
        "reference", or an earlier calibration to start from.
    min_hs : float
        Leave out calmer seas, in metres. 0.5 if not given.
    likelihood : {"weibull", "gumbel", "normal"}
        The scatter about the mean.
    year_effects : bool
        Allow for differences between years.

    Returns
    -------
    pymc.Model
        With Hmax/Hs observed as `ratio`, and a relation's coefficients by name. For several sites, the hierarchy.

    Examples
    --------
    >>> import calib
    >>> regression = pymc_model(calib.simulated_site(years=0.05), "feng", year_effects=False)
    >>> [variable.name for variable in regression.deterministics]
    ['a', 'b', 'k']
    """
    table = as_sea_states(states)
    settings = Settings(likelihood, year_effects=year_effects, min_hs=min_hs)
    old = _prior(prior, model, table)
    return symbolic_model(table, _relation(model, old), old, settings)
