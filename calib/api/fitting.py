"""Calibrating a model to measured waves or crests."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.catalogue import DEFAULT_MODEL, ModelLike, is_of_crests, load_crests, load_for, relation_named
from calib.bayes.crests import CrestFit, crest_rows, fit_crests
from calib.bayes.fit import MIN_ROWS, TableFit, fit_table, has_several_sites, inherited, symbolic_model
from calib.bayes.fitted import Settings
from calib.bayes.hou import HOU, HouFit, fit_hou, hou_rows
from calib.bayes.stack import Stack
from calib.evaluate.comparison import compare_models
from calib.evaluate.insight import checked_years
from calib.evaluate.scoring import Field
from calib.shortterm.crests import DEFAULT_CREST_MODEL
from calib.shortterm.interface import repeat_warnings
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.states.table import Source, as_sea_states, has, metadata
from calib.support.codes import Code
from calib.support.messages import CalibError, note, relay
from calib.support.workers import Runner

if TYPE_CHECKING:
    import pymc as pm


def _of_crests(states: pd.DataFrame, asked: bool, models: Sequence[ModelLike]) -> bool:
    """They are if the user says so or names a model of them, or if the data have nothing else."""
    if asked or any(map(is_of_crests, models)):
        return True
    if not has(states, "crest"):
        return False
    if has(states, "hmax") or models:
        note(
            Code.HEIGHTS_NOT_CRESTS,
            "This is of wave heights. The data have crests too, which `crests=True` takes instead.",
            "wave heights, not crests",
        )
        return False
    note(
        Code.CRESTS_NOT_HEIGHTS,
        "The data have crests and no Hmax, so this is of the crests.",
        "crests, for lack of Hmax",
    )
    return True


def crest_model_for(
    states: pd.DataFrame, model: ModelLike | None, crests: bool, crest_model: ModelLike | None
) -> ModelLike | None:
    """The model of crests to fit or to check, or None for heights. `model` is None unless the user named one."""
    if model is not None and crest_model is not None:
        raise CalibError("Give `model` for the heights or `crest_model` for the crests, not both.")
    named = [] if model is None else [model]
    if not _of_crests(states, crests or crest_model is not None, named):
        return None
    return crest_model or model or DEFAULT_CREST_MODEL


def model_to_check(states: pd.DataFrame, model: ModelLike, crests: bool, crest_model: ModelLike | None) -> Model:
    chosen = crest_model_for(states, None if model == DEFAULT_MODEL else model, crests, crest_model)
    return load_for(model, states) if chosen is None else load_crests(chosen)


def field_for(states: pd.DataFrame, field: Field, crests: bool, crest_model: ModelLike | None) -> Field:
    models = [*field.models, *([] if crest_model is None else [crest_model])]
    return Field(models, field.only, field.likelihoods, _of_crests(states, crests or crest_model is not None, models))


def fitted_crests(
    states: pd.DataFrame, model: ModelLike, prior: ModelLike | None, settings: Settings
) -> tuple[CrestFit, pd.DataFrame]:
    """The fit, which keeps what was warned of in the reading of its data and in its making; and its rows."""
    law = load_crests(model)
    if prior is not None or isinstance(law, CrestFit):
        raise CalibError("A fit of crests starts from a published law, not a calibration. Fit all records at once.")
    with relay() as said:
        data = crest_rows(states, settings, MIN_ROWS)
        fit = fit_crests(law, data, settings)
    return fit.with_warnings(metadata(states).warnings + said.lasting), data.rows


def _prior(prior: ModelLike | None, model: ModelLike | None, states: pd.DataFrame) -> Calibration | None:
    if prior is None:
        return None
    old = load_for(prior, states)
    if HOU in (model, old.name):
        raise CalibError(f"{HOU} neither takes a `prior` nor serves as one. Fit all the records at once.")
    if not isinstance(old, Calibration):
        raise CalibError(
            f"`prior` takes reference or a calibration of one model, and {old.name} is a {old.kind} model."
        )
    if model == "stack" or has_several_sites(states):
        raise CalibError("`prior` updates one model at one site. Drop it, or choose with `only_site` and `model`.")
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
        compared = compare_models(states, Field(), settings)
        return TableFit(compared.stack(), compared.data.rows)
    if old:
        repeat_warnings(old)
    with relay() as said:
        fitted = _fit_one(states, model, old, settings, runner)
    own = metadata(states).warnings + said.lasting
    warnings = own + inherited(old, own) if old else own
    return replace(fitted, model=fitted.model.with_warnings(warnings))


@relay()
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
