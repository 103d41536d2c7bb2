"""What could make the design wave wrong, and by how much, from what a study has already worked out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
import pandas as pd

from calib.evaluate.findings import Bias
from calib.longterm.basis import DesignBasis
from calib.longterm.options import DesignOptions
from calib.shortterm.interface import View, matched
from calib.shortterm.model import Model
from calib.states.screening import usable
from calib.states.table import SEA_PERIODS, column, with_definition
from calib.support.messages import CalibError, collect
from calib.support.units import HOUR
from calib.theory.classical import FORRISTALL_H13
from calib.theory.normal import normal_quantile

_DESIGN_SEAS = 20
_DESIGN_DURATION = 3 * HOUR
_HEIGHTS = ("hs", "hm0", "h13")
# A series that was observed for this share of its span has no gaps to speak of.
_WHOLE = 0.99
_MOST_HEIGHT_OVER_DEPTH = 0.78
# Breaking holds a wave down if it leaves under this share of it.
_UNBROKEN = 0.99
# A largest wave's period is usually near 0.9 Tp. Over this many Tp, it is remarked on.
_ODD_PERIOD = 1.05


class Cause(StrEnum):
    SAMPLING = "sampling"
    THRESHOLD = "threshold"
    WAVE_LAW = "wave_law"
    LAW_BIAS = "law_bias"
    INSTRUMENT = "instrument"
    CORRECTION = "correction"
    HS_DEFINITION = "hs_definition"
    HIGHEST_SEA = "highest_sea"
    BREAKING = "breaking"
    SUSPECT_WAVES = "suspect_waves"
    PAST_CHANGE = "past_change"
    HINDCAST = "hindcast"
    EXTRAPOLATION = "extrapolation"
    GAPS = "gaps"
    SUSPECT_ROWS = "suspect_rows"
    DEPTH = "depth"
    HS_ERROR = "hs_error"
    FUTURE_CLIMATE = "future_climate"
    CREST_LAW = "crest_law"
    PERIOD = "period"


# These are read from whole studies, which have the depth in them. The rest are scaled.
_WITH_BREAKING = (Cause.SAMPLING, Cause.THRESHOLD, Cause.BREAKING, Cause.SUSPECT_WAVES)


@dataclass(frozen=True)
class Risk:
    """How much lower and how much higher the design wave could be, in metres. Neither is negative.

    They are `at_most` that where they were scaled from a wave that does not break, and this one does.
    """

    cause: Cause
    lower_by: float
    higher_by: float
    at_most: bool = False

    @classmethod
    def of(cls, cause: Cause, hmax: float, *others: float) -> "Risk":
        """From the heights that the design wave `hmax` would otherwise have."""
        return cls(cause, float(hmax - min(hmax, *others)), float(max(hmax, *others) - hmax))

    @property
    def size(self) -> float:
        return max(self.lower_by, self.higher_by)


@dataclass(frozen=True)
class ModelEvidence:
    """What is known of the distribution of the wave heights.

    `rivals` has other laws' design waves as multiples of that of the law `against`. `bias` is the law's own in the
    site's highest seas, if it was tested there. `eras` has the mean Hmax/Hs between the steps in a record, as
    multiples of the law's, by the year in which each era starts.
    """

    against: str
    rivals: dict[str, float]
    bias: Bias | None = None
    hs_definition_matters: bool = False
    eras: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Risks:
    """For the wave of the longest return period. `sized` runs from the largest down."""

    sized: list[Risk]
    unsized: list[Cause]
    laws: ModelEvidence


def design_seas(states: pd.DataFrame, design: DesignBasis) -> pd.DataFrame:
    """The highest sea states, each raised to the longest return period's Hs at its own steepness."""
    states = with_definition(states, design.conventions.hs_definition)
    good, _ = usable(states, observed=False)
    hs = np.where(good, column(states, "hs"), 0)
    seas = states.iloc[np.argsort(-hs)[: min(_DESIGN_SEAS, good.sum())]]
    factor = design.longest["hs"] / column(seas, "hs")
    heights = {name: column(seas, name) * factor for name in _HEIGHTS if name in seas}
    periods = {name: column(seas, name) * np.sqrt(factor) for name in SEA_PERIODS if name in seas}
    return seas.assign(**heights, **periods)


def _mean_largest_waves(model: Model, seas: pd.DataFrame) -> pd.Series:
    """In metres. NaN where the model has no answer."""
    try:
        with collect():
            rows = matched(model, seas)
            ratios = View(model.for_rows(rows), rows, _DESIGN_DURATION).distribution().mean()
    except CalibError:
        return pd.Series(np.full(len(seas), np.nan))
    return pd.Series(ratios * column(rows, "hs"))


def rival_factors(model: Model, rivals: Mapping[str, Model], seas: pd.DataFrame) -> dict[str, float]:
    """Each rival's mean largest wave in three hours of these seas, over the model's. A silent rival is left out."""
    own = _mean_largest_waves(model, seas)
    factors = {name: (_mean_largest_waves(rival, seas) / own).mean() for name, rival in rivals.items()}
    return {name: float(factor) for name, factor in factors.items() if np.isfinite(factor)}


