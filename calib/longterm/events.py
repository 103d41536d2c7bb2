"""The series cut into independent events: its storms, and the quieter stretches between them.

A gap in high seas hides a peak of at least the last value seen. How much higher is judged from analogues: moments in
the rest of the series when the sea was rising or falling in the same way, and what came next.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.longterm.options import DesignOptions
from calib.longterm.series import Series
from calib.states.screening import usable
from calib.states.seasons import month_of, octant_of
from calib.states.storms import STORM_QUANTILE
from calib.states.table import column, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, warn
from calib.support.units import DAY, HOUR, seconds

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

UNLABELLED = "unlabelled"
_QUIET_EVENT = 3 * DAY
# Storms start at most this share of the way up to a threshold that the user gives.
_UNDER_THRESHOLD = 0.85
# But not so low that they fill more than this share of the time, or they would run into each other.
_MOST_STORMY_SHARE = 0.15
# A hidden peak lies between these quantiles of its analogues.
_HIDDEN_RANGE = (0.1, 0.98)
# Where gaps follow the weather, a gap is itself a sign of a big storm, which the analogues do not know. A range whose
# ends differ by more than this factor is then left open at the top.
_VAGUE_RANGE = 1.3
# An outage hides the peak if over this share of its analogues tops what was seen, by this factor.
_HIDING_SHARE = 0.25
_HIDING_FACTOR = 1.01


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


def _outages_of(series: Series, separation: float) -> list[Outage]:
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


@dataclass(frozen=True)
class Events:
    """For each event: its highest row, and the range in metres that its peak Hs lies in. `of_row` numbers the rows.

    `low` and `high` are the row's own Hs unless an outage hid the peak; `outage` is then that gap's first row.
    """

    of_row: Array
    peak_rows: pd.DataFrame
    is_storm: Array
    low: Array
    high: Array
    outage: Array
    labels: Array | None

    def __len__(self) -> int:
        return len(self.low)

    @property
    def seen(self) -> Array:
        return column(self.peak_rows, "hs")

    @property
    def hidden(self) -> Array:
        return self.high > self.low

    @property
    def month(self) -> Array:
        return month_of(self.peak_rows)

    @property
    def octant(self) -> Array:
        return octant_of(column(self.peak_rows, "direction"))


def _storm_of_stormy_rows(series: Series, stormy: Array, separation: float) -> Array:
    """A storm ends after a quiet time. An outage between two stormy rows is not known to have been quiet."""
    apart = np.diff(series.seconds[stormy])
    next_to_each_other = np.diff(stormy) == 1
    within_outage = next_to_each_other & (apart <= WITHIN_STORM * separation) & (not series.storms_only)
    ends_storm = (apart > separation) & ~within_outage
    return np.r_[0, np.cumsum(ends_storm)]


def _event_of_rows(series: Series, level: float, separation: float) -> tuple[Array, int]:
    """Each row's event, and how many of them, from the first, are storms. A storm keeps its rise and its fall."""
    stormy = np.flatnonzero(series.hs >= level)
    storm = _storm_of_stormy_rows(series, stormy, separation)
    stormy_times = series.seconds[stormy]
    halfway = (stormy_times[1:] + stormy_times[:-1]) / 2
    nearest = np.searchsorted(halfway, series.seconds)
    in_storm = np.abs(series.seconds - stormy_times[nearest]) <= separation / 2
    storms = storm[-1] + 1
    event = storm[nearest]
    stretch = (series.seconds[~in_storm] - series.seconds[0]) // _QUIET_EVENT
    event[~in_storm] = storms + pd.factorize(stretch)[0]
    return event, storms


def _labels(rows: pd.DataFrame, event: Array) -> Array | None:
    """Each event takes the label of its highest row that has one."""
    if not has(rows, "storm_type"):
        return None
    labels = rows["storm_type"].replace("", None)
    highest_first = np.argsort(-column(rows, "hs"), kind="stable")
    first = labels.iloc[highest_first].groupby(event[highest_first]).first()
    return first.fillna(UNLABELLED).astype(str).to_numpy(object) if first.notna().any() else None


def _hide_peaks(events: Events, outages: list[Outage], level: float, follow_weather: bool) -> None:
    seen = events.seen
    for outage in outages:
        event = events.of_row[outage.edge]
        if np.mean(outage.peaks > _HIDING_FACTOR * seen[event]) <= _HIDING_SHARE:
            continue
        low, high = np.quantile(outage.peaks, _HIDDEN_RANGE, method="nearest")
        if follow_weather and high > max(level, _VAGUE_RANGE * low):
            high = np.inf
        if high > max(level, events.high[event]):
            events.low[event] = max(events.low[event], low)
            events.high[event] = max(high, _HIDING_FACTOR * events.low[event])
            events.outage[event] = outage.opens
            events.is_storm[event] = True


def events_of(series: Series, options: DesignOptions) -> Events:
    """Storms are runs over the Hs that is exceeded 5 % of the time, more than the separation apart."""
    separation = seconds(options.separation)
    level = series.exceeded_for(1 - STORM_QUANTILE)
    if options.threshold:
        lowest = 0.0 if series.storms_only else series.exceeded_for(_MOST_STORMY_SHARE)
        level = max(min(level, _UNDER_THRESHOLD * options.threshold), lowest)
        if options.threshold < lowest:
            warn(
                Code.THRESHOLD_TOO_LOW,
                f"Hs is over `threshold={options.threshold:g}` for more than {_MOST_STORMY_SHARE:.0%} of the time, so "
                "usual weather is fitted as storms. Raise it, or leave it out.",
                MODERATE,
                threshold=options.threshold,
            )
    of_row, storms = _event_of_rows(series, level, separation)
    rows = series.rows
    peak_rows = rows.iloc[pd.Series(series.hs).groupby(of_row).idxmax().to_numpy()].reset_index(drop=True)
    if "hmax" in rows:
        sound_hmax = rows["hmax"].where(usable(rows)[0])
        peak_rows["hmax"] = sound_hmax.groupby(of_row).max().to_numpy()
    seen = column(peak_rows, "hs")
    events = Events(
        of_row=of_row,
        peak_rows=peak_rows,
        is_storm=np.arange(len(seen)) < storms,
        low=seen.copy(),
        high=seen.copy(),
        outage=np.zeros(len(seen), int),
        labels=_labels(rows, of_row),
    )
    _hide_peaks(events, _outages_of(series, separation), level, chance_of_so_many(series) < BEYOND_CHANCE)
    return events
