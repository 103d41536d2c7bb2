"""Telling an Hmax that was worked out from Hs from one that was measured.

A measured Hmax/Hs scatters from record to record, because the largest wave is a matter of chance. A formula's does not.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from calib.states.table import column
from calib.support.arrays import Array

# Measured ratios scatter with an sd of 0.12 or more.
FORMULA_SD = 0.05
MIN_ROWS = 20
# In this many measured records the sd does not fall to FORMULA_SD by chance.
_STRETCH_ROWS = 72
_STRETCH_STEP = 12
# These quantiles lie one sd to either side of a normal's middle, and ignore spikes.
_ONE_SD = (0.16, 0.84)
# Steps in metres to which archives round their heights, coarsest first.
_ROUNDING_STEPS = (0.1, 0.05, 0.01)
# Under this many steps of Hs, rounding alone scatters a formula's ratio by over 0.035.
_STEPS_TO_JUDGE = 17
# At a stretch's ends, a ratio this far from the formula's is a measurement: in its sds, and past any rounding.
_STRAY_SDS = 4
_STRAY_RATIO = 0.09


def _spread(ratios: Array) -> Array:
    """Along the last axis. Sorting is five times quicker here than np.quantile."""
    rising = np.sort(ratios)
    last = ratios.shape[-1] - 1
    shares, places = np.modf(np.multiply(_ONE_SD, last))
    below = rising[..., places.astype(int)]
    above = rising[..., np.minimum(places.astype(int) + 1, last)]
    low, high = (below + shares * (above - below)).T
    return (high - low) / 2


def _possible(hs: Array, hmax: Array) -> Array:
    """Swapped columns give a ratio with little scatter too, but that is another fault, with its own message."""
    return (hs > 0) & (hmax > hs)


def formula_sd(states: pd.DataFrame) -> float | None:
    """The sd of Hmax/Hs over the whole table if it is too small for a measurement, else None."""
    hs = column(states, "hs")
    hmax = column(states, "hmax")
    known = _possible(hs, hmax)
    if known.sum() < MIN_ROWS:
        return None
    sd = float(_spread(hmax[known] / hs[known]))
    return sd if sd < FORMULA_SD else None


def _rounding_step(heights: Array) -> float:
    for step in _ROUNDING_STEPS:
        steps = heights / step
        if np.allclose(steps, np.round(steps), rtol=0, atol=0.001):
            return step
    return 0.0


def telling_rows(hs: Array, hmax: Array) -> Array:
    """Positions of the rows whose ratio says something: not drowned in rounding, and no copy of the row before."""
    known = np.flatnonzero(_possible(hs, hmax))
    step = max(_rounding_step(hs[known]), _rounding_step(hmax[known]))
    high = known[hs[known] >= _STEPS_TO_JUDGE * step]
    changed = (np.diff(hs[high], prepend=0) != 0) | (np.diff(hmax[high], prepend=0) != 0)
    return high[changed]


def _measured_at_start(ratios: Array) -> int:
    """How many rows at the start of a quiet stretch still belong to the measurements before it."""
    edge = ratios[: _STRETCH_ROWS // 2]
    inner = ratios[len(edge) :][:_STRETCH_ROWS]
    reach = max(_STRAY_SDS * float(_spread(inner)), _STRAY_RATIO)
    strays = np.flatnonzero(np.abs(edge - np.median(inner)) > reach)
    return int(strays[-1]) + 1 if len(strays) else 0


def _quiet(ratios: Array) -> Array:
    """Which of these consecutive ratios lie in a stretch with too little scatter."""
    count = len(ratios)
    if count < _STRETCH_ROWS:
        # Few records can be alike by chance, so they must be the more alike.
        limit = FORMULA_SD * np.sqrt(count / _STRETCH_ROWS)
        return np.full(count, count >= MIN_ROWS and _spread(ratios) < limit)
    last = count - _STRETCH_ROWS
    starts = np.r_[np.arange(0, last, _STRETCH_STEP), last]
    spreads = _spread(sliding_window_view(ratios, _STRETCH_ROWS)[starts])
    quiet = np.zeros(count, bool)
    for start in starts[spreads < FORMULA_SD]:
        quiet[start : start + _STRETCH_ROWS] = True
    ends = np.flatnonzero(np.diff(quiet, prepend=False, append=False))
    for start, stop in ends.reshape(-1, 2):
        stretch = ratios[start:stop]
        if start > 0:
            quiet[start : start + _measured_at_start(stretch)] = False
        if stop < count:
            quiet[stop - _measured_at_start(stretch[::-1]) : stop] = False
    return quiet


def formula_rows(states: pd.DataFrame) -> Array:
    """The rows, of one site in time order, whose Hmax is a formula of Hs: all of them, or stretches."""
    hs = column(states, "hs")
    hmax = column(states, "hmax")
    telling = telling_rows(hs, hmax)
    if len(telling) == 0:
        return np.zeros(len(states), bool)
    quiet = _quiet(hmax[telling] / hs[telling])
    # A row that cannot tell goes with the telling rows on either side of it. If they differ, it is not trusted.
    rows = np.arange(len(states))
    before = np.maximum(np.searchsorted(telling, rows, "right") - 1, 0)
    after = np.minimum(np.searchsorted(telling, rows, "left"), len(telling) - 1)
    return (quiet[before] | quiet[after]) & (hmax > 0)


def set_aside(states: pd.DataFrame, rows: Array) -> None:
    """Move these rows' Hmax, in place, to the column that no fit or score reads."""
    hmax = column(states, "hmax")
    states["hmax_estimate"] = np.where(rows, hmax, column(states, "hmax_estimate"))
    states["hmax"] = np.where(rows, np.nan, hmax)
