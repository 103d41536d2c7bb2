"""A model as a user holds it, and the way from sea states to its prediction, with every assumption stated."""

from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from calib.shortterm.breaking import warn_if_shallow
from calib.shortterm.crests import CrestModel, crest_model_of
from calib.shortterm.interface import (
    LEAST_SHARE_OF_PEAK,
    RatioModel,
    View,
    matched,
    repeat_warnings,
    warn_outside_range,
)
from calib.shortterm.prediction import Prediction, RowPredictions, SeaStatePrediction, StormPrediction
from calib.shortterm.seastate import PredictKeywords, PredictOptions, given_sea_states, hs_nodes
from calib.states.screening import account, main_reasons, usable
from calib.states.storms import time_stood_for, with_neighbours
from calib.states.table import (
    HS_NAMES,
    Conventions,
    Source,
    as_sea_states,
    column,
    conventions_of,
    epoch_seconds,
    has,
    require_one_site,
    source_names,
    with_metadata,
)
from calib.support.arrays import Array, Values
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, relay, warn
from calib.support.units import seconds, spoken

MIN_WAVES = 3


def _require_waves(duration: Values, rows: pd.DataFrame) -> None:
    if np.any(duration / column(rows, "tm02") < MIN_WAVES):
        shortest = spoken(float(np.min(duration)))
        raise CalibError(f"A duration of {shortest} holds under {MIN_WAVES} waves. Give a longer one, such as 3h.")


