"""Models of the highest crest above still water, over Hs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from calib.shortterm.interface import Components, RatioModel
from calib.spectral.parameters import PAPERS_BAND
from calib.spectral.shapes import USUAL_GAMMA, single_peak
from calib.states.table import column, conventions_of
from calib.support.arrays import Array, Values
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, warn
from calib.theory.classical import FORRISTALL_H13
from calib.theory.crestlaws import (
    CREST_FORMULAS,
    GREATEST_URSELL,
    STEEPEST,
    CrestFormula,
    mean_steepness,
    ursell_number,
)
from calib.theory.maxima import Distribution, LargestWeibull

CREST = "crest"
DEFAULT_CREST_MODEL = "spread"


def jonswap_period(name: str, tm02: Array, rows: pd.DataFrame) -> Array:
    """The Tm01 or Tp that goes with each Tm02, in the spectrum that is assumed for these rows."""
    conventions = conventions_of(rows)
    return single_peak(tm02, "tm02", conventions.band or PAPERS_BAND, conventions.gamma or USUAL_GAMMA)[name]


def _tm01_of(rows: pd.DataFrame) -> Array:
    """Each row's own; or else Tm02·√(1 + ν²), which is exact; or else JONSWAP's."""
    tm02 = column(rows, "tm02")
    tm01 = column(rows, "tm01")
    tm01 = np.where(np.isnan(tm01), tm02 * np.sqrt(1 + column(rows, "nu") ** 2), tm01)
    if not np.isnan(tm01).any():
        return tm01
    return np.where(np.isnan(tm01), jonswap_period("tm01", tm02, rows), tm01)


@dataclass(frozen=True)
class CrestSea:
    """Rows as the crest laws take them. `hm0_over_hs` turns a ratio to Hm0 into one to the rows' own Hs."""

    steepness: Array
    ursell: Array
    tm02: Array
    hm0_over_hs: float

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "CrestSea":
        hm0_over_hs = 1.0 if conventions_of(rows).hs_definition == "hm0" else 1 / FORRISTALL_H13
        hm0 = hm0_over_hs * column(rows, "hs")
        tm01 = _tm01_of(rows)
        ursell = ursell_number(hm0, tm01, column(rows, "depth"))
        return cls(mean_steepness(hm0, tm01), ursell, column(rows, "tm02"), hm0_over_hs)

    def take(self, rows: slice) -> "CrestSea":
        return CrestSea(self.steepness[rows], self.ursell[rows], self.tm02[rows], self.hm0_over_hs)

    def largest(self, formula: CrestFormula, duration: Values) -> LargestWeibull:
        """The distribution of the highest crest over Hs, in a duration in seconds."""
        scale, shape = formula.weibull(self.steepness, self.ursell)
        return LargestWeibull(scale * self.hm0_over_hs, shape, duration / self.tm02)


def _which(chosen: Array) -> str:
    return "" if chosen.all() else f" in {chosen.sum():,} of {len(chosen):,} rows"


def _count(chosen: Array) -> dict[str, int]:
    """The same as a message's figure."""
    return {} if chosen.all() else {"rows": int(chosen.sum())}


def _past_range(name: str, values: Array, end: float) -> str:
    verb = "is" if len(values) == 1 else "reaches"
    return f"{name} {verb} {np.nanmax(values):.3g}, over {end:g}{_which(values > end)}"


class CrestModel(RatioModel):
    """A crest law as it was published. A calibration is one whose `components` and `draws` differ from it."""

    kind = "crest law"
    measures = CREST
    needs = ()

    def __init__(self, name: str) -> None:
        self.law = CREST_FORMULAS[name]
        self.name = name

    def uses(self) -> tuple[str, ...]:
        return ("tm01", "depth") if self.law.second_order else ()

    def central(self, rows: pd.DataFrame, duration: Values) -> Distribution:
        """The distribution with no uncertainty in it."""
        return CrestSea.of(rows).largest(self.law, duration)

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        return Components.single(self.central(rows, duration))

    def as_measured(self, rows: pd.DataFrame) -> Self:
        """The model that is scored against these rows' crests."""
        return self

    def assumed(self, rows: pd.DataFrame) -> list[str]:
        """The columns that it uses, and that some of these rows do not have of their own."""
        parametric = conventions_of(rows).parametric
        return [name for name in self.uses() if name in parametric or np.isnan(column(rows, name)).any()]

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        if conventions_of(rows).hs_definition != "hm0":
            note(
                Code.HS_CONVERTED,
                f"The crest laws are on Hm0, which was taken as H1/3 over Forristall's {FORRISTALL_H13}.",
                "Hm0 for crests converted from H1/3",
            )
        if not self.uses():
            note(
                Code.LINEAR_CRESTS,
                "A linear sea's crests are a tenth or so under a storm's real ones. They are for comparison only.",
                "linear crests, a tenth too low for design",
            )
            return
        no_depth = np.isnan(column(rows, "depth"))
        if no_depth.any():
            note(
                Code.DEEP_WATER_ASSUMED,
                f"For the crest, deep water was assumed{_which(no_depth)}. Crests are higher in less: give `depth`.",
                "deep water" if no_depth.all() else "deep water where no depth is given",
                **_count(no_depth),
            )
        no_tm01 = np.isnan(column(rows, "tm01"))
        if no_tm01.any():
            has_width = not np.isnan(column(rows, "nu")[no_tm01]).all()
            source = "and ν, or else a JONSWAP spectrum" if has_width else "through a JONSWAP spectrum"
            note(
                Code.TM01_DERIVED,
                f"For the crest, Tm01 was derived from Tm02 {source}{_which(no_tm01)}.",
                "Tm01 derived from Tm02",
                **_count(no_tm01),
            )

    def warn_outside_fit(self, rows: pd.DataFrame, where: str = "") -> None:
        if not self.uses():
            return
        sea = CrestSea.of(rows)
        found = []
        if np.any(sea.steepness > STEEPEST):
            found.append(_past_range("the steepness", sea.steepness, STEEPEST))
        if np.any(sea.ursell > GREATEST_URSELL):
            past = _past_range("the Ursell number", sea.ursell, GREATEST_URSELL)
            found.append(f"{past}, and was held there. In water this shallow the crest is a rough guide only")
        if found:
            warn(
                Code.CREST_LAW_EXTRAPOLATED,
                f"The crest law is outside the range that it was fitted on{where}: {'; '.join(found)}.",
                MODERATE,
            )


def not_of_crests(name: str) -> CalibError:
    return CalibError(
        f"{name} is not a model of crests. `crest_model` takes {', '.join(CREST_FORMULAS)}, or the file of a "
        "calibration made by `calib.fit(crests=True)`."
    )


def crest_model_of(given: str | RatioModel) -> CrestModel:
    """A file is opened by the caller."""
    if isinstance(given, CrestModel):
        return given
    if isinstance(given, RatioModel):
        raise not_of_crests(given.name)
    if given not in CREST_FORMULAS:
        raise CalibError(f"crest_model is {', '.join(CREST_FORMULAS)}, or what calib.load gives; not {given!r}.")
    return CrestModel(given)


def require_heights(model: RatioModel) -> None:
    if model.measures == CREST:
        raise CalibError(f"{model.name} is a model of crests, not of wave heights. Give it as `crest_model`.")
