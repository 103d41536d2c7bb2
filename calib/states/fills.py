"""Values that stand where nothing was measured: codes of nines, and the last reading of a frozen sensor."""

import numpy as np
import pandas as pd

from calib.states.storms import STORM_QUANTILE
from calib.support.arrays import Array
from calib.support.units import DAY, HOUR

_NINES = np.array([9.9, 9.99, 9.999, 9.9999, 99.0, 99.9, 99.99, 99.999, 999.0, 999.9, 999.99, 9999.0])
# A file of 32-bit numbers keeps this much.
_PRECISION = 2e-6
# Nines in a water level are a code if they repeat so often, or lie this many metres past every other level.
_REPEATS = 3
_PAST_THE_REST = 0.5
_FEWEST_LEVELS = 20
# An Hs piles up against this many of the values about it, and the sea jumps to it in over this share of its runs.
_NEARBY_VALUES = 11
_MOSTLY = 0.7

# A run of one value is frozen if it has this many rows and seconds, and this many times the rows of a long usual run.
_FROZEN_ROWS = 6
_FROZEN_SECONDS = 12 * HOUR
_TIMES_USUAL = 8
_LONG_USUAL_RUN = 0.99
_MANY_STORMS = 15
# A dead sensor may flicker, and a gap may be filled with a line. No sea keeps within this factor for this long.
_FLICKER = 1.03
_FLICKER_SECONDS = 6 * DAY
# Outside storms, a rounded Hs may stand still this long while its period moves.
_LONGEST_LULL = 2 * DAY
# A model writes one low Hs for calms and ice. It is under this quantile of the others, and lasts less than a year.
_FLOOR_QUANTILE = 0.05
LONGEST_CALM = 330 * DAY
# A run's first row was measured if it is within this factor of the row before.
_CONTINUOUS = 1.3


def are_nines(values: Array) -> Array:
    found = np.zeros(len(values), bool)
    large = np.flatnonzero(np.abs(values) > _NINES[0] - 0.1)
    found[large] = (np.abs(np.abs(values[large, None]) / _NINES - 1) < _PRECISION).any(axis=1)
    return found


def filled_sea_states(hs: Array, period: Array) -> Array:
    """Nines in both at once. A real Hs of 9.9 m may well have a period of 9.9 s, so that pair does not count."""
    return are_nines(hs) & are_nines(period) & (np.maximum(hs, period) > _NINES[:2].mean())


def _runs(*series: Array) -> tuple[Array, Array]:
    """The first row and the length of each run in which none of these changes."""
    changes = np.any([np.abs(np.diff(values)) > 0 for values in series], axis=0)
    starts = np.flatnonzero(np.r_[True, changes])
    return starts, np.diff(starts, append=len(series[0]))


def _past_the_rest(values: Array, suspects: Array) -> Array:
    rest = values[~suspects]
    above = values > rest.max(initial=-np.inf) + _PAST_THE_REST
    return suspects & (above | (values < rest.min(initial=np.inf) - _PAST_THE_REST))


def filled_levels(level: Array) -> Array:
    """Of water levels in time order. A tide may pass through 9.99 m, but neither stays there nor jumps to it."""
    known = np.flatnonzero(~np.isnan(level))
    values = level[known]
    found = np.zeros(len(level), bool)
    if not len(values):
        return found
    nines = are_nines(values)
    _, lengths = _runs(values)
    codes = _past_the_rest(values, nines) | (nines & np.repeat(lengths >= _REPEATS, lengths))
    for extreme in (values[~codes].max(initial=-np.inf), values[~codes].min(initial=np.inf)):
        # Any other code shows as one value that comes again and again, far from a level that otherwise moves.
        if np.sum(values == extreme) >= _REPEATS and len(np.unique(values)) >= _FEWEST_LEVELS:
            codes |= _past_the_rest(values, codes | (values == extreme))
    found[known] = codes
    return found


