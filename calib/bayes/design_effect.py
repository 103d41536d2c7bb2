"""For Hou's law and the crests, which have no effects of years: how many records tell as much as one."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.hierarchy import EFFECTS, YEAR_SD_SCALES
from calib.bayes.regression import Periods
from calib.states.dependence import design_effect, equal_stretches
from calib.support.arrays import Array
from calib.theory.maxima import Distribution
from calib.theory.normal import Z90

# Fewer years than this cannot tell their own spread.
LEAST_YEARS = 3
# A year counts as one if it has this share of the fullest year's records.
_WHOLE_YEAR = 0.25
# The sd of a year's level, relative to a usual Hmax/Hs, before any data. It counts for this many years of them.
_USUAL_RATIO = 1.6
_USUAL_YEAR_SD = float(YEAR_SD_SCALES[EFFECTS.index("level")]) / _USUAL_RATIO
_PRIOR_YEARS = 2
# −ln F is exponential under a right law. Past this, the record is a fault.
_MOST_SURPRISE = 8.0
_UPPER_END = 0.95


@dataclass(frozen=True)
class Dependence:
    """This many records, the `design_effect`, tell as much as one independent record.

    `year_sd` is the relative sd of a new year's Hmax about the fitted level, and `years` counts the whole ones.
    """

    design_effect: float = 1.0
    year_sd: float = 0.0
    years: int = 0

    @classmethod
    def of(cls, rows: pd.DataFrame, law: Distribution, ratio: Array, with_years: bool) -> "Dependence":
        """The rows are in time order, and `law` is their Hmax/Hs as fitted."""
        # What a record says of the level of all the waves goes as −ln F.
        surprise = np.minimum(-law.logcdf(ratio), _MOST_SURPRISE)
        effect = max(design_effect(surprise, equal_stretches(len(rows))), 1.0)
        if not with_years:
            return cls(effect)
        year = Periods.of(rows).of_row
        counts = np.bincount(year)
        whole = counts >= _WHOLE_YEAR * counts.max()
        years = int(whole.sum())
        if years >= LEAST_YEARS:
            effect = max(effect, design_effect(surprise, year) * _for_few(years))
        year_sd = _year_sd(np.log(ratio / law.quantile(0.5)), year, whole)
        return cls(effect, year_sd * math.sqrt(1 + 1 / years), years)


def _for_few(years: int) -> float:
    """A variance from a few years is itself uncertain. This widens a normal 90 % interval to Student's."""
    from scipy.special import stdtrit

    return float(stdtrit(years - 1, _UPPER_END) / Z90) ** 2


def _year_sd(departures: Array, year: Array, whole: Array) -> float:
    """The spread of the whole years' means beyond their noise, drawn toward the usual spread."""
    counts = np.bincount(year)[whole]
    means = np.bincount(year, departures)[whole] / counts
    freedom = len(means) - 1
    noise = freedom * np.mean(departures.var() / counts)
    excess = max(np.sum((means - means.mean()) ** 2) - noise, 0)
    return math.sqrt((excess + _PRIOR_YEARS * _USUAL_YEAR_SD**2) / (freedom + _PRIOR_YEARS))
