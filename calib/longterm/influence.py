"""What the design wave hangs on: the storms without any one of which it would be much lower."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.longterm.axes import rate_at
from calib.longterm.model import LongTerm
from calib.states.rulings import span_text
from calib.support.arrays import Array
from calib.support.messages import collect

# A storm is named if leaving it out moves the wave by this share.
MATTERS = 0.05
_MOST_STORMS = 3
# Weighing the draws afresh understates such a change by up to a third, so from here the storms are fitted again.
_WORTH_REFITTING = 2 / 3 * MATTERS
# The density of a peak is taken over this share of it on either side.
_BAND = 0.02
_LEAST_DENSITY = 1e-12


@dataclass(frozen=True)
class KeyStorm:
    """Without it the wave of `years` would be `hmax`, a relative `change`. `times` are as `exclude` takes them."""

    time: pd.Timestamp
    times: str
    hs: float
    years: float
    hmax: float
    change: float


def _rough_change(fitted: LongTerm, event: int, levels: Array) -> float:
    """In a Poisson series, leaving out a storm divides each draw's weight by that draw's rate of such storms."""
    storms = fitted.storms.as_fitted
    peak = fitted.climate.peak_hs[event]
    lower, upper = (rate_at(storms.hs.rates, storms.axes.edges, peak * factor) for factor in (1 - _BAND, 1 + _BAND))
    weights = pd.Series(1 / np.maximum(lower - upper, _LEAST_DENSITY))
    weights /= weights.groupby(storms.rates.fit).transform("sum")
    order = np.argsort(levels)
    below = np.cumsum(weights.to_numpy()[order])
    return float(np.interp(below[-1] / 2, below, levels[order]) / np.median(levels) - 1)


def key_storms(fitted: LongTerm, rng: np.random.Generator) -> list[KeyStorm]:
    """From the highest storm down, until one does not matter."""
    climate = fitted.climate
    years = fitted.options.years.max(keepdims=True)
    levels = fitted.hmax.return_levels(years)[:, 0]
    found = []
    for event in np.argsort(-climate.peak_hs, kind="stable")[:_MOST_STORMS]:
        if not np.median(levels) > 0 or abs(_rough_change(fitted, event, levels)) < _WORTH_REFITTING:
            break
        with collect():
            storms = fitted.storms.refitted(climate.without(event), fitted.options, rng)
        without = float(np.median(fitted.kernel.exceedance(storms.rates.all_year).return_levels(years)))
        change = without / np.median(levels) - 1
        if abs(change) <= MATTERS:
            break
        times = climate.series.rows["time"][climate.events.of_row == event]
        peak = climate.events.peak_rows.iloc[event]
        found.append(KeyStorm(peak["time"], span_text(times), peak["hs"], years.item(), without, float(change)))
    return found
