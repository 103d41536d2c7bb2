"""The still water of a series: its level in each row, the part that follows Hs, and its own return levels."""

import functools
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from calib.longterm.climate import Climate
from calib.longterm.series import MIN_STORMS
from calib.states.storms import NO_STORM, storm_numbers
from calib.states.table import column, epoch_seconds, has
from calib.support.arrays import Array, Values
from calib.support.codes import Code
from calib.support.messages import MODERATE, SLIGHT, note_or_warn, warn
from calib.support.units import HOUR

# An event can be used if its peak has a level, and this share of its rows.
_COVERED_SHARE = 0.8
# A lone level this many metres off both its neighbours, and this many times the usual step, is a fault.
_SPIKE_METRES = 1.0
_SPIKE_STEPS = 3
# So are levels that stay as many times further off, for up to this long.
_LONGEST_SPIKE = 48 * HOUR
_USUAL_STEP_QUANTILE = 0.99
# No tide and surge together span more metres than this.
_WIDEST_RANGE = 25.0
# Years whose mean levels differ by more metres than this have a trend, or two datums.
_DRIFT = 0.3
_FULL_YEAR = 0.5
# A triangle that reaches a lunar day each way averages out the daily and the half-daily tide.
_LUNAR_DAY = 24.84 * HOUR
# Surge goes as one of these powers of Hs, fitted to this many of the highest storms.
_POWERS = np.arange(0.5, 2.51, 0.25)
_SURGE_STORMS = 300
# The still water's own peaks are of runs over this quantile, and this many a year are fitted.
_RUN_QUANTILE = 0.95
_PEAKS_A_YEAR = 5
_SHAPE_LIMITS = (-1.0, 0.3)
_TINY = 1e-9


@dataclass(frozen=True)
class Surge:
    """Draws of the still water that follows Hs: each is slope · Hs^power, in metres."""

    slopes: Array
    powers: Array

    def draws(self, hs: Array) -> Array:
        """Draws × values of Hs."""
        return self.slopes[:, None] * hs ** self.powers[:, None]

    def mean(self, hs: Values) -> Array:
        terms = [self.slopes[self.powers == power].sum() * hs**power for power in np.unique(self.powers)]
        return np.sum(terms, axis=0) / len(self.slopes)


def _without_spikes(rows: pd.DataFrame) -> Array:
    level = column(rows, "water_level").copy()
    known = np.flatnonzero(~np.isnan(level))
    steps = np.diff(level[known])
    if len(steps) < 2:
        return level
    limit = max(_SPIKE_METRES, _SPIKE_STEPS * np.quantile(np.abs(steps), _USUAL_STEP_QUANTILE))
    seconds = epoch_seconds(rows)[known]
    is_spike = np.zeros(len(known), bool)
    for there, back in pairwise(np.flatnonzero(np.abs(steps) > limit)):
        is_gross = np.abs(steps[[there, back]]).min() > _SPIKE_STEPS * limit
        is_brief = back == there + 1 or (is_gross and seconds[back] - seconds[there + 1] <= _LONGEST_SPIKE)
        # The way back from one spike does not open another.
        if steps[there] * steps[back] < 0 and is_brief and not is_spike[there]:
            is_spike[there + 1 : back + 1] = True
    spikes = known[is_spike]
    if len(spikes):
        highest = spikes[level[spikes].argmax()]
        warn(
            Code.WATER_LEVEL_SPIKES,
            f"Lone spikes in the water level were left out: {len(spikes)}, the highest {level[highest]:.2f} m at "
            f"{rows['time'].iloc[highest]:%Y-%m-%d %H:%M}. If that was a real surge, the total water level is low.",
            SLIGHT,
            rows=len(spikes),
            level=level[highest],
        )
        level[spikes] = np.nan
    return level


def _pareto_excess(excesses: Array, peaks_in_period: Array) -> Array:
    """The excess that one in so many peaks tops, by Hosking and Wallis's probability-weighted moments."""
    rising = np.sort(excesses)
    mean = rising.mean()
    half_spread = np.mean(rising * np.linspace(-1, 1, len(rising)))
    if half_spread < _TINY:
        return np.full(len(peaks_in_period), mean)
    shape = float(np.clip(2 - mean / half_spread, *_SHAPE_LIMITS)) or _TINY
    scale = mean * (1 - shape)
    return scale * (peaks_in_period**shape - 1) / shape


