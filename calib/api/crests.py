"""Whether a fit, a comparison or a check is of crests or of heights."""

from collections.abc import Sequence

import pandas as pd

from calib.bayes.catalogue import DEFAULT_MODEL, ModelLike, is_of_crests, load_crests, load_for
from calib.bayes.crests import CrestFit, crest_rows, fit_crests
from calib.bayes.fit import MIN_ROWS
from calib.bayes.fitted import Settings
from calib.evaluate.scoring import Field
from calib.shortterm.crests import DEFAULT_CREST_MODEL
from calib.shortterm.model import Model
from calib.states.table import has, metadata
from calib.support.messages import CalibError, note, overhear


def _of_crests(states: pd.DataFrame, asked: bool, models: Sequence[ModelLike]) -> bool:
    """They are if the user says so or names a model of them, or if the data have nothing else."""
    if asked or any(map(is_of_crests, models)):
        return True
    if not has(states, "crest"):
        return False
    if has(states, "hmax") or models:
        note(
            "This is of wave heights. The data have crests too, which --crests takes instead.",
            "wave heights, not crests",
        )
        return False
    note("The data have crests and no Hmax, so this is of the crests.", "crests, for lack of Hmax")
    return True


def crest_model_for(
    states: pd.DataFrame, model: ModelLike | None, crests: bool, crest_model: ModelLike | None
) -> ModelLike | None:
    """The model of crests to fit or to check, or None for heights. `model` is None unless the user named one."""
    if model is not None and crest_model is not None:
        raise CalibError("Give --model for the heights or --crest-model for the crests, not both.")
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
    with overhear() as said:
        data = crest_rows(states, settings, MIN_ROWS)
        fit = fit_crests(law, data, settings)
    fit.provenance = fit.provenance.with_doubts(metadata(states).doubts + said.doubts)
    return fit, data.rows
