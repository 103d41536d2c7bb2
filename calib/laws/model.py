"""The question that every model answers: sea states and a duration in, a law of Hmax/Hs out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.states.table import (
    DEFAULT_RECORD_LENGTH,
    HS_NAMES,
    Conventions,
    column,
    conventions_of,
    has,
    source_names,
    with_definition,
    with_metadata,
)
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError, note, warn
from calib.theory.laws import FORRISTALL_H13, THEORIES, Theory
from calib.theory.maxima import Law, mixture, with_scatter

if TYPE_CHECKING:
    from calib.laws.prediction.asking import Prediction

Components = tuple[list[Law], list[float]]
Ranges = Mapping[str, tuple[float, float]]
# Goda's peakedness of JONSWAP, for a hindcast that gives none.
_USUAL_QP = 3.15
_BAND_DEPENDENT = {"epsilon", "nu", "kappa", "r", "rho"}


class Model:
    """A theory, a published relation, a calibration or a stack.

    Subclasses give `components`, and `draws` if they are uncertain, both on their own definition of Hs.
    """

    name: str
    kind: str
    needs: tuple[str, ...]
    # None for a theory, which suits any data.
    conventions: Conventions | None = None
    ranges: Ranges = MappingProxyType({})

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        """The predictive law of Hmax/Hs for each row, as a weighted mixture."""
        raise NotImplementedError

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Law]:
        """The law under each of up to `count` posterior draws. A model with no uncertainty yields one."""
        yield from self.components(rows, duration)[0]

    def formula(self, rows: pd.DataFrame, duration: Values) -> Array | None:
        """The closed-form Hmax/Hs, for a theory or a published relation."""
        return None

    def at_site(self, name: str) -> "Model":
        """A pooled calibration's own fit for this site; any other model as it is."""
        return self

    def seen(self, rows: pd.DataFrame) -> float:
        """The share of these rows that the model was fitted on."""
        return 0.0

    def uses(self) -> tuple[str, ...]:
        """The columns that it takes into account, needed or not."""
        return self.needs

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        """Say what it takes for granted in predicting these rows."""

    def predict(self, states: Any = None, **sea_state: Any) -> "Prediction":
        """The largest wave of one sea state, or of each row of a table. See `calib.predict`."""
        from calib.laws.prediction.asking import predict

        return predict(self, states, **sea_state)

    def __repr__(self) -> str:
        return f"<{self.kind} model {self.name!r}>"


class TheoryModel(Model):
    kind = "theory"

    def __init__(self, name: str) -> None:
        self.theory: Theory = THEORIES[name]
        self.name, self.needs = name, self.theory.needs
        self.ranges = {"epsilon": (0.0, 0.9)} if name == "ochi" else {}

    def _inputs(self, rows: pd.DataFrame, duration: Values) -> tuple[dict[str, Array], Array, Values]:
        columns = {name: column(rows, name) for name in ("hs", *self.needs)}
        factor: Values = 1.0
        if conventions_of(rows).hs_definition == "h13":
            factor = 1 / self.theory.h13_over_hm0(columns)
            columns["hs"] = columns["hs"] * factor
        return columns, duration / column(rows, "tm02"), factor

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        columns, waves, factor = self._inputs(rows, duration)
        return [self.theory.law(columns, waves).scaled(factor)], [1.0]

    def formula(self, rows: pd.DataFrame, duration: Values) -> Array:
        columns, waves, factor = self._inputs(rows, duration)
        return self.theory.formula(columns, waves) * factor


