"""Ranking models, and checking one on data that it has not seen."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from calib.api.fitting import field_for, model_to_check
from calib.bayes.catalogue import DEFAULT_MODEL, ModelLike
from calib.bayes.fitted import Settings
from calib.evaluate.comparison import Comparison, compare_models
from calib.evaluate.scoring import Field
from calib.evaluate.validate import validation
from calib.shortterm.seastate import PredictOptions
from calib.states.table import Source, as_sea_states
from calib.support.keywords import call_text, keywords_of
from calib.support.messages import relay
from calib.support.plain import plain_record

_VERDICTS = ("verdict", "best", "recommended", "recommendation", "models_left_out")


@relay()
def comparison(
    states: Source,
    models: Sequence[ModelLike] = Field.models,
    *,
    only: bool = Field.only,
    likelihoods: Sequence[str] = Field.likelihoods,
    min_hs: float | None = Settings.min_hs,
    sampler: str = Settings.sampler,
    seed: int = Settings.seed,
    workers: int = Settings.workers,
    crests: bool = False,
    crest_model: ModelLike | None = None,
) -> Comparison:
    """Rank theories, published relations and recalibrated ones on the same records.

    Each model is scored by the log density that it gives to y = Hmax/Hs in records that it was not fitted on::

        elpd = Σ ln p(yᵢ | the other records)

    `elpd` leaves out one record at a time, and `elpd_cv` a fifth of the series.

    Parameters
    ----------
    states : DataFrame or path
        Sea states with a measured Hmax, as `calib.read` takes or gives them.
    models : list of str, path or model
        Models to add to the catalogue's: "reference", a relation's file or a calibration.
    only : bool
        Compare only those `models`.
    likelihoods : list of {"gumbel", "normal"}
        Also fit each relation with these scatters.
    min_hs : float
        Leave out calmer seas, in metres. 0.5 if not given.
    sampler : {"auto", "laplace", "nuts"}
        As in `calib.fit`.
    seed : int
        The same seed gives the same scores.
    workers : int
        The number of processes that run the chains of NUTS.
    crests : bool
        Take the measured crests, not the wave heights. Read a laser's, a radar's or a staff's with
        instrument="fixed": a buoy's can raise a design crest, and never lower it.
    crest_model : str, path or model
        The same, with this law of crests: "spread" if not given.

    Returns
    -------
    Comparison
        With its `table`, the model that is `recommended`, the `fits` and their `draws`, its `messages` and
        `provenance`.

    Examples
    --------
    >>> import calib
    >>> comparison(calib.simulated_site(years=0.5), ["rayleigh", "forristall"], only=True).best
    'forristall'
    """
    field = Field([models] if isinstance(models, str) else models, only, likelihoods)
    table = as_sea_states(states)
    settings = Settings(sampler=sampler, seed=seed, min_hs=min_hs, workers=workers)
    keywords = {"models": field.models, "only": only, "likelihoods": likelihoods, "min_hs": min_hs, "sampler": sampler}
    command = call_text("comparison", keywords | {"seed": seed, "crests": crests, "crest_model": crest_model})
    return compare_models(table, field_for(table, field, crests, crest_model), settings, command)


@keywords_of(comparison)
def compare(states: Source, models: Sequence[ModelLike] = Field.models, **options: Any) -> pd.DataFrame:
    """Give the ranking of `calib.comparison` as one table, with its verdicts in `attrs`.

    Parameters
    ----------
    states : DataFrame or path
        Sea states with a measured Hmax, as `calib.read` takes or gives them.
    models : list of str, path or model
        Models to add to the catalogue's: "reference", a relation's file or a calibration.
    **options

    Returns
    -------
    DataFrame
        A row for each model, best first; docs/models.md defines the columns. `attrs` has the model that is
        `recommended` for a design wave, chosen on high seas and storms, and the `recommendation` in words; the `best`
        model over all records, and that `verdict`; and `models_left_out` with what each lacks.

    Examples
    --------
    >>> import calib
    >>> compare(calib.simulated_site(years=0.5), ["rayleigh", "forristall"], only=True).attrs["best"]
    'forristall'
    """
    found = comparison(states, models, **options)
    found.table.attrs = {key: getattr(found, key) for key in _VERDICTS}
    return found.table


@relay()
def validate(
    states: Source,
    model: ModelLike = DEFAULT_MODEL,
    *,
    min_hs: float | None = Settings.min_hs,
    hindcast: bool = PredictOptions.hindcast,
    crests: bool = False,
    crest_model: ModelLike | None = None,
) -> pd.Series:
    """Check a model on measured waves that it has not seen, by record and by storm.

    The checks rest on the chance that the model gave to each observed wave or less, its PIT::

        PIT = F(observed Hmax)

    Under a right model that is uniform between 0 and 1.

    Parameters
    ----------
    states : DataFrame or path
        Sea states with a measured Hmax, as `calib.read` takes or gives them.
    model : str, path or model
        As in `calib.predict`.
    min_hs : float
        Leave out calmer seas, in metres. 0.5 if not given.
    hindcast : bool
        Hs is a wave model's smooth value, about which each record's own Hs scatters.
    crests : bool
        Take the measured crests, not the wave heights. Read a laser's, a radar's or a staff's with
        instrument="fixed": a buoy's can raise a design crest, and never lower it.
    crest_model : str, path or model
        The same, with this law of crests: "spread" if not given.

    Returns
    -------
    Series
        The scores that docs/models.md defines, and a `verdict` in words. `highest` has them for the highest 5 % of
        seas, and `storms` has the mean PIT of the storms' largest waves. `faults` lists what the verdict names.
        `mean_bias` and `mean_bias_highest` have the bias of mean Hmax as `value` and `se`, and as `detectable` the
        least that these data would surely have shown.

    Examples
    --------
    >>> import calib
    >>> validate(calib.simulated_site(years=0.5), "rayleigh")["verdict"][:25]
    'rayleigh falls short here'
    """
    table = as_sea_states(states)
    checked = model_to_check(table, model, crests, crest_model)
    return pd.Series(plain_record(validation(checked, table, min_hs, hindcast)))
