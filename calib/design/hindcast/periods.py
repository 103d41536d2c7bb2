"""Correcting a hindcast's periods by the campaign's, or taking them from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.linear import coefficient_draws
from calib.states.table import column, conventions_of, has, with_metadata
from calib.support.arrays import Array

# Prior sds of ln(measured/hindcast period), and of its slope in ln Hs.
_PRIOR_SDS = np.array([0.3, 0.1])
_DRAWS = 1000
_FEWEST_STORMS = 5
_HIGH_SEAS = 0.1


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


def _peak_over_mean(states: pd.DataFrame) -> float:
    """Tp over Tm02 in the high seas, or NaN if none has both."""
    high = states[states["hs"] >= states["hs"].quantile(1 - _HIGH_SEAS)]
    ratios = column(high, "tp") / column(high, "tm02")
    known = ratios[ratios > 0]
    return float(np.median(known)) if len(known) else np.nan


def with_campaigns_tp(states: pd.DataFrame, measured: pd.DataFrame, own_tp: Array) -> pd.DataFrame:
    """For a hindcast whose Tm02 is now like the campaign's: measured if that is, and parametric if that is.

    A factor between a measured Tm02 and a parametric one is partly the assumed spectrum's error, which Tp does not
    share. So Tp is given the campaign's ratio to Tm02. If that has none, `own_tp` may have to stand.
    """
    conventions = conventions_of(states)
    of_campaign = conventions_of(measured).parametric
    wanted = _peak_over_mean(measured)
    taken = {"tm02"}
    if np.isfinite(wanted):
        present = _peak_over_mean(states)
        states = states.assign(tp=states["tp"] * wanted / present if np.isfinite(present) else states["tm02"] * wanted)
        taken.add("tp")
    elif has(states, "tp") and "tm02" in (*conventions.parametric, *of_campaign):
        states = states.assign(tp=own_tp)
    parametric = [name for name in conventions.parametric if name not in taken]
    parametric += [name for name in of_campaign if name in taken]
    return with_metadata(states, replace(conventions, parametric=tuple(parametric)))