def coded_heights(hs: Array, period: Array) -> Array:
    """The rows of any high Hs that is a code: it piles up, and the sea jumps to it. A saturated sensor's creeps."""
    starts, _ = _runs(hs)
    high = hs >= np.quantile(hs, STORM_QUANTILE)
    values, counts = np.unique(hs[high], return_counts=True)
    usual = pd.Series(counts).rolling(_NEARBY_VALUES, center=True, min_periods=1).quantile(0.4, "lower").to_numpy()
    nines = are_nines(values) & (values > _NINES[:2].mean())
    found = np.zeros(len(hs), bool)
    piled = (counts >= _REPEATS) & (nines | (counts >= _TIMES_USUAL * usual))
    for value, is_nines in zip(values[piled], nines[piled], strict=True):
        own = hs[starts] == value
        jumps = np.mean([not _is_continuous(hs, start) for start in starts[own]])
        has_one_period = np.ptp(period[hs == value]) == 0
        is_lone_stay = is_nines and own.sum() == 1
        if (jumps > _MOSTLY and own.sum() >= _REPEATS and (is_nines or has_one_period)) or is_lone_stay:
            found |= hs == value
    return found


def _seconds_still(seconds: Array, *series: Array) -> Array:
    """For each row, how long its run lasts; or 0, if the series' rounding explains that run."""
    starts, lengths = _runs(*series)
    durations = seconds[starts + lengths - 1] - seconds[starts]
    usual = np.quantile(lengths, _LONG_USUAL_RUN, method="lower")
    # Idealised storms each hold one value throughout.
    in_storms = lengths[series[0][starts] >= np.quantile(series[0], STORM_QUANTILE)]
    if len(in_storms) >= _MANY_STORMS:
        usual = max(usual, np.median(in_storms))
    least = max(_FROZEN_ROWS, _TIMES_USUAL * usual)
    return np.repeat(np.where(lengths >= least, durations, 0), lengths)


def _flickering(seconds: Array, hs: Array, still: Array) -> list[slice]:
    spell = (seconds - seconds[0]) // _FLICKER_SECONDS
    starts, lengths = _runs(spell)
    lowest = np.minimum.reduceat(hs, starts)
    is_flat = (np.maximum.reduceat(hs, starts) < _FLICKER * lowest) & (lengths >= _FROZEN_ROWS)
    is_flat &= seconds[starts + lengths - 1] - seconds[starts] > _FLICKER_SECONDS / 2
    flat = np.repeat(is_flat, lengths) & ~still
    if not flat.any() or flat.all():
        return []
    flat &= hs > _FLICKER * np.quantile(hs[~flat], _FLOOR_QUANTILE)
    starts, lengths = _runs(flat.astype(int))
    return [slice(start, start + length) for start, length in zip(starts, lengths, strict=True) if flat[start]]


def frozen_runs(seconds: Array, hs: Array, period: Array) -> list[slice]:
    """The rows in which Hs, or Hs with its period, stands still for far longer than the series' rounding explains."""
    allowed = np.where(hs > np.quantile(hs, STORM_QUANTILE), _FROZEN_SECONDS, _LONGEST_LULL)
    still = (_seconds_still(seconds, hs, period) >= _FROZEN_SECONDS) | (_seconds_still(seconds, hs) >= allowed)
    at_top = np.flatnonzero(hs == hs.max())
    # A saturated sensor's period would still move.
    is_one_run = len(at_top) > _REPEATS and np.ptp(at_top) < len(at_top) and _is_continuous(hs, at_top[0])
    still[at_top] |= is_one_run and np.ptp(period[at_top]) == 0
    if still.all():
        return []
    floor = np.quantile(hs[~still], _FLOOR_QUANTILE)
    starts, lengths = _runs(hs, still.astype(int))
    frozen = _flickering(seconds, hs, still)
    for start, length in zip(starts[still[starts]], lengths[still[starts]], strict=True):
        rows = slice(start, start + length)
        recurs = np.sum((hs[starts] == hs[start]) & (lengths > 1)) > 1
        is_alive = recurs or np.ptp(period[rows]) > 0
        is_calm = hs[start] <= floor and is_alive and np.ptp(seconds[rows]) < LONGEST_CALM
        # A saturated sensor did see a storm, and has a warning of its own.
        is_saturated = hs[start] == hs.max() and recurs and _is_continuous(hs, start)
        if not (is_calm or is_saturated):
            frozen.append(slice(start + _is_continuous(hs, start), rows.stop))
    return frozen


def _is_continuous(hs: Array, row: int) -> bool:
    return bool(row > 0 and 1 / _CONTINUOUS < hs[row] / hs[row - 1] < _CONTINUOUS)
