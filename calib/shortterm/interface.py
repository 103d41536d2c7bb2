"""The question that every model answers: sea states and a duration in, a distribution of Hmax/Hs out.

A model is applied to rows on their own definition of Hs, once their columns, conventions and ranges are checked.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Self

import numpy as np
import pandas as pd

from calib.states.imputed import imputable, note_imputed, with_imputed
from calib.states.table import (
    DEFAULT_RECORD_LENGTH,
    HS_NAMES,
    Conventions,
    column,
    conventions_of,
    has,
    is_hindcast,
    source_names,
    with_definition,
    with_metadata,
)
from calib.support.arrays import Array, Values
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, SLIGHT, CalibError, Message, note, say_all, warn
from calib.theory.classical import FORRISTALL_H13
from calib.theory.maxima import Distribution, mixture, with_scatter

# A sea state under this share of its storm's peak Hs cannot hold the largest wave.
LEAST_SHARE_OF_PEAK = 0.55

# For each predictor, the lowest and the highest value that a model rests on.
Ranges = Mapping[str, tuple[float, float]]

# Goda's peakedness of JONSWAP, for a hindcast that gives none.
_USUAL_QP = 3.15
# ½√(∫S²df / T) / m₀ is this many times √(Qp·Tm02 / T), for a spectrum near JONSWAP's shape.
_SCATTER_FACTOR = 0.4


_BAND_DEPENDENT = {"epsilon", "nu", "kappa", "r", "rho"}
# Sample rates and band edges that differ by less than these shares count as the same.
_RATE_TOLERANCE = 0.2
_BAND_TOLERANCE = 0.05
# A value this near the end of a range is inside it, however it was rounded on saving.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Components:
    """A predictive law as a mixture. The weights sum to 1."""

    laws: list[Distribution]
    weights: list[float]

    @classmethod
    def single(cls, law: Distribution) -> "Components":
        return cls([law], [1.0])

    def mixed(self) -> Distribution:
        return mixture(self.laws, self.weights)


class RatioModel:
    """Subclasses give `components`, and `draws` if they are uncertain, both on their own definition of Hs."""

    name: str
    kind: str
    needs: tuple[str, ...]
    # The column that it predicts, over Hs: hmax or crest.
    measures = "hmax"
    # None for a theory, which suits any data.
    conventions: Conventions | None = None
    ranges: Ranges = MappingProxyType({})

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        """The predictive distribution of Hmax/Hs for each row, over a duration in seconds."""
        raise NotImplementedError

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Distribution]:
        """The distribution under each of up to `count` posterior draws. A model with no uncertainty yields one."""
        yield from self.components(rows, duration).laws

    def formula(self, rows: pd.DataFrame, duration: Values) -> Array | None:
        """The closed-form Hmax/Hs, for a theory or a published relation."""
        return None

    def at_site(self, name: str) -> Self:
        """A pooled calibration's own fit for this site; any other model as it is."""
        return self

    def for_rows(self, rows: pd.DataFrame) -> Self:
        """The model at the rows' site, if they are all of one."""
        if "site" in rows and rows["site"].nunique() == 1:
            return self.at_site(str(rows["site"].iloc[0]))
        return self

    @property
    def sites(self) -> tuple[str, ...]:
        """The sites for which `at_site` has a fit of their own."""
        return ()

    @property
    def record_length(self) -> float:
        """The length in seconds of the records that it describes."""
        return self.conventions.record_length if self.conventions else DEFAULT_RECORD_LENGTH

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Those of its fit, and of the reading of its data."""
        return ()

    @property
    def doubts(self) -> tuple[str, ...]:
        """The texts of its `warnings`."""
        return tuple(each.text for each in self.warnings)

    @property
    def simulated(self) -> bool:
        """Whether any of it was fitted to simulated data."""
        return bool(self.conventions and self.conventions.simulated)

    def seen(self, rows: pd.DataFrame) -> float:
        """The share of these rows that the model was fitted on."""
        return 0.0

    @property
    def discounted(self) -> int:
        """How many of the largest measured waves its fit gave little weight, as likely faults."""
        return 0

    def with_faults_believed(self) -> Self:
        """The model as it would be if those were true waves."""
        return self

    def uses(self) -> tuple[str, ...]:
        """The columns that it takes into account, needed or not."""
        return self.needs

    def takes_parametric(self) -> tuple[str, ...]:
        """The needed columns for which JONSWAP's value will do, unasked, where the data lack them."""
        return ()

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        """Say what it takes for granted in predicting these rows."""

    def __repr__(self) -> str:
        return f"<{self.kind} model {self.name!r}>"


def hm0_scatter(rows: pd.DataFrame, record_length: float) -> Array:
    """The relative sd of a record's own Hm0 about the sea's."""
    qp = np.nan_to_num(column(rows, "qp"), nan=_USUAL_QP)
    return _SCATTER_FACTOR * np.sqrt(qp * column(rows, "tm02") / record_length)


