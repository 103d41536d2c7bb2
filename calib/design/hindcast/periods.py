"""Correcting a hindcast's periods by the campaign's, or taking them from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.linear import coefficient_draws
from calib.support.arrays import Array

# Prior sds of ln(measured/hindcast period), and of its slope in ln Hs.
_PRIOR_SDS = np.array([0.3, 0.1])
_DRAWS = 1000
_FEWEST_STORMS = 5


@dataclass(frozen=True)
class PeriodCorrection:
    """ln(measured/hindcast Tm02) is a straight line in the hindcast's ln Hs. `draws` are its level and slope.

    A hindcast with no period is taken to have `steady_period`. `scatter` is the sd of storms about the line.
    """

    centre: float
    draws: Array
    scatter: float

    @classmethod
    def fit(cls, storms: pd.DataFrame, rng: np.random.Generator) -> "PeriodCorrection | None":
        """None if the campaign measured no periods."""
        known = storms.dropna(subset="period_ratio")
        if len(known) < _FEWEST_STORMS:
            return None
        log_hs = np.log(known["hindcast"].to_numpy())
        log_ratio = np.log(known["period_ratio"].to_numpy())
        basis = np.column_stack([np.ones(len(known)), log_hs - log_hs.mean()])
        draws = coefficient_draws(basis, log_ratio, [_PRIOR_SDS], _DRAWS, rng)
        return cls(float(log_hs.mean()), draws, float(np.std(log_ratio - basis @ draws.mean(axis=0))))

    def factor(self, hs: Array) -> Array:
        level, slope = self.draws.mean(axis=0)
        return np.exp(level + slope * (np.log(hs) - self.centre))

    def log_sd(self, hs: float) -> float:
        """The doubt in the line at this Hs."""
        return float(np.std(self.draws @ [1, np.log(hs) - self.centre]))
