"""Whether the storms grow or shrink through the series, steadily or in a step.

Each year gets a score for the number and height of its storms, set against what its observed months would lead one
to expect. The years are then shuffled to see how often chance makes as strong a pattern, which allows for stormy
and quiet years.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.longterm.climate import Climate
from calib.states.seasons import MONTH_SHARES, MONTHS, month_of
from calib.support.arrays import Array
from calib.support.units import YEAR

MIN_YEARS = 8
# Each of the two tests finds a change in this share of unchanging climates.
FALSE_ALARMS = 0.02
_SHUFFLES = 2000
# One storm counts for at most this many mean excesses, so that a single cyclone makes no trend.
_MOST_EXCESSES = 3.0
# A year counts if it is expected to hold this share of a full year's storms.
_LEAST_YEAR_SHARE = 0.25
_LEAST_YEARS_A_SIDE = 2
# No greater change in ln Hs is looked for.
_GREATEST_CHANGE = 1.0


@dataclass(frozen=True)
class Change:
    """`growth` is the relative change in storm Hs: over the whole series for a trend, and at `year` for a step.

    `factor` is how much higher the highest storms, one for each year, would have been in the latest climate.
    """

    chance: float
    growth: float
    factor: float
    year: int | None = None


@dataclass(frozen=True)
class Changes:
    """`found` is "trend" or "step", whichever fits better, if either is beyond chance."""

    found: str | None
    trend: Change
    step: Change


@dataclass(frozen=True)
class _Years:
    year: Array
    score: Array
    expected: Array

    @property
    def residual(self) -> Array:
        return (self.score - self.expected) / np.sqrt(self.expected)


def _observed_by_year_and_month(climate: Climate, first: int, count: int) -> Array:
    series = climate.series
    if series.storms_only:
        return np.tile(MONTH_SHARES, (count, 1))
    observed = np.zeros((count, len(MONTHS)))
    year = series.rows["time"].dt.year.to_numpy() - first
    np.add.at(observed, (year, month_of(series.rows)), series.stands_for / YEAR)
    return observed


class _Scoring:
    """Scores the years of a climate, for any heights of its events."""

    def __init__(self, climate: Climate, threshold: float) -> None:
        self.peaks = climate.peak_hs
        self.threshold = threshold
        self.mean_excess = np.mean(self.peaks[self.peaks > threshold] - threshold)
        self.month = climate.events.month
        self.year = climate.events.peak_rows["time"].dt.year.to_numpy()
        times = climate.series.rows["time"]
        self.calendar = np.arange(times.min().year, times.max().year + 1)
        self.observed = _observed_by_year_and_month(climate, self.calendar[0], len(self.calendar))

    def years(self, peaks: Array) -> _Years:
        excesses = (peaks - self.threshold) / self.mean_excess
        scores = np.where(excesses > 0, 1 + np.minimum(excesses, _MOST_EXCESSES), 0)
        month_totals = pd.Series(np.bincount(self.month, scores, len(MONTHS)))
        month_rates = (month_totals / self.observed.sum(axis=0)).fillna(0).to_numpy()
        expected = self.observed @ month_rates
        counted = expected >= _LEAST_YEAR_SHARE * (MONTH_SHARES @ month_rates)
        score = np.bincount(self.year - self.calendar[0], scores, len(self.calendar))[counted]
        return _Years(self.calendar[counted], score, expected[counted] * score.sum() / expected[counted].sum())

    def change(self, pattern: Callable[[Array], Array], chance: float, year: int | None = None) -> Change:
        """The change which, taken out of the heights, leaves no trace of a pattern that rises from 0 to 1."""
        from scipy.optimize import brentq

        of_events = pattern(self.year)

        def trace(log_change: float) -> float:
            years = self.years(self.peaks * np.exp(-log_change * (of_events - of_events.mean())))
            return float(pattern(years.year) @ (years.score - years.expected))

        if trace(-_GREATEST_CHANGE) * trace(_GREATEST_CHANGE) < 0:
            log_change = brentq(trace, -_GREATEST_CHANGE, _GREATEST_CHANGE, xtol=1e-3)
        else:
            log_change = np.sign(trace(0)) * _GREATEST_CHANGE
        in_latest = self.peaks * np.exp(log_change * (1 - of_events))
        highest = len(self.calendar)
        factor = np.sort(in_latest)[-highest:].sum() / np.sort(self.peaks)[-highest:].sum()
        return Change(chance, float(np.expm1(log_change)), float(factor), year)


def _strengths(patterns: Array, years: _Years, residuals: Array) -> Array:
    """Sets of residuals × patterns: how closely each follows each, in units that are alike for all patterns."""
    centred = patterns - np.average(patterns, axis=1, weights=years.expected, keepdims=True)
    weighted = centred * np.sqrt(years.expected)
    return np.abs(residuals @ weighted.T) / np.linalg.norm(weighted, axis=1)


def _chance(patterns: Array, years: _Years, shuffled: Array) -> float:
    seen = _strengths(patterns, years, years.residual).max()
    by_chance = _strengths(patterns, years, shuffled).max(axis=1)
    return float((1 + np.sum(by_chance >= seen)) / (1 + len(by_chance)))


def changes_in(climate: Climate, threshold: float, rng: np.random.Generator) -> Changes | None:
    """Among the storms over a threshold. None if the series is too short to tell."""
    scoring = _Scoring(climate, threshold)
    years = scoring.years(climate.peak_hs)
    if len(years.year) < MIN_YEARS:
        return None

    shuffled = rng.permuted(np.tile(years.residual, (_SHUFFLES, 1)), axis=1)
    ramp = years.year[None].astype(float)
    starts = years.year[_LEAST_YEARS_A_SIDE : len(years.year) - _LEAST_YEARS_A_SIDE + 1]
    steps = (years.year >= starts[:, None]).astype(float)
    step_strengths = _strengths(steps, years, years.residual)
    start = int(starts[step_strengths.argmax()])
    trend = scoring.change(lambda year: (year - years.year[0]) / np.ptp(years.year), _chance(ramp, years, shuffled))
    step = scoring.change(lambda year: np.where(year < start, 0.0, 1.0), _chance(steps, years, shuffled), start)
    if min(trend.chance, step.chance) > FALSE_ALARMS:
        return Changes(None, trend, step)
    # A step is free to choose its year, so it must fit better by more than chance would give it: Akaike's 2.
    variance = np.var(years.residual)
    step_gain = (step_strengths.max() ** 2 - _strengths(ramp, years, years.residual)[0] ** 2) / variance
    is_step = step.chance <= FALSE_ALARMS and (step_gain > 2 or trend.chance > FALSE_ALARMS)
    return Changes("step" if is_step else "trend", trend, step)
