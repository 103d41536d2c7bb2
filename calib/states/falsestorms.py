"""Telling a storm from a fault, by how fast the sea came and went, by its period, and by its values.

A fault is a block of high rows between two walls: steps that carry most of its rise and its fall. A wall's
abruptness is the log of its ratio over the log of the sharpest real typhoon's in the same time, so that is 1.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.states.fills import are_nines
from calib.states.storms import STORM_QUANTILE, STORM_SEPARATION, is_bridged
from calib.support.arrays import Array
from calib.support.units import DAY, HOUR, spoken
from calib.theory.waves import deep_wavelength

# The most that a typhoon's peak Hs stood over the rows both so many hours before it and after it, at Su-ao.
_HOURS = np.array([1, 3, 6, 12, 24])
_SHARPEST_TYPHOON = np.array([1.8, 2.4, 3.2, 4.4, 8.0])
# In a longer time any sea can come or go.
_UNSEEN = 30 * HOUR
_FINE_STEP = 3.1 * HOUR
_LONGEST_BLOCK = 30 * DAY

# No sea is more abrupt than the first. Less is enough against one of the highest storms with no high seas about it,
# or only quiet ones; or against a high sea with an odd period or a code,
IMPOSSIBLE = 1.2
_WITHOUT_HIGH_SEAS = 0.85
_OUT_OF_QUIET = 0.6
_WITH_ODD_VALUES = 0.45
# if it is also this many times as abrupt as the series' other storms.
_TIMES_OTHER_STORMS = 1.5
# A small cyclone is given this much room, if it was seen to come and go, or the series has others like it.
_SMALL_CYCLONE = 1.7
# A real storm may have one sharp side. So a wall counts for less beside a gap, and far less beside a gentle slope.
_BESIDE_GAP = 1.25
_BESIDE_SLOPE = 2.5
# The walls carry this share of the way to the highest of the nearest rows. A cyclone has shoulders, and they do not.
_WALL_SHARE = 0.7
_NEAREST_ROWS = 3
# The row outside a wall is a shoulder if it is this many times the next, and the median. Rows further apart
# differ so by chance.
_SHOULDER = 1.5
_SHOULDER_STEP = 12.5 * HOUR

# Quantiles of Hs. A sea is quiet under the second and high over the third. Under the first, the sensor may be dead.
_DEAD, _QUIET, _HIGH = 0.001, 0.9, 0.99
_DEAD_METRES = 0.1
# A block towers if it is this many times the peak of the second highest other storm.
_TOWERING = 1.25
# A period is odd if it makes the sea this many times steeper or flatter than all but 1 % of the series' high seas.
_ODD_STEEPNESS = 1.5
_ODD_FLATNESS = 2.0
_LONGER_PERIOD = 1.1
_A_CODE = "nines are a usual code"
# The steepest high sea that was measured has 0.106. A steeper one is left out, unless the series is full of them.
_STEEPEST_STORM = 0.115
# A series may be made of idealised storms with steep sides: at least this many, holding this share of the rows that
# stand this many times over its median. They are then its own way, and none is false.
_MANY_BLOCKS = 15
_NEARLY_ALL = 0.8
_OVER_MEDIAN = 1.6
# Doubts are told of this many of the highest storms.
_HIGHEST_STORMS = 5


@dataclass(frozen=True)
class Suspect:
    """Rows that do not look like a storm. If `is_false` they cannot be one. `why` follows their date and Hs."""

    rows: slice
    is_false: bool
    why: str


@dataclass(frozen=True)
class _Wall:
    """The step between a block's end row and the sea `outside` it, which is NaN where none was seen."""

    inside: float
    outside: float
    seconds: float
    is_gap: bool
    share: float
    has_shoulder: bool = False
    period: float = 0.0

    @property
    def abruptness(self) -> float:
        return 0.0 if np.isnan(self.outside) else float(abruptness_of(self.inside / self.outside, self.seconds))