def _timed(rows: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """A storm's rows in time order, and the seconds that each stands for."""
    if not has(rows, "time") or len(rows) < 2:
        raise CalibError(
            f"{source_names(rows)}: a storm needs times, or `duration` for the time that each row stands for."
        )
    rows = rows[rows["time"].notna()].drop_duplicates("time").sort_values("time")
    times = epoch_seconds(rows)
    spans = time_stood_for(times)
    uncovered = np.ptp(times) - spans.sum()
    if uncovered > 0:
        warn(
            Code.STORM_HAS_GAPS,
            f"The storm has gaps of {spoken(uncovered)} in all, which add nothing to its largest wave.",
            MODERATE,
            seconds=uncovered,
        )
    return rows, spans


def _crests_beside(model: RatioModel, rows: pd.DataFrame, options: PredictOptions) -> CrestModel | None:
    """The model of the crests that go beside this one's heights, with its assumptions about these rows said."""
    crests = model if isinstance(model, CrestModel) else crest_model_of(options.crest_model)
    crests.note_assumptions(rows)
    repeat_warnings(crests)
    crests.warn_outside_fit(rows)
    return None if crests is model else crests


def _storm(model: RatioModel, rows: pd.DataFrame, duration: float | None, options: PredictOptions) -> StormPrediction:
    require_one_site(rows, "A storm")
    if duration is None:
        rows, spans = _timed(rows)
    else:
        spans = np.full(len(rows), duration)
    note(
        Code.STORM_DURATION,
        f"The storm's {len(rows):,} sea states stand for {spoken(spans.sum())}.",
        f"a storm of {spoken(spans.sum())}",
        seconds=spans.sum(),
    )
    hs = column(rows, "hs")
    high = hs > LEAST_SHARE_OF_PEAK * hs.max()
    warn_outside_range(model, rows[high])
    prediction = StormPrediction(View(model.for_rows(rows), rows[high], spans[high], options.hindcast), rows[high])
    crests = _crests_beside(model, rows[high], options)
    if crests:
        prediction.crest = StormPrediction(View(crests, rows[high], spans[high], options.hindcast), rows[high])
    return prediction


def _of_table(model: RatioModel, states: pd.DataFrame, duration: float | None, options: PredictOptions) -> Prediction:
    states = matched(model, states)
    good, left_out = usable(states, model.needs, observed=False)
    if not good.any():
        raise CalibError(
            f"{source_names(states)}: no row can be used ({account(left_out)}). Check the columns and units."
        )
    if left_out:
        note(
            Code.ROWS_LEFT_OUT,
            f"No prediction for {(~good).sum():,} of {len(states):,} rows: {account(left_out)}.",
            f"no prediction for {(~good).sum():,} of {len(states):,} rows ({main_reasons(left_out)})",
            rows=(~good).sum(),
        )
    rows = states[good]
    _require_waves(column(rows, "record_length") if duration is None else duration, rows)
    warn_if_shallow(model, rows)
    if options.storm:
        return _storm(model, with_neighbours(states, good)[good], duration, options)
    warn_outside_range(model, rows)
    if duration is None:
        usual = spoken(conventions_of(states).record_length)
        note(
            Code.DURATION_ASSUMED,
            f"Hmax is for each row's own record ({usual}); `duration` changes that.",
            f"Hmax in each row's record ({usual})",
        )
    prediction = RowPredictions(model, states, good, duration, options.hindcast)
    crests = _crests_beside(model, rows, options)
    return prediction.with_crests(crests) if crests else prediction


def _of_sea_state(model: RatioModel, duration: float | None, options: PredictOptions) -> Prediction:
    hs = hs_nodes(options)
    centre = given_sea_states(model, {**options.sea_state, "hs": hs.mean}, options)
    if duration is None:
        duration = model.record_length
        note(
            Code.DURATION_ASSUMED,
            f"Hmax is for {spoken(duration)}; `duration` changes that.",
            f"Hmax in {spoken(duration)}",
            seconds=duration,
        )
    _require_waves(duration, centre)
    centre = with_metadata(centre, replace(conventions_of(centre), record_length=duration))
    centre = matched(model, centre)
    warn_outside_range(model, centre)
    warn_if_shallow(model, centre)
    rows = centre.iloc[np.zeros(len(hs.values), int)].assign(hs=hs.values)
    prediction = SeaStatePrediction(View(model, rows, duration, options.hindcast), rows, hs.weights)
    crests = _crests_beside(model, centre, options)
    if crests:
        prediction.crest = SeaStatePrediction(View(crests, rows, duration, options.hindcast), rows, hs.weights)
    return prediction


def prediction_for(model: RatioModel, states: pd.DataFrame | None, options: PredictOptions) -> Prediction:
    """For the rows of `states`, or else for the sea state, or arrays of them, that the options holds."""
    duration = None if options.duration is None else seconds(options.duration)
    chosen_gamma = options.spectrum.chosen_gamma
    if states is not None:
        if options.sea_state or options.hs_is_uncertain or options.hs_definition or options.parametric:
            raise CalibError(
                "Give either a table or one sea state's values, not both. Reading options go to calib.read."
            )
        if chosen_gamma:
            states = with_metadata(states, replace(conventions_of(states), gamma=chosen_gamma))
        return _of_table(model, states, duration, options)
    if options.hs_definition is None:
        own = model.conventions or Conventions()
        note(
            Code.HS_DEFINITION_ASSUMED,
            f"Hs was taken as {HS_NAMES[own.hs_definition]}; `hs_definition` changes that.",
            f"Hs as {HS_NAMES[own.hs_definition]}",
        )
    if all(np.ndim(value) == 0 for value in options.sea_state.values()):
        return _of_sea_state(model, duration, options)
    if options.hs_is_uncertain:
        raise CalibError("An uncertain Hs goes with one sea state, not with arrays of them.")
    return _of_table(model, given_sea_states(model, options.sea_state, options), duration, options)


class Model(RatioModel):
    @relay()
    def predict(self, states: "Source | None" = None, **options: Unpack[PredictKeywords]) -> Prediction:
        """The distribution of the largest wave of one sea state, of a storm, or of each row of a table.

        Parameters
        ----------
        states : DataFrame, path or None
            Sea states, as `calib.read` takes or gives them. None for one sea state, given by keywords.
        **options
            The keywords of `calib.predict`: hs (m), tm02 (s), duration and the rest.

        Returns
        -------
        Prediction
            The distribution of Hmax in metres.

        Examples
        --------
        >>> import calib
        >>> round(calib.load("rayleigh").predict(hs=10, tm02=7.5, duration="30min").mean(), 2)
        17.32
        """
        table = None if states is None else as_sea_states(states)
        return prediction_for(self, table, PredictOptions.of(options))
