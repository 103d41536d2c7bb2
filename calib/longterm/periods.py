"""The periods that go with a storm, and with its largest wave."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.shortterm.breaking import USUAL_PERIOD_RATIO
from calib.shortterm.crests import jonswap_period
from calib.states.screening import row_qc
from calib.states.table import column, conventions_of
from calib.support.arrays import Array, Values
from calib.support.codes import Code
from calib.support.messages import MODERATE, note, warn
from calib.theory.normal import LogNormal
from calib.theory.waves import deep_wavelength

MIN_RECORDS_FOR_PERIOD = 100
# The largest wave's period over Tp: 0.88 to 0.92 in the high seas of five buoys.
_USUAL_SHARE_OF_TP = LogNormal(median=0.9, sd=0.12)
# The storms' own Tp is used if this share of them has one.
_SHARE_WITH_TP = 0.5
# Storms span little height, so the slope is drawn toward that of constant steepness, as by a prior of this sd.
_STEEPNESS_SLOPE = 0.5
_SLOPE_SD = 0.15
_TINY = 1e-12
# For a series of Hs alone. The highest 1 % of seas at 22 sites have a median steepness of 0.03 to 0.06.
_STORM_STEEPNESS = 0.05
# The sd of ln period that this leaves, between sites and between their storms.
ASSUMED_PERIOD_SD = 0.14


@dataclass(frozen=True)
class PowerLaw:
    """ln period = intercept + slope · ln peak Hs, with normal scatter."""

    intercept: float
    slope: float
    scatter: float

    @classmethod
    def fit(cls, peaks: Array, periods: Array) -> "PowerLaw":
        x = np.log(peaks)
        y = np.log(periods)
        offsets = x - x.mean()
        prior_weight = np.var(y) / _SLOPE_SD**2 + _TINY
        slope = (offsets @ y + _STEEPNESS_SLOPE * prior_weight) / (offsets @ offsets + prior_weight)
        return cls(float(np.mean(y - slope * x)), float(slope), float(np.std(y - slope * x)))

    def times(self, factor: LogNormal) -> "PowerLaw":
        return PowerLaw(self.intercept + np.log(factor.median), self.slope, float(np.hypot(self.scatter, factor.sd)))

    def at(self, peak: Values, z: Values = 0) -> Array:
        """In seconds, `z` standard deviations above the median."""
        return np.exp(self.intercept + self.slope * np.log(peak) + z * self.scatter)


def with_assumed_periods(states: pd.DataFrame) -> pd.DataFrame:
    """Each sea is given the Tm02 at which it is as steep as a usual storm."""
    warn(
        Code.PERIODS_ASSUMED,
        f"The series has no periods, so each sea was given the Tm02 of a steepness of {_STORM_STEEPNESS:g}. The return "
        "Hs does not rest on that. Hmax in deep water may be 2 % out beyond its interval, the crest 4 %, and the "
        "periods 20 %.",
        MODERATE,
        steepness=_STORM_STEEPNESS,
    )
    hs = column(states, "hs")
    wavelength = np.where(hs > 0, hs, np.nan) / _STORM_STEEPNESS
    # A ripple's period must not be so short that its row is rejected.
    timed = states.assign(tm02=np.maximum(np.sqrt(wavelength / deep_wavelength(1.0)), 1.0))
    return timed.assign(qc=row_qc(timed))


def period_law(peaks: pd.DataFrame, period: str) -> PowerLaw:
    """From the storms' peaks that have this period."""
    known = peaks[column(peaks, period) > 0]
    return PowerLaw.fit(column(known, "hs"), column(known, period))


def mostly_have_tp(peaks: pd.DataFrame) -> bool:
    return bool(np.mean(column(peaks, "tp") > 0) >= _SHARE_WITH_TP)


def _has_only_tp(peaks: pd.DataFrame) -> bool:
    """Whether Tp is the storms' own, and Tm02 is not."""
    parametric = conventions_of(peaks).parametric
    return "tm02" in parametric and "tp" not in parametric and mostly_have_tp(peaks)


def associated_period_law(tm02: PowerLaw, peaks: pd.DataFrame, stormy_rows: pd.DataFrame) -> PowerLaw:
    """Of the largest wave. Its ratio to the sea's period is the site's own where enough records have it."""
    logs = np.log(column(stormy_rows, "thmax") / column(stormy_rows, "tm02"))
    logs = logs[np.isfinite(logs)]
    if len(logs) >= MIN_RECORDS_FOR_PERIOD:
        return tm02.times(LogNormal(median=float(np.exp(np.median(logs))), sd=float(logs.std())))
    # A storm's true Tm02 is over a tenth shorter than JONSWAP's, so the usual ratio would make the wave too long.
    if _has_only_tp(peaks):
        return period_law(peaks, "tp").times(_USUAL_SHARE_OF_TP)
    return tm02.times(USUAL_PERIOD_RATIO)


def peak_periods(levels: pd.DataFrame, peaks: pd.DataFrame) -> Array:
    """The Tp of each return Hs, from the fitted storms' peaks."""
    if not mostly_have_tp(peaks):
        note(
            Code.TP_DERIVED,
            "The storms have no Tp, so that of the return Hs was derived from Tm02 through a JONSWAP spectrum.",
            "Tp from JONSWAP",
        )
        return jonswap_period("tp", column(levels, "tm02"), peaks)
    return period_law(peaks, "tp").at(column(levels, "hs"))
