"""Values that stand where nothing was measured: codes of nines, and the last reading of a frozen sensor."""

import numpy as np

from calib.states.storms import STORM_QUANTILE
from calib.support.arrays import Array
from calib.support.units import DAY, HOUR

_NINES = np.array([9.9, 9.99, 9.999, 9.9999, 99.0, 99.9, 99.99, 99.999, 999.0, 999.9, 999.99, 9999.0])
# A file of 32-bit numbers keeps this much.
_PRECISION = 2e-6
# Nines in a water level are a code if they repeat so often, or lie this many metres past every other level.
_REPEATS = 3
_PAST_THE_REST = 0.5

# A run of one value is frozen if it has this many rows and seconds, and this many times the rows of a long usual run.
_FROZEN_ROWS = 6
_FROZEN_SECONDS = 12 * HOUR
_TIMES_USUAL = 8
_LONG_USUAL_RUN = 0.99
# Outside storms, a rounded Hs may stand still this long while its period moves.
_LONGEST_LULL = 2 * DAY
# A model writes one low Hs for calms and ice. It is under this quantile of the others, and lasts less than a year.
_FLOOR_QUANTILE = 0.05
_LONGEST_CALM = 330 * DAY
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


def filled_levels(level: Array) -> Array:
    """Of water levels in time order. A tide may pass through 9.99 m, but neither stays there nor jumps to it."""
    known = np.flatnonzero(~np.isnan(level))
    values = level[known]
    nines = are_nines(values)
    found = np.zeros(len(level), bool)
    if not nines.any():
        return found
    rest = values[~nines]
    outside = (values > rest.max(initial=-np.inf) + _PAST_THE_REST) | (
        values < rest.min(initial=np.inf) - _PAST_THE_REST
    )
    _, lengths = _runs(values)
    found[known] = nines & (outside | np.repeat(lengths >= _REPEATS, lengths))
    return found


def _in_long_runs(seconds: Array, shortest: float, *series: Array) -> Array:
    starts, lengths = _runs(*series)
    durations = seconds[starts + lengths - 1] - seconds[starts]
    least = max(_FROZEN_ROWS, _TIMES_USUAL * np.quantile(lengths, _LONG_USUAL_RUN, method="lower"))
    return np.repeat((lengths >= least) & (durations >= shortest), lengths)


def frozen_runs(seconds: Array, hs: Array, period: Array) -> list[slice]:
    """The rows in which Hs, or Hs with its period, stands still for far longer than the series' rounding explains."""
    still = _in_long_runs(seconds, _FROZEN_SECONDS, hs, period) | _in_long_runs(seconds, _LONGEST_LULL, hs)
    still |= _in_long_runs(seconds, _FROZEN_SECONDS, hs) & (hs > np.quantile(hs, STORM_QUANTILE))
    if not still.any() or still.all():
        return []
    floor = np.quantile(hs[~still], _FLOOR_QUANTILE)
    starts, lengths = _runs(hs, still.astype(int))
    frozen = []
    for start, length in zip(starts[still[starts]], lengths[still[starts]], strict=True):
        rows = slice(start, start + length)
        recurs = np.sum((hs[starts] == hs[start]) & (lengths > 1)) > 1
        is_alive = recurs or np.ptp(period[rows]) > 0
        is_calm = hs[start] <= floor and is_alive and np.ptp(seconds[rows]) < _LONGEST_CALM
        # A saturated sensor did see a storm, and has a warning of its own.
        is_saturated = hs[start] == hs.max() and recurs and _is_continuous(hs, start)
        if not (is_calm or is_saturated):
            frozen.append(slice(start + _is_continuous(hs, start), rows.stop))
    return frozen


def _is_continuous(hs: Array, row: int) -> bool:
    return bool(row > 0 and 1 / _CONTINUOUS < hs[row] / hs[row - 1] < _CONTINUOUS)