def _on_own_definition(model: RatioModel, rows: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The rows with the Hs that the model expects, and that Hs over the rows' own."""
    given = conventions_of(rows)
    if model.conventions is None or model.conventions.hs_definition == given.hs_definition:
        return rows, 1.0
    wanted = model.conventions.hs_definition
    factor = FORRISTALL_H13 if wanted == "h13" else 1 / FORRISTALL_H13
    converted = rows.assign(hs=rows["hs"] * factor)
    return with_metadata(converted, replace(given, hs_definition=wanted)), factor


def _as_records(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows without the mark of a hindcast, so that a model made of others does not add the scatter again."""
    return with_metadata(rows, replace(conventions_of(rows), hindcast=False)) if is_hindcast(rows) else rows


class View:
    """The distribution of Hmax/Hs for each row, over `duration` seconds or else the row's own record.

    With `hindcast`, Hs is a model's smooth value, and each record's own Hs scatters about it. Rows that were read
    as a model's are taken so without being told.
    """

    def __init__(
        self, model: RatioModel, rows: pd.DataFrame, duration: Values | None = None, hindcast: bool = False
    ) -> None:
        hindcast = hindcast or is_hindcast(rows)
        self.model = model
        self.rows, self.factor = _on_own_definition(model, _as_records(rows))
        self.duration = column(rows, "record_length") if duration is None else duration
        self.scatter = hm0_scatter(rows, model.record_length) if hindcast else None
        # The scatter is drawn afresh for each record, so the model is asked about one record at a time.
        self.asked_duration = model.record_length if hindcast else self.duration

    def _adapted(self, law: Distribution) -> Distribution:
        if self.factor != 1:
            law = law.scaled(self.factor)
        if self.scatter is not None:
            law = with_scatter(law, self.scatter).repeated(self.duration / self.asked_duration)
        return law

    def components(self) -> Components:
        own = self.model.components(self.rows, self.asked_duration)
        return Components([self._adapted(law) for law in own.laws], own.weights)

    def distribution(self) -> Distribution:
        return self.components().mixed()

    def draws(self, count: int) -> Iterator[Distribution]:
        return map(self._adapted, self.model.draws(self.rows, self.asked_duration, count))

    def formula(self) -> Array | None:
        value = self.model.formula(self.rows, self.duration)
        return None if value is None else value * self.factor


def repeat_warnings(model: RatioModel) -> None:
    """What was warned of when a model was fitted is warned of at each use."""
    if model.simulated:
        warn(Code.SIMULATED_FIT, f"{model.name} was fitted to SIMULATED data.", LARGE, model=model.name)
    say_all(each.of(f"From the fit of {model.name}") for each in model.warnings)


def lacking(needs: tuple[str, ...], states: pd.DataFrame) -> list[str]:
    return [name for name in needs if name != "steepness" and not has(states, name)]


def require_columns(name: str, needs: tuple[str, ...], states: pd.DataFrame) -> None:
    absent = lacking(needs, states)
    if absent:
        remedy = "give `depth`" if absent[0] == "depth" else "get it from an assumed spectrum with `parametric=True`"
        raise CalibError(
            f"{source_names(states)}: {name} needs {' and '.join(absent)}, which the data lack. "
            f"Name the column with `columns=dict({absent[0]}=NAME)`, {remedy}, or choose another model."
        )


def with_noted_imputation(name: str, predictors: tuple[str, ...], states: pd.DataFrame) -> pd.DataFrame:
    """The table with JONSWAP's value for each of these predictors that it lacks and can have, which is noted."""
    imputed = imputable(predictors, states)
    note_imputed(name, imputed, states)
    return with_imputed(imputed, states)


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
            Code.HS_CONVERTED,
            f"{name} is on {HS_NAMES[own.hs_definition]} but the data are on {HS_NAMES[given.hs_definition]}. "
            f"Converted with Forristall's H1/3 = {FORRISTALL_H13:.4f} Hm0, which may be 3 % out at a given site.",
            MODERATE,
            model=model.name,
        )
    others = differences(own, given, model.uses())
    if others:
        warn(
            Code.OTHER_CONVENTIONS,
            f"{name} was made under other conventions: {'; '.join(others)}.",
            SLIGHT,
            model=model.name,
        )


def matched(model: RatioModel, states: pd.DataFrame) -> pd.DataFrame:
    """The table on the model's definition of Hs where it has that too; every remaining mismatch is named."""
    states = with_noted_imputation(model.name, model.takes_parametric(), states)
    require_columns(model.name, model.needs, states)
    given = conventions_of(states).hs_definition
    wanted = model.conventions.hs_definition if model.conventions else given
    states = with_definition(states, wanted)
    if conventions_of(states).hs_definition != given:
        note(
            Code.HS_FROM_OTHER_COLUMN,
            f"{model.name} is on {HS_NAMES[wanted]}, so hs was taken from the table's {wanted} column.",
            f"Hs from the {wanted} column",
        )
    name_mismatches(model, states, model.name)
    repeat_warnings(model)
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
        warn(
            Code.OUTSIDE_FITTED_RANGE,
            f"{model.name} is extrapolated outside the range that it was fitted on: {'; '.join(found)}.",
            SLIGHT,
            model=model.name,
            rows=len(rows),
        )