def era_factors(years: pd.DataFrame) -> dict[str, float]:
    """From a fit's table of years. Empty if Hmax/Hs never steps."""
    if not years["after_break"].any():
        return {}
    factors = {}
    for _, era in years.groupby(years["after_break"].cumsum()):
        measured = era["ratio"] @ era["n"]
        expected = (era["ratio"] - era["departure"]) @ era["n"]
        factors[str(era["period"].iloc[0])] = float(measured / expected)
    return factors


def _of_climate(design: DesignBasis) -> Iterator[Risk]:
    last = design.longest
    hmax = last["hmax"]
    yield Risk.of(Cause.SAMPLING, hmax, last["lower"], last["upper"])
    by_threshold = design.threshold_sensitivity
    alone = by_threshold["hmax"][(by_threshold["years"] == last["years"]) & ~by_threshold["chosen"]].dropna()
    if len(alone):
        yield Risk.of(Cause.THRESHOLD, hmax, *alone)
    if last["hs"] > 0:
        yield Risk.of(Cause.HIGHEST_SEA, hmax, hmax * (1 + design.max_hs.hs_change / last["hs"]))
    if design.changes and design.changes.found:
        change = design.changes.trend if design.changes.found == "trend" else design.changes.step
        yield Risk.of(Cause.PAST_CHANGE, hmax, hmax * change.factor)
    if design.hs_correction is not None:
        factors = design.hs_correction.sort_values("years").iloc[-1]
        if factors["upper"] > factors["lower"]:
            yield Risk.of(Cause.CORRECTION, hmax, *(hmax * factors[["lower", "upper"]] / factors["factor"]))


def _of_waves(design: DesignBasis, laws: ModelEvidence, options: DesignOptions) -> Iterator[Risk]:
    last = design.longest
    hmax = last["hmax"]
    if laws.rivals:
        yield Risk.of(Cause.WAVE_LAW, hmax, *(hmax * factor for factor in laws.rivals.values()))
    if laws.bias:
        margin = normal_quantile(options.ends[1]) * laws.bias.se
        if margin < 1 + laws.bias.value:
            yield Risk.of(Cause.LAW_BIAS, hmax, *(hmax / (1 + laws.bias.value + side) for side in (-margin, margin)))
    if laws.eras:
        yield Risk.of(Cause.INSTRUMENT, hmax, *(hmax * factor for factor in laws.eras.values()))
    if laws.hs_definition_matters:
        yield Risk.of(Cause.HS_DEFINITION, hmax, hmax / FORRISTALL_H13)
    if "unbroken" in last:
        yield Risk.of(Cause.BREAKING, hmax, last["unbroken"])
    if design.faults_believed:
        yield Risk.of(Cause.SUSPECT_WAVES, hmax, hmax * design.faults_believed.factor)


def least_depth(design: DesignBasis) -> float:
    """In metres: the shallowest water in which the longest return period's wave could stand, by McCowan's limit."""
    return float(design.longest["hmax"] / _MOST_HEIGHT_OVER_DEPTH)


def suspect_rows(design: DesignBasis) -> dict[str, int]:
    """The rows that had values, and were left out of the storms all the same."""
    return {reason: count for reason, count in design.left_out.items() if not reason.startswith("missing")}


def _unsized(design: DesignBasis, sized: set[Cause], options: DesignOptions) -> list[Cause]:
    last = design.longest
    corrected = design.hs_correction is not None
    uncorrected_hindcast = not corrected and (design.conventions.hindcast or options.hindcast)
    applies = {
        Cause.HINDCAST: uncorrected_hindcast,
        Cause.CORRECTION: corrected,
        Cause.EXTRAPOLATION: last["years"] > design.observed_years,
        Cause.GAPS: bool(design.outages.storms) or design.observed_years < _WHOLE * design.span_years,
        Cause.SUSPECT_ROWS: bool(suspect_rows(design)),
        Cause.THRESHOLD: True,
        Cause.WAVE_LAW: True,
        Cause.DEPTH: "unbroken" not in last,
        Cause.HS_ERROR: not uncorrected_hindcast,
        Cause.FUTURE_CLIMATE: True,
        Cause.CREST_LAW: True,
        Cause.PERIOD: last["period"] > _ODD_PERIOD * last.get("tp", np.inf),
    }
    return [cause for cause, here in applies.items() if here and cause not in sized]


def risks_of(design: DesignBasis, laws: ModelEvidence, options: DesignOptions) -> Risks:
    sized = [*_of_climate(design), *_of_waves(design, laws, options)]
    last = design.longest
    if last["hmax"] < _UNBROKEN * last.get("unbroken", 0):
        sized = [replace(risk, at_most=risk.cause not in _WITH_BREAKING) for risk in sized]
    sized.sort(key=lambda risk: -risk.size)
    return Risks(sized, _unsized(design, {risk.cause for risk in sized}, options), laws)
