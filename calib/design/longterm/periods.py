"""The periods that go with a storm, and with its largest wave."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.laws.breaking import USUAL_PERIOD_RATIO
from calib.states.table import column
from calib.support.arrays import Array, Values
from calib.theory.normal import LogNormal

MIN_RECORDS_FOR_PERIOD = 100
# Storms span little height, so the slope is drawn toward that of constant steepness, as by a prior of this sd.
_STEEPNESS_SLOPE = 0.5
_SLOPE_SD = 0.15
_TINY = 1e-12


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


def period_ratio(rows: pd.DataFrame) -> LogNormal:
    """The largest wave's period over Tm02: the site's own where it has enough records, else the usual."""
    logs = np.log(column(rows, "thmax") / column(rows, "tm02"))
    logs = logs[np.isfinite(logs)]
    if len(logs) < MIN_RECORDS_FOR_PERIOD:
        return USUAL_PERIOD_RATIO
    return LogNormal(median=float(np.exp(np.median(logs))), sd=float(logs.std()))