@dataclass(frozen=True)
class _Block:
    rows: slice
    peak: int
    walls: tuple[_Wall, _Wall]

    @property
    def sharper(self) -> _Wall:
        return max(self.walls, key=lambda wall: wall.abruptness)

    @property
    def gentler(self) -> _Wall:
        return min(reversed(self.walls), key=lambda wall: wall.abruptness)


def abruptness_of(ratio: Array | float, seconds: Array | float) -> Array:
    sharpest = np.interp(np.log(seconds / HOUR), np.log(_HOURS), np.log(_SHARPEST_TYPHOON))
    return np.where(seconds > _UNSEEN, 0, np.log(ratio) / sharpest)


class _Seas:
    """A series in time order, and what is usual in it."""

    def __init__(self, seconds: Array, hs: Array, period: Array) -> None:
        self.seconds = seconds
        self.hs = hs
        self.steps = np.diff(seconds)
        self.step = float(np.median(self.steps))
        self.dead, self.quiet, self.stormy, self.high = np.quantile(hs, [_DEAD, _QUIET, STORM_QUANTILE, _HIGH])
        self.median = float(np.median(hs))
        self.period = period
        self.steepness = hs / deep_wavelength(period)
        self.peaks = self._highest_peaks(hs)
        # Of seas apart from the highest storms, which are on trial.
        witnesses = (hs >= self.stormy) & (hs <= max(hs[self.peaks[-1]], self.high))
        self.flattest, self.steepest = np.quantile(self.steepness[witnesses], [1 - _HIGH, _HIGH])
        self.blocks = self._blocks()
        # Many faults must not pass for the series' usual storms.
        unsuspected = hs.copy()
        for block in self.blocks:
            if block.gentler.abruptness > _OUT_OF_QUIET or self._is_cut_short(block):
                unsuspected[block.rows] *= self.has_weather_about(block)
        self.sound_peaks = self._highest_peaks(unsuspected)

    def _highest_peaks(self, hs: Array) -> list[int]:
        left = np.flatnonzero(hs >= self.stormy)
        peaks: list[int] = []
        while len(left) and len(peaks) < _HIGHEST_STORMS:
            peaks.append(int(left[hs[left].argmax()]))
            left = left[np.abs(self.seconds[left] - self.seconds[peaks[-1]]) > STORM_SEPARATION]
        return peaks

    def _wall(self, rows: slice, outward: int) -> _Wall:
        inner = self.hs[rows][::-outward][:_NEAREST_ROWS]
        end = rows.start if outward < 0 else rows.stop - 1
        beyond = end + outward * np.arange(1, _NEAREST_ROWS + 1)
        beyond = beyond[(beyond >= 0) & (beyond < len(self.hs))]
        apart = np.abs(self.seconds[beyond] - self.seconds[end])
        if not len(beyond) or apart[0] > _UNSEEN:
            return _Wall(inner[0], np.nan, np.inf, True, inner[0] / inner.max())
        # One low row in a real storm is no wall.
        near = beyond[apart <= apart[0] + _NEAREST_ROWS * self.step]
        outside = max(self.hs[beyond[0]], np.sort(self.hs[near])[(len(near) - 1) // 2])
        share = (inner[0] - outside) / (inner.max() - outside) if inner.max() > outside else 0.0
        is_gap = not is_bridged(apart[0], self.step)
        has_shoulder = (
            self.step <= _SHOULDER_STEP
            and len(near) > 1
            and self.hs[near[0]] > _SHOULDER * max(self.hs[near[1]], self.median)
        )
        return _Wall(inner[0], outside, apart[0], is_gap, share, has_shoulder, self.period[beyond[0]])

    def _block_from(self, edge: int, inward: int) -> _Block:
        """The rows from a wall to where the sea is halfway down again, or is lost from sight."""
        halfway = np.sqrt(self.hs[edge] * self.hs[edge - inward])
        furthest = np.searchsorted(self.seconds, self.seconds[edge] + inward * _LONGEST_BLOCK)
        ahead = np.arange(edge, min(max(furthest + inward, -1), len(self.hs)), inward)
        ends = (self.hs[ahead[1:]] < halfway) | (np.abs(np.diff(self.seconds[ahead])) > _UNSEEN)
        last = int(ahead[np.r_[ends, True].argmax()])
        rows = slice(min(edge, last), max(edge, last) + 1)
        return _Block(rows, rows.start + int(self.hs[rows].argmax()), (self._wall(rows, -1), self._wall(rows, 1)))

    def _blocks(self) -> list[_Block]:
        high = np.flatnonzero(np.maximum(self.hs[:-1], self.hs[1:]) > self.stormy)
        rises = abruptness_of(self.hs[high + 1] / self.hs[high], self.steps[high])
        found = [self._block_from(int(step) + 1, 1) for step in high[rises > _WITH_ODD_VALUES]]
        found += [self._block_from(int(step), -1) for step in high[-rises > _WITH_ODD_VALUES]]
        distinct = {(block.rows.start, block.rows.stop): block for block in found}
        return [block for block in distinct.values() if block.sharper.abruptness > 0]

    def _outside(self, block: _Block) -> float:
        return max(wall.outside for wall in block.walls if wall is block.sharper or not wall.is_gap)

    def has_weather_about(self, block: _Block) -> bool:
        return self._outside(block) >= self.quiet

    def _is_cut_short(self, block: _Block) -> bool:
        """A gap opens while it is still at its height."""
        return block.gentler.is_gap and block.gentler.inside > _WALL_SHARE * block.sharper.inside

    def towers(self, block: _Block) -> bool:
        others = [peak for peak in self.sound_peaks if not block.rows.start <= peak < block.rows.stop][:2]
        return not others or self.hs[block.peak] > _TOWERING * self.hs[others[-1]]

    def abruptness(self, block: _Block) -> float:
        sharper = block.sharper
        gentler = block.gentler
        is_flat = (sharper.share + gentler.share) / 2 >= _WALL_SHARE
        found = gentler.abruptness if is_flat else 0.0
        if sharper.outside <= _DEAD_METRES or sharper.share < _WALL_SHARE or self.hs[block.peak] <= self.high:
            return found
        if is_flat and self._is_cut_short(block):
            found = max(found, sharper.abruptness / _BESIDE_GAP)
        if sharper.outside > self.dead and self.towers(block):
            found = max(found, sharper.abruptness / _BESIDE_SLOPE)
        return found

    def odd_values(self, row: int) -> str:
        """What is odd in a high row, if anything."""
        if are_nines(self.hs[row : row + 1])[0] and round(self.hs[row], 1) != round(self.hs[row], 3):
            return _A_CODE
        if not self.flattest / _ODD_FLATNESS < self.steepness[row] < _ODD_STEEPNESS * self.steepest:
            return f"its period of {self.period[row]:.1f} s does not go with that height"
        return ""

    def least_abruptness(self, block: _Block) -> float:
        """The least that makes this block false, in a series of gentle storms."""
        peak = self.hs[block.peak]
        # A cyclone's peak may be the steepest sea of the series, but its period rises with it.
        period_follows = self.period[block.peak] > _LONGER_PERIOD * max(wall.period for wall in block.walls)
        is_steep = self.steepness[block.peak] > self.steepest
        odd = self.odd_values(block.peak)
        if peak > self.high and odd and (odd == _A_CODE or not (is_steep and period_follows)):
            return _WITH_ODD_VALUES
        if all(wall.has_shoulder for wall in block.walls):
            return _SMALL_CYCLONE
        # Between rows far apart, a real storm comes and goes unseen.
        if not (self.towers(block) or (self.step <= _FINE_STEP and peak >= self.hs[self.sound_peaks[-1]])):
            return IMPOSSIBLE
        has_shoulder = any(wall.has_shoulder for wall in block.walls)
        if not self.has_weather_about(block):
            return _WITHOUT_HIGH_SEAS if has_shoulder else _OUT_OF_QUIET
        return IMPOSSIBLE if has_shoulder or self._outside(block) > self.high else _WITHOUT_HIGH_SEAS


def _how_abrupt(seas: _Seas, block: _Block) -> str:
    wall = block.sharper
    side = "before" if wall is block.walls[0] else "after"
    words = [f"the sea was {wall.outside:.1f} m only {spoken(wall.seconds)} {side}", seas.odd_values(block.peak)]
    return ", and ".join(filter(None, words))


def _are_the_usual_storms(seas: _Seas, suspects: list[Suspect]) -> bool:
    is_abrupt = np.zeros(len(seas.hs), bool)
    for suspect in suspects:
        is_abrupt[suspect.rows] = True
    stand_out = seas.hs >= max(seas.stormy, _OVER_MEDIAN * seas.median)
    return len(suspects) >= _MANY_BLOCKS and np.sum(is_abrupt & stand_out) > _NEARLY_ALL * stand_out.sum()


def _abrupt(seas: _Seas, storms_only: bool) -> list[Suspect]:
    blocks = seas.blocks
    abruptness = np.array([seas.abruptness(block) for block in blocks])
    least = np.array([IMPOSSIBLE if storms_only else seas.least_abruptness(block) for block in blocks])
    peaks = np.array([block.peak for block in blocks], int)
    witnesses = (abruptness < least) & np.array([seas.has_weather_about(block) for block in blocks], bool)
    suspects = []
    for at in np.flatnonzero(abruptness > _WITH_ODD_VALUES):
        others = abruptness[witnesses & (seas.hs[peaks] > seas.high) & (peaks != peaks[at])]
        usual = _TIMES_OTHER_STORMS * np.sort(np.r_[0, 0, others])[-2]
        is_false = abruptness[at] > max(least[at], min(usual, _SMALL_CYCLONE))
        if is_false or (peaks[at] in seas.peaks and abruptness[at] > _OUT_OF_QUIET):
            suspects.append(Suspect(blocks[at].rows, bool(is_false), _how_abrupt(seas, blocks[at])))
    return [] if _are_the_usual_storms(seas, suspects) else suspects


def _too_steep(seas: _Seas) -> list[Suspect]:
    limit = max(_STEEPEST_STORM, _ODD_STEEPNESS * seas.steepest)
    rows = np.flatnonzero((seas.hs > seas.high) & (seas.steepness > limit))
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
    return [Suspect(slice(run[0], run[-1] + 1), True, seas.odd_values(run[seas.hs[run].argmax()])) for run in runs]


def _odd_peaks(seas: _Seas, storms_only: bool) -> list[Suspect]:
    suspects = []
    for peak in seas.peaks:
        about = np.abs(seas.seconds - seas.seconds[peak]) <= max(_UNSEEN, 2 * seas.step)
        is_alone = seas.hs[about].min() > _WALL_SHARE * seas.hs[peak] and about.sum() * seas.step < DAY
        why = seas.odd_values(peak)
        if is_alone and not storms_only:
            rows = np.flatnonzero(about)
            unseen = Suspect(slice(rows[0], rows[-1] + 1), False, "neither its rise nor its fall was seen")
            suspects.append(replace(unseen, is_false=True, why=f"{unseen.why}, and {why}") if why else unseen)
        elif why and why != _A_CODE:
            suspects.append(Suspect(slice(peak, peak + 1), False, why))
    return suspects


def suspect_storms(seconds: Array, hs: Array, period: Array, storms_only: bool = False) -> list[Suspect]:
    """The false ones, and then the doubtful among the highest; each the highest first. `seconds` rise.

    With `storms_only`, the rows were picked from a longer series, and do not show what is usual.
    """
    if len(hs) <= _NEAREST_ROWS:
        return []
    seas = _Seas(seconds, hs, period)
    found = _abrupt(seas, storms_only) + _too_steep(seas) + _odd_peaks(seas, storms_only)
    found.sort(key=lambda each: (not each.is_false, -hs[each.rows].max(), each.rows.start - each.rows.stop))
    told = np.zeros(len(hs), bool)
    suspects = []
    for suspect in found:
        if not told[suspect.rows].all():
            suspects.append(suspect)
        told[suspect.rows] = True
    return suspects
