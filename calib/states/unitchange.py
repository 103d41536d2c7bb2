"""Finding a stretch of a series whose heights are in another unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.states.falsestorms import IMPOSSIBLE, abruptness_of
from calib.states.fills import LONGEST_CALM, are_nines
from calib.support.arrays import Array
from calib.support.units import DAY, HOUR, METRES, YEAR
from calib.theory.waves import deep_wavelength

_FEET = 1 / METRES["ft"]
# The weather of the stretch may be this many times rougher or calmer than usual.
_WEATHER = 1.3
# A greater factor is a unit only if it makes the usual Hs more metres than any sea's is, or outlasts any ice.
_OTHER_UNITS = {"decimetres": 10.0, "inches": 100 / 2.54, "centimetres": 100.0, "millimetres": 1000.0}
_ROUGHEST_CLIMATE = 6.0
# A day counts for a stretch if its ln Hs is this far from the usual.
_ODD_DAY = 0.45
# A real sea three times higher has longer waves, by more than this factor.
_SAME_PERIOD = 1.12
# No sea stays steeper than this for days, and for this many rows.
_STEEPEST_SPELL = 0.09
_STEEP_ROWS = 8
# With the seasons known from other years, no rough or quiet weather lasts this many days. A shorter stretch must begin
# and end
# in one step, of at least this factor.
_SEASONS_KNOWN = 2.5 * YEAR
_LONGER_THAN_WEATHER = {1: 15, -1: 60}
# With no period to go by, this many: a quiet winter may hold Hs at 0.4 of the usual for ten weeks.
_LONGER_THAN_A_SEASON = 150
# A lull of a few days may be a fouled buoy's, and raises no design wave.
_SHORTEST_LULL = 14
_FEWEST_DAYS = 3
_JUMP = 2.3
_JUMP_SECONDS = 6.5 * HOUR
# The step is looked for this many days about each end.
_SEARCH_DAYS = 10
_FEWEST_ROWS = 50
# Heights in any unit rise and fall, by this sd of their logarithm. A flatter stretch is a false storm.
_LEAST_WEATHER = 0.1
_PARTS_OF_YEAR = 12


@dataclass(frozen=True)
class UnitChange:
    """The heights of `rows` are `factor` times what the rest would give, as between metres and `unit`."""

    rows: slice
    factor: float
    unit: str


def _best_run(gains: Array) -> slice:
    """The run with the greatest sum."""
    total = np.r_[0, np.cumsum(gains)]
    stop = int(np.argmax(total - np.minimum.accumulate(total)))
    return slice(int(np.argmin(total[: stop + 1])), stop)


def _unit_of(factor: float, cannot_be_ice: bool) -> str | None:
    if cannot_be_ice and factor > _FEET * _WEATHER:
        return min(_OTHER_UNITS, key=lambda unit: abs(np.log(factor / _OTHER_UNITS[unit])))
    return "feet" if _FEET / _WEATHER < factor < _FEET * _WEATHER else None


class _Days:
    """A series in logarithms, and its daily means."""

    def __init__(self, seconds: Array, hs: Array, period: Array) -> None:
        self.seconds = seconds
        self.log_hs = np.log(hs)
        self.log_steepness = np.log(hs / deep_wavelength(period))
        self.daily = pd.DataFrame({"hs": self.log_hs, "period": np.log(period)}).groupby(seconds // DAY).mean()
        self.days = self.daily.index.to_numpy()
        self.seasons_known = len(self.days) * DAY > _SEASONS_KNOWN
        self.season = (self.days * DAY % YEAR / YEAR * _PARTS_OF_YEAR).astype(int) * self.seasons_known

    def anomaly(self, name: str, inside: Array) -> pd.Series:
        """Each day less the mean of those outside the stretch, at the same time of year where there are any."""
        means = self.daily[name][~inside].groupby(self.season[~inside]).mean()
        return self.daily[name] - means.reindex(range(_PARTS_OF_YEAR)).fillna(means.mean()).to_numpy()[self.season]

    def shift(self, name: str, inside: Array) -> float:
        anomaly = self.anomaly(name, inside)
        return float(anomaly[inside].median() - anomaly[~inside].median()) if anomaly[inside].notna().any() else np.nan

    def _jump_near(self, row: int, sign: int) -> int | None:
        """The row after the step that best parts two levels, if there is one near this row."""
        first, stop = np.searchsorted(self.seconds, self.seconds[row] + np.array([-1, 1]) * _SEARCH_DAYS * DAY)
        jumps = sign * np.diff(self.log_hs[first:stop])
        jumps[np.diff(self.seconds[first:stop]) > _JUMP_SECONDS] = 0
        return int(first + jumps.argmax() + 1) if jumps.max(initial=0) > np.log(_JUMP) else None

    def _oddest_days(self, sign: int) -> Array:
        inside = np.zeros(len(self.days), bool)
        # The second time, the seasons are those of the days outside the stretch.
        for _ in range(2):
            anomaly = self.anomaly("hs", inside).to_numpy()
            stretch = _best_run(sign * (anomaly - np.median(anomaly[~inside])) - _ODD_DAY)
            inside[:] = False
            inside[stretch] = True
        return inside

    def too_steep(self) -> UnitChange | None:
        """A stretch whose heights are far over the usual, and far too great for their periods."""
        rows = _best_run(np.nan_to_num(self.log_steepness - np.log(_STEEPEST_SPELL)))
        inside = np.isin(self.days, self.seconds[rows] // DAY)
        if min(inside.sum(), (~inside).sum()) < _FEWEST_DAYS or rows.stop - rows.start < _STEEP_ROWS:
            return None
        # At one steepness, Hs goes as the square of the period.
        higher = self.shift("hs", inside)
        steeper = higher - 2 * self.shift("period", inside)
        unit = _unit_of(np.exp(steeper), np.exp(np.median(self.log_hs[rows])) > _ROUGHEST_CLIMATE)
        return UnitChange(rows, float(np.exp(steeper)), unit) if unit and higher > steeper / 2 else None

    def shifted(self, sign: int) -> UnitChange | None:
        """The stretch that is most above the rest, or with a `sign` of −1 most below, if no weather explains it."""
        inside = self._oddest_days(sign)
        if min(inside.sum(), (~inside).sum()) < _FEWEST_DAYS:
            return None
        start, stop = np.searchsorted(self.seconds // DAY, self.days[inside][[0, -1]] + [0, 1])
        opens = 0 if inside[:_FEWEST_DAYS].any() else self._jump_near(start, sign)
        closes = len(self.seconds) if inside[-_FEWEST_DAYS:].any() else self._jump_near(stop - 1, -sign)
        has_walls = opens is not None and closes is not None and opens < closes
        longer = sign * self.shift("period", inside)
        is_long = inside.sum() >= (_LONGER_THAN_A_SEASON if np.isnan(longer) else _LONGER_THAN_WEATHER[sign])
        if not (has_walls or (is_long and self.seasons_known)) or (sign < 0 and inside.sum() < _SHORTEST_LULL):
            return None

        rows = slice(start if opens is None else opens, stop if closes is None else closes)
        shift = sign * self.shift("hs", inside)
        if not (is_long and self.seasons_known):
            # The weather or the season hides the factor, and the steps show it.
            ends = np.array([row for row in (rows.start, rows.stop) if 0 < row < len(self.seconds)], int)
            steps = np.abs(self.log_hs[ends] - self.log_hs[ends - 1])
            abrupt = abruptness_of(np.exp(steps), self.seconds[ends] - self.seconds[ends - 1]) > IMPOSSIBLE
            if not (len(ends) and abrupt.all()) or np.ptp(steps) > np.log(_WEATHER) or shift < np.log(_JUMP):
                return None
            if len(ends) == 1 and np.isnan(longer) and not is_long:
                return None
            shift = float(np.mean(steps))
        higher_hs = np.exp(self.daily["hs"][inside if sign > 0 else ~inside].median())
        unit = _unit_of(np.exp(shift), higher_hs > _ROUGHEST_CLIMATE or inside.sum() * DAY > LONGEST_CALM)
        if unit is None or (longer > np.log(_SAME_PERIOD) and higher_hs < _ROUGHEST_CLIMATE):
            return None
        return UnitChange(rows, float(np.exp(sign * shift)), unit)


def unit_change(seconds: Array, hs: Array, period: Array) -> UnitChange | None:
    """`seconds` rise. Its rows are counted among all of these."""
    # A code, a frozen sensor and a model's calm all repeat one value.
    moves = np.r_[True, np.diff(hs) != 0]
    rows = np.flatnonzero((hs > 0) & moves & ~are_nines(hs))
    if len(rows) < _FEWEST_ROWS or np.ptp(seconds[rows]) < 2 * _FEWEST_DAYS * DAY:
        return None
    days = _Days(seconds[rows], hs[rows], np.where(period > 0, period, np.nan)[rows])
    found = days.shifted(1) or days.shifted(-1) or days.too_steep()
    if found is None or days.log_hs[found.rows].std() < _LEAST_WEATHER:
        return None
    own = rows[found.rows]
    return UnitChange(slice(int(own[0]), int(own[-1]) + 1), found.factor, found.unit)