@dataclass(frozen=True)
class StillWater:
    """`level` is in metres above the datum for each row of the series, and NaN where there is none."""

    climate: Climate
    level: Array

    @functools.cached_property
    def known(self) -> Array:
        return ~np.isnan(self.level)

    @functools.cached_property
    def mean(self) -> float:
        return float(np.average(self.level[self.known], weights=self.climate.series.stands_for[self.known]))

    @functools.cached_property
    def mean_depth(self) -> float:
        """In metres under the mean level. NaN for deep water."""
        rows = self.climate.series.rows
        return float(np.nanmean(column(rows, "depth"))) if has(rows, "depth") else np.nan

    @property
    def observed_years(self) -> float:
        series = self.climate.series
        return float(series.observed_years * series.stands_for[self.known].sum() / series.stands_for.sum())

    @functools.cached_property
    def covered(self) -> Array:
        """For each event, whether its water is known."""
        events = self.climate.events
        share = np.bincount(events.of_row, self.known) / np.bincount(events.of_row)
        peak_row = np.searchsorted(self.climate.series.seconds, epoch_seconds(events.peak_rows))
        return (share >= _COVERED_SHARE) & self.known[peak_row]

    @functools.cached_property
    def storms(self) -> Array:
        """The positions of the storms whose water is known, highest first."""
        events = self.climate.events
        storms = np.flatnonzero(self.covered & events.is_storm)
        return storms[np.argsort(-events.seen[storms], kind="stable")]

    def _without_tide(self) -> tuple[Array, Array]:
        """Each storm's mean level about its peak, and storms × powers: the same mean of Hs to each power."""
        seconds = self.climate.series.seconds[self.known]
        hs = self.climate.series.hs[self.known]
        level = self.level[self.known]
        levels = []
        heights = []
        for peak in epoch_seconds(self.climate.events.peak_rows)[self.storms[:_SURGE_STORMS]]:
            near = slice(*np.searchsorted(seconds, [peak - _LUNAR_DAY, peak + _LUNAR_DAY]))
            weights = 1 - np.abs(seconds[near] - peak) / _LUNAR_DAY
            weights /= weights.sum()
            levels.append(weights @ level[near])
            heights.append(weights @ hs[near, None] ** _POWERS)
        return np.array(levels), np.array(heights)

    def surge(self, draws: int, rng: np.random.Generator) -> Surge:
        """By least squares over the storms, which each draw weighs afresh: the Bayesian bootstrap."""
        levels, heights = self._without_tide()
        slopes = []
        powers = []
        for weights in rng.dirichlet(np.ones(len(levels)), draws):
            offsets = heights - weights @ heights
            covariance = (weights * (levels - weights @ levels)) @ offsets
            variance = weights @ offsets**2 + _TINY
            best = np.argmax(covariance**2 / variance)
            slopes.append(covariance[best] / variance[best])
            powers.append(_POWERS[best])
        return Surge(np.array(slopes), np.array(powers))

    def return_levels(self, years: Array) -> Array:
        """As they are usually made, with no regard to the waves: a Pareto law over the highest peaks."""
        level = self.level[self.known]
        runs = storm_numbers(self.climate.series.seconds[self.known], level, np.quantile(level, _RUN_QUANTILE))
        peaks = pd.Series(level).groupby(runs).max().drop(NO_STORM, errors="ignore").to_numpy()
        if len(peaks) <= MIN_STORMS:
            return np.full(len(years), level.max())
        count = min(max(round(_PEAKS_A_YEAR * self.observed_years), MIN_STORMS), len(peaks) - 1)
        falling = np.sort(peaks)[::-1]
        threshold = falling[count]
        peaks_in_period = years * count / self.observed_years
        fitted = threshold + _pareto_excess(falling[:count] - threshold, peaks_in_period)
        as_they_came = np.interp(self.observed_years / years, np.arange(len(falling)), falling, right=np.nan)
        return np.where(peaks_in_period >= 1, fitted, as_they_came)


def _warn_of_drift(water: StillWater) -> None:
    by_year = pd.Series(water.level).groupby(water.climate.series.rows["time"].dt.year.to_numpy())
    means = by_year.mean()[by_year.count() >= _FULL_YEAR * by_year.count().max()]
    if means.max() - means.min() > _DRIFT and not water.climate.series.storms_only:
        warn(
            Code.WATER_LEVEL_DRIFT,
            f"The mean water level runs from {means.min():.2f} m in {means.idxmin()} to {means.max():.2f} m in "
            f"{means.idxmax()}, as a change of datum or a rising sea would make it. Bring it to one datum and date.",
            SLIGHT,
            lowest=means.min(),
            highest=means.max(),
        )


def _tell_of_gaps(water: StillWater) -> None:
    storms = int(water.climate.events.is_storm.sum())
    lacking = storms - len(water.storms)
    if not lacking:
        return
    lacks_highest = not water.covered[water.climate.events.seen.argmax()]
    highest = ", the highest among them" if lacks_highest else ""
    note_or_warn(
        Code.WATER_LEVEL_GAPS,
        f"{lacking:,} of {storms:,} storms lack a water level{highest}. Theirs was taken to be like the others'.",
        f"usual water levels in {lacking:,} of {storms:,} storms",
        SLIGHT,
        serious=lacks_highest,
        storms=lacking,
    )


def still_water_of(climate: Climate) -> StillWater | None:
    """None if the series has no water level, or, with a warning, none that can be used."""
    rows = climate.series.rows
    if not has(rows, "water_level"):
        return None
    water = StillWater(climate, _without_spikes(rows))
    lowest, highest = np.nanmin(water.level), np.nanmax(water.level)
    if highest - lowest > _WIDEST_RANGE:
        warn(
            Code.WATER_LEVEL_IMPOSSIBLE,
            f"{climate.where}: the water level runs from {lowest:g} to {highest:g}, which no sea does in metres, so "
            "there is no total water level. Put its unit in its header, as 'level (cm)', and empty any missing values.",
            MODERATE,
            lowest=lowest,
            highest=highest,
        )
        return None
    if len(water.storms) < MIN_STORMS:
        warn(
            Code.WATER_LEVEL_TOO_SHORT,
            f"{climate.where}: only {len(water.storms)} storms have a water level, and a total water level needs "
            f"{MIN_STORMS}. Give tide and surge for more of the series.",
            MODERATE,
            storms=len(water.storms),
        )
        return None
    _warn_of_drift(water)
    _tell_of_gaps(water)
    return water
