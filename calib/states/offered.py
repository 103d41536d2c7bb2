"""JONSWAP's values for the spectral predictors that a law needs and a table lacks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.spectral.parametric import SHAPE_COLUMNS, peakedness_for
from calib.spectral.shapes import USUAL_GAMMA
from calib.states.parametric import AssumedSpectrum, assumed_predictors
from calib.states.table import column, conventions_of, has, with_metadata
from calib.support.arrays import Array
from calib.support.messages import note


def _gamma(states: pd.DataFrame) -> float:
    return conventions_of(states).gamma or USUAL_GAMMA


def _follows_qp(name: str, states: pd.DataFrame) -> bool:
    """Goda's peakedness says far more of Wen's than a period does."""
    return name == "peakedness" and has(states, "qp")


def on_offer(names: Iterable[str], states: pd.DataFrame) -> list[str]:
    """Those of these predictors that the table lacks, and has the means to make."""
    absent = [name for name in dict.fromkeys(names) if name in SHAPE_COLUMNS and not has(states, name)]
    return [name for name in absent if has(states, "tp") or _follows_qp(name, states)]


def assumed_columns(names: Sequence[str], states: pd.DataFrame) -> dict[str, Array]:
    """JONSWAP's values for those of these columns that the table lacks."""
    absent = [name for name in names if not has(states, name)]
    if not absent:
        return {}
    assumed = assumed_predictors(states, AssumedSpectrum(True, _gamma(states), conventions_of(states).band))
    columns = {name: assumed[name] for name in absent}
    for name in absent:
        if _follows_qp(name, states):
            qp = column(states, "qp")
            columns[name] = np.where(np.isnan(qp), assumed[name], peakedness_for(qp))
    return columns


def with_columns_assumed(columns: dict[str, Array], states: pd.DataFrame) -> pd.DataFrame:
    """A table with these columns, marked as parametric."""
    if not columns:
        return states
    conventions = conventions_of(states)
    marked = tuple(dict.fromkeys([*conventions.parametric, *columns]))
    return with_metadata(states.assign(**columns), replace(conventions, parametric=marked))


def with_assumed(names: Sequence[str], states: pd.DataFrame) -> pd.DataFrame:
    """A table with JONSWAP's values in those of these columns that it lacks, marked as parametric."""
    return with_columns_assumed(assumed_columns(names, states), states)


def note_offer(name: str, predictors: Sequence[str], states: pd.DataFrame) -> None:
    """Say that the models called `name` are given these predictors, which the table lacks."""
    from_qp = [each for each in predictors if _follows_qp(each, states)]
    from_periods = [each for each in predictors if each not in from_qp]
    sources = []
    if from_periods:
        sources.append(f"{', '.join(from_periods)} from a JONSWAP spectrum with γ = {_gamma(states):g} (see --gamma)")
    if from_qp:
        sources.append(f"{', '.join(from_qp)} from the JONSWAP spectrum that has each row's Qp")
    if sources:
        note(f"Parametric, not measured, for {name}: {'; '.join(sources)}.", f"{', '.join(predictors)} from JONSWAP")
