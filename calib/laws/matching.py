"""Whether a table suits a model: its columns, its conventions and the range of its predictors."""

import numpy as np
import pandas as pd

from calib.laws.doubts import repeat_doubts
from calib.laws.interface import RatioModel
from calib.states.imputed import note_offer, on_offer, with_assumed
from calib.states.table import HS_NAMES, Conventions, column, conventions_of, has, source_names, with_definition
from calib.support.messages import CalibError, note, warn
from calib.theory.classical import FORRISTALL_H13

_BAND_DEPENDENT = {"epsilon", "nu", "kappa", "r", "rho"}
# Sample rates and band edges that differ by less than these shares count as the same.
_RATE_TOLERANCE = 0.2
_BAND_TOLERANCE = 0.05
# A value this near the end of a range is inside it, however it was rounded on saving.
_ROUNDING = 1e-6


def lacking(needs: tuple[str, ...], states: pd.DataFrame) -> list[str]:
    return [name for name in needs if name != "steepness" and not has(states, name)]


def require_columns(name: str, needs: tuple[str, ...], states: pd.DataFrame) -> None:
    absent = lacking(needs, states)
    if absent:
        remedy = "give --depth" if absent[0] == "depth" else "get it from an assumed spectrum with --parametric"
        raise CalibError(
            f"{source_names(states)}: {name} needs {' and '.join(absent)}, which the data lack. "
            f"Name the column with --column {absent[0]}=NAME, {remedy}, or choose another model."
        )


def with_offered(name: str, predictors: tuple[str, ...], states: pd.DataFrame) -> pd.DataFrame:
    """The table with JONSWAP's value for each of these predictors that it lacks and can have, which is noted."""
    offered = on_offer(predictors, states)
    note_offer(name, offered, states)
    return with_assumed(offered, states)


def differences(own: Conventions, other: Conventions, uses: tuple[str, ...]) -> list[str]:
    """The conventions, known on both sides, that differ in a way that moves a model using these columns."""
    rates_differ = abs((own.sample_rate or 1) / (other.sample_rate or 1) - 1) > _RATE_TOLERANCE
    bands_differ = not np.allclose(own.band or 0, other.band or 0, rtol=_BAND_TOLERANCE)
    matters = {
        "crossing": own.crossing != other.crossing,
        "interpolated": own.interpolated != other.interpolated,
        "sample_rate": rates_differ and not other.interpolated,
        "band": bands_differ and not _BAND_DEPENDENT.isdisjoint(uses),
        "segment": "qp" in uses and own.segment != other.segment,
        "epsilon_method": "epsilon" in uses and own.epsilon_method != other.epsilon_method,
    }
    own_words = own.described()
    other_words = other.described()
    known = [name for name in matters if name in own_words and name in other_words]
    return [f"{own_words[name]}, against {other_words[name]} here" for name in known if matters[name]]


def name_mismatches(model: RatioModel, states: pd.DataFrame, name: str) -> None:
    own = model.conventions
    given = conventions_of(states)
    model.note_assumptions(states)
    if own is None:
        return
    if own.hs_definition != given.hs_definition:
        warn(
            f"{name} is on {HS_NAMES[own.hs_definition]} but the data are on {HS_NAMES[given.hs_definition]}. "
            f"Converted with Forristall's H1/3 = {FORRISTALL_H13:.4f} Hm0, which may be 3 % out at a given site."
        )
    others = differences(own, given, model.uses())
    if others:
        warn(f"{name} was made under other conventions: {'; '.join(others)}.")


def matched(model: RatioModel, states: pd.DataFrame) -> pd.DataFrame:
    """The table on the model's definition of Hs where it has that too; every remaining mismatch is named."""
    states = with_offered(model.name, model.takes_parametric(), states)
    require_columns(model.name, model.needs, states)
    given = conventions_of(states).hs_definition
    wanted = model.conventions.hs_definition if model.conventions else given
    states = with_definition(states, wanted)
    if conventions_of(states).hs_definition != given:
        note(
            f"{model.name} is on {HS_NAMES[wanted]}, so hs was taken from the table's {wanted} column.",
            f"Hs from the {wanted} column",
        )
    name_mismatches(model, states, model.name)
    repeat_doubts(model)
    return states


def warn_outside_range(model: RatioModel, rows: pd.DataFrame, but: str = "", counted: str = "rows") -> None:
    """Say which predictors, other than `but`, lie outside what the model was fitted on."""
    found = []
    for name, (low, high) in model.ranges.items():
        values = model.record_length / column(rows, "tm02") if name == "N" else column(rows, name)
        outside = (values < low - _ROUNDING * abs(low)) | (values > high + _ROUNDING * abs(high))
        if outside.any() and name != but:
            which = f"= {values[0]:.3g}" if len(rows) == 1 else f"in {outside.sum():,} of {len(rows):,} {counted}"
            found.append(f"{name} {which} (its range is {low:.3g}-{high:.3g})")
    if found:
        warn(f"{model.name} is extrapolated outside the range that it was fitted on: {'; '.join(found)}.")
