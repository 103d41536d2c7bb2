"""Gaps in high seas, and how high the sea may have risen in each.

Such a gap hides a peak of at least the last value seen. How much higher is judged from analogues: moments in the
rest of the series when the sea was rising or falling in the same way, and what came next.
"""

from dataclasses import dataclass

import numpy as np

from calib.design.climate.series import Series
from calib.support.arrays import Array
from calib.support.units import HOUR

# Seas that are exceeded for less than this share of the time count as high.
HIGH_SHARE = 0.15
# A gap of up to this many separations, between two high seas, lies within one storm.
WITHIN_STORM = 3
_LOOK_BACK = np.array([3, 6, 12]) * HOUR
# Of this many moments that are most like a gap's edge, the best are kept that no gap follows.
_FIRST_PICK = 400
_ANALOGUES = 100
_LEAST_ANALOGUES = 30
_RIDGE = 1e-3
# In the distance between two moments, the weight of ln Hs itself beside that of its changes.
_LEVEL_WEIGHT = 0.1
# The chance of so many gaps in high seas is tested above the Hs exceeded for each of these shares of the time.
_TESTED_SHARES = (HIGH_SHARE, 0.05, 0.01)
# Under this chance, the gaps are taken to follow the weather.
BEYOND_CHANCE = 0.01


@dataclass(frozen=True)
class Outage:
    """`edge` is the position of the higher row beside it. `peaks` are the highest Hs in it, by each analogue."""

    edge: int
    opens: int
    peaks: Array


@dataclass(frozen=True)
class _Track:
    """ln Hs against time, run forward or backward. `gaps_before` counts the gaps up to each row."""

    seconds: Array
    log_hs: Array
    gaps_before: Array

    def reversed(self) -> "_Track":
        return _Track(-self.seconds[::-1], self.log_hs[::-1], self.gaps_before[-1] - self.gaps_before[::-1])

    def changes(self, rows: Array, offsets: Array) -> Array:
        """Rows × offsets: ln Hs that many seconds later, less the row's own."""
        later = np.interp(self.seconds[rows, None] + offsets, self.seconds, self.log_hs)
        return later - self.log_hs[rows, None]

    def row_after(self, rows: Array, span: float) -> Array:
        return np.minimum(np.searchsorted(self.seconds, self.seconds[rows] + span), len(self.seconds) - 1)

    def highest_between(self, starts: Array, ends: Array) -> Array:
        return np.array([self.log_hs[start:end].max() for start, end in zip(starts, ends, strict=True)])


class _Analogues:
    """The high seas of one track, with how the sea came to each."""

    def __init__(self, track: _Track, high: float) -> None:
        self.track = track
        self.rows = np.flatnonzero(track.log_hs >= np.log(high))
        self.approaches = self._approach(self.rows)
        self.squares = np.sum(self.approaches**2, axis=1)

    def _approach(self, rows: Array) -> Array:
        level = _LEVEL_WEIGHT * self.track.log_hs[rows]
        return np.column_stack([self.track.changes(rows, -_LOOK_BACK), level])

    def _nearest(self, row: int, span: float) -> Array:
        """The rows that the sea came to most as it did to this one, and that no gap follows within the span."""
        track = self.track
        [own] = self._approach(np.array([row]))
        # The squared distance, less the square of `own`, which is the same for all.
        distance = self.squares - 2 * (self.approaches @ own)
        picked = np.argpartition(distance, min(_FIRST_PICK, len(distance) - 1))[:_FIRST_PICK]
        rows = self.rows[picked[np.argsort(distance[picked])]]
        ends = track.row_after(rows, span)
        unbroken = (track.gaps_before[ends] == track.gaps_before[rows]) & (ends > rows)
        return rows[unbroken][:_ANALOGUES]

    def peaks_after(self, row: int, span: float, is_seen_after: bool) -> Array:
        """The highest Hs in the `span` seconds after a row, if it went on as each analogue did."""
        track = self.track
        rows = self._nearest(row, span)
        if len(rows) < _LEAST_ANALOGUES:
            # Nothing is known but that the peak was no lower than this row.
            return np.array([np.exp(track.log_hs[row]), np.inf])
        with_own = np.r_[row, rows]
        traits = self._approach(with_own)
        if is_seen_after:
            traits = np.column_stack([traits, track.changes(with_own, span + np.r_[0, _LOOK_BACK[0]])])
        rises = track.highest_between(rows, track.row_after(rows, span)) - track.log_hs[rows]
        # Near a smooth peak, the root of the rise to it grows in step with the slope.
        roots = _adjusted(np.sqrt(rises), differences=traits[1:] - traits[0])
        # A gap that is unlike its analogues must not be given a rise that none of them had.
        return np.exp(track.log_hs[row] + np.clip(roots, 0, np.sqrt(rises.max())) ** 2)


def _adjusted(outcomes: Array, differences: Array) -> Array:
    """Each analogue's outcome as it would be with no differences, by ridge regression."""
    centred = differences - differences.mean(axis=0)
    slopes = np.linalg.solve(centred.T @ centred + _RIDGE * np.eye(centred.shape[1]), centred.T @ outcomes)
    return outcomes - differences @ slopes


def _forward_track(series: Series) -> _Track:
    opens_gap = np.zeros(len(series.hs), int)
    opens_gap[series.gaps() + 1] = 1
    return _Track(series.seconds, np.log(series.hs), np.cumsum(opens_gap))


def outages_of(series: Series, separation: float) -> list[Outage]:
    """Each is looked at from its higher edge; from both, if it is so long that they belong to different storms."""
    if series.storms_only:
        return []
    high = series.exceeded_for(HIGH_SHARE)
    track = _forward_track(series)
    forward = _Analogues(track, high)
    backward = _Analogues(track.reversed(), high)
    last = len(series.hs) - 1
    outages = []
    for opens in series.gaps():
        closes = opens + 1
        length = series.seconds[closes] - series.seconds[opens]
        is_short = length <= WITHIN_STORM * separation
        edges = [max(opens, closes, key=lambda row: series.hs[row])] if is_short else [opens, closes]
        for edge in edges:
            if series.hs[edge] < high:
                continue
            analogues, row = (forward, edge) if edge == opens else (backward, last - edge)
            peaks = analogues.peaks_after(row, length if is_short else separation, is_short)
            outages.append(Outage(int(edge), int(opens), peaks))
    return outages


def chance_of_so_many(series: Series) -> float:
    """The chance that as many gaps would open in high seas, if gaps took no notice of the weather."""
    from scipy.special import bdtrc

    if series.storms_only:
        return 1.0
    opening_hs = series.hs[series.gaps()]
    chances = []
    for share in _TESTED_SHARES:
        level = series.exceeded_for(share)
        count = int(np.sum(opening_hs >= level))
        chances.append(bdtrc(count - 1, len(opening_hs), np.mean(series.hs >= level)) if count else 1.0)
    return min(len(chances) * min(chances), 1.0)