def _on_own_definition(model: Model, rows: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    if model.conventions is None or model.conventions.hs_definition == conventions_of(rows).hs_definition:
        return rows, 1.0
    factor = FORRISTALL_H13 if model.conventions.hs_definition == "h13" else 1 / FORRISTALL_H13
    converted = replace(conventions_of(rows), hs_definition=model.conventions.hs_definition)
    return with_metadata(rows.assign(hs=rows["hs"] * factor), converted), factor


def hm0_scatter(rows: pd.DataFrame, record_length: float) -> Array:
    """The relative sd of a record's own Hm0 about the sea's: ½√(∫S²df / T) / m₀, through Qp."""
    qp = np.nan_to_num(column(rows, "qp"), nan=_USUAL_QP)
    return 0.4 * np.sqrt(qp * column(rows, "tm02") / record_length)


class View:
    """A model applied to rows, for a duration, on the rows' own definition of Hs.

    With `hindcast`, Hs is a model's smooth value, and each record's own Hs scatters about it.
    """

    def __init__(self, model: Model, rows: pd.DataFrame, duration: Values = None, hindcast: bool = False) -> None:
        self.model, self.hindcast = model, hindcast
        self.rows, self.factor = _on_own_definition(model, rows)
        self.duration = column(rows, "record_length") if duration is None else duration
        self.record_length = model.conventions.record_length if model.conventions else DEFAULT_RECORD_LENGTH
        self.span = self.record_length if hindcast else self.duration
        self.scatter = hm0_scatter(rows, self.record_length) if hindcast else None

    def _adapted(self, law: Law) -> Law:
        law = law if self.factor == 1 else law.scaled(self.factor)
        return with_scatter(law, self.scatter).repeated(self.duration / self.span) if self.hindcast else law

    def components(self) -> Components:
        laws, weights = self.model.components(self.rows, self.span)
        return [self._adapted(law) for law in laws], weights

    def law(self) -> Law:
        return mixture(*self.components())

    def draws(self, count: int) -> Iterator[Law]:
        return map(self._adapted, self.model.draws(self.rows, self.span, count))

    def formula(self) -> Array | None:
        value = self.model.formula(self.rows, self.duration)
        return None if value is None else value * self.factor


def for_rows(model: Model, rows: pd.DataFrame) -> Model:
    """The model at the rows' site, if they are all of one."""
    return model.at_site(str(rows["site"].iloc[0])) if "site" in rows and rows["site"].nunique() == 1 else model


def lacking(model_needs: tuple[str, ...], states: pd.DataFrame) -> list[str]:
    return [name for name in model_needs if name != "steepness" and not has(states, name)]


def require_columns(name: str, needs: tuple[str, ...], states: pd.DataFrame) -> None:
    if absent := lacking(needs, states):
        remedy = "give --depth" if absent[0] == "depth" else "get it from an assumed spectrum with --parametric"
        raise CalibError(
            f"{source_names(states)}: {name} needs {' and '.join(absent)}, which the data lack. "
            f"Name the column with --column {absent[0]}=NAME, {remedy}, or choose another model."
        )


def differences(own: Conventions, other: Conventions, uses: tuple[str, ...]) -> list[str]:
    """The conventions, known on both sides, that differ in a way that moves a model using these columns."""
    widths = _BAND_DEPENDENT & set(uses)
    matters = {
        "crossing": own.crossing != other.crossing,
        "interpolated": own.interpolated != other.interpolated,
        "sample_rate": not other.interpolated and abs((own.sample_rate or 1) / (other.sample_rate or 1) - 1) > 0.2,
        "band": bool(widths) and not np.allclose(own.band or 0, other.band or 0, rtol=0.05),
        "segment": "qp" in uses and own.segment != other.segment,
        "epsilon_method": "epsilon" in uses and own.epsilon_method != other.epsilon_method,
    }
    first, second = own.described(), other.described()
    return [
        f"{first[k]}, against {second[k]} here"
        for k, differs in matters.items()
        if differs and k in first and k in second
    ]


def matched(model: Model, states: pd.DataFrame) -> pd.DataFrame:
    """The table on the model's definition of Hs where it has that too; every remaining mismatch is named."""
    require_columns(model.name, model.needs, states)
    if model.conventions is None:
        return states
    wanted, given = model.conventions.hs_definition, conventions_of(states).hs_definition
    states = with_definition(states, wanted)
    if conventions_of(states).hs_definition != given:
        note(f"{model.name} is on {HS_NAMES[wanted]}, so hs was taken from the table's {wanted} column.")
    name_mismatches(model, states, model.name)
    return states


def name_mismatches(model: Model, states: pd.DataFrame, name: str) -> None:
    own, given = model.conventions, conventions_of(states)
    if own is None:
        return
    model.note_assumptions(states)
    if own.hs_definition != given.hs_definition:
        warn(
            f"{name} is on {HS_NAMES[own.hs_definition]} but the data are on {HS_NAMES[given.hs_definition]}. "
            f"Converted with Forristall's H1/3 = {FORRISTALL_H13:.4f} Hm0, which may be 3 % out at a given site."
        )
    if found := differences(own, given, model.uses()):
        warn(f"{name} was made under other conventions: {'; '.join(found)}.")
    if own.simulated and not given.simulated:
        warn(f"{name} was fitted to SIMULATED data.")


def warn_outside_range(model: Model, rows: pd.DataFrame, but: str = "", counted: str = "rows") -> None:
    """Say which predictors lie outside what the model was fitted on."""
    found = []
    for name, (low, high) in model.ranges.items():
        if name == "N":
            length = model.conventions.record_length if model.conventions else DEFAULT_RECORD_LENGTH
            values = length / column(rows, "tm02")
        else:
            values = column(rows, name)
        outside = (values < low * (1 - 1e-6 * np.sign(low))) | (values > high * (1 + 1e-6 * np.sign(high)))
        if outside.any() and name != but:
            which = f"= {values[0]:.3g}" if len(rows) == 1 else f"in {outside.sum():,} of {len(rows):,} {counted}"
            found.append(f"{name} {which} (its range is {low:.3g}-{high:.3g})")
    if found:
        warn(f"{model.name} is extrapolated outside the range that it was fitted on: {'; '.join(found)}.")
