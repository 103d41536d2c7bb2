"""The rows that a climate rests on, and the time that they cover."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.longterm.faults import SuspectStorm, faults_in, tell_of_faults, with_calms, without_waves
from calib.longterm.options import DesignOptions
from calib.states.rulings import EXCLUDE, Ruling, ruled, rulings_of
from calib.states.screening import account, piled_at_top, rows_left_out, usable
from calib.states.seasons import MONTH_SHARES, MONTHS, SEASONS, by_season, month_of
from calib.states.storms import time_stood_for, with_neighbours
from calib.states.table import column, epoch_seconds, has, require_one_site, source_names
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, CalibError, note, warn
from calib.support.units import DAY, HOUR, YEAR, seconds, spoken

MIN_YEARS = 0.9
MIN_ROWS = 100
MIN_STORMS = 15
_SHORTEST_GAP = 3.1 * HOUR
_COARSEST_STEP = 6.5 * HOUR
# What a storm's only row is taken to stand for.
_LONE_PEAK = 3 * HOUR
# Gaps are uneven when the worst-covered season has under this share of the best-covered one's years.
_UNEVEN_SEASONS = 0.8
# Observed for less than this many years, a season is as good as unseen.
_UNSEEN_SEASON = 0.5
# Calm rows were removed if, of this many gaps or more, most lie among this share of the calmest seas.
_MANY_GAPS = 20
_CALM_SHARE = 0.2
_VERY_HIGHEST = 0.999
# Rows may cover this much more than the user says was observed, which is rounding.
_OVERRUN = 1.02


def warn_if_saturated(hs: Array, whose: str) -> None:
    piled = piled_at_top(hs)
    if piled:
        warn(
            Code.HS_SATURATED,
            f"{whose} Hs stops at {hs.max():.2f} m in {piled:,} rows, as a saturated sensor or a range limit "
            "would leave it. The highest storms are then too low, and so is the design wave. Remove those rows, so "
            "that they count as outages.",
            LARGE,
            hs=hs.max(),
            rows=piled,
        )


class TooShort(CalibError):
    """The series is sound, but holds too few storms for a return level."""


@dataclass(frozen=True)
class Screening:
    """What was left out of a series, or doubted. `excluded` has the seconds of the rows that the user left out."""

    left_out: dict[str, int]
    suspects: list[SuspectStorm]
    rulings: list[Ruling]
    excluded: Array


@dataclass(frozen=True)
class Series:
    """Good rows in time order. `month_years` says for how many years each month was observed.

    With `storms_only`, the user gave the observed time, and the time between the rows was calm.
    """

    rows: pd.DataFrame
    seconds: Array
    hs: Array
    stands_for: Array
    month_years: Array
    storms_only: bool
    screening: Screening

    @property
    def observed_years(self) -> float:
        return float(self.month_years @ MONTH_SHARES)

    @property
    def span_years(self) -> float:
        span = (np.ptp(self.seconds) + np.median(self.stands_for)) / YEAR
        return float(max(span, self.observed_years))

    @property
    def season_years(self) -> Array:
        return by_season(self.month_years * MONTH_SHARES) / by_season(MONTH_SHARES)

    @property
    def recorded_years(self) -> float:
        """The time for which an instrument was looking for the largest wave."""
        recorded = np.minimum(column(self.rows, "record_length"), self.stands_for)
        with_hmax = recorded[~np.isnan(column(self.rows, "hmax"))].sum()
        return float(self.observed_years * with_hmax / self.stands_for.sum())

    def gaps(self) -> Array:
        """The position of each row after which time passed unobserved. A storm that the user excluded hides no peak."""
        reach = self.stands_for[:-1] + self.stands_for[1:]
        steps = np.diff(self.seconds)
        gaps = np.flatnonzero((steps >= reach) & (steps > _SHORTEST_GAP))
        return np.setdiff1d(gaps, np.searchsorted(self.seconds, self.screening.excluded) - 1)

    def exceeded_for(self, share: float) -> float:
        """The Hs that is exceeded for this share of the observed time, or the lowest if the rows cover less."""
        order = np.argsort(-self.hs)
        time_above = np.cumsum(self.stands_for[order])
        place = int(np.searchsorted(time_above, share * self.observed_years * YEAR))
        return float(self.hs[order[min(place, len(order) - 1)]])


def _warn_of_lost_peaks(states: pd.DataFrame, good: Array) -> None:
    hs = column(states, "hs")
    has_sound_height = states["qc"].str.fullmatch("ok|missing period.*").to_numpy(bool)
    lost = np.sum(~good & has_sound_height & (hs > np.quantile(hs[good], _VERY_HIGHEST)))
    if lost:
        warn(
            Code.HIGH_SEAS_UNUSED,
            f"{lost} of the very highest sea states lack a period or a predictor, and count as outages.",
            MODERATE,
            rows=lost,
        )


def _good_rows(states: pd.DataFrame, needs: tuple[str, ...], storms_only: bool) -> tuple[pd.DataFrame, Screening]:
    total = len(states)
    is_iced = without_waves(states)
    iced = states[is_iced]
    states = states[~is_iced] if len(iced) else states
    good, left_out = usable(states, needs, observed=False)
    dated = good & states["time"].notna().to_numpy()
    timed = with_neighbours(states, dated)[dated].sort_values("time", kind="stable").drop_duplicates("time")
    if len(timed) < (MIN_STORMS if storms_only else MIN_ROWS):
        raise TooShort(
            f"{source_names(states)}: {len(timed)} usable sea states hold too few storms for a return level. "
            "Give several years of data, measured or hindcast."
        )
    faults = faults_in(timed, storms_only)
    tell_of_faults(faults)
    rows = with_calms(timed[faults.sound], iced, needs) if len(iced) else timed[faults.sound]
    left_out["without a time of their own"] = int(good.sum()) - len(timed)
    left_out = {reason: count for reason, count in (left_out | faults.left_out).items() if count}
    if left_out:
        note(
            Code.ROWS_LEFT_OUT,
            f"The climate rests on {len(rows):,} of {total:,} rows. Left out: {account(left_out)}.",
            f"for the storms, {rows_left_out(left_out, total)}",
            rows=total - len(rows),
        )
    _warn_of_lost_peaks(states, good)
    excluded = epoch_seconds(states)[ruled(states, EXCLUDE)]
    return rows.reset_index(drop=True), Screening(left_out, faults.suspects, rulings_of(states), excluded)


def _time_within_storms(times: Array, separation: float) -> Array:
    """What each row of a series of storms stands for: the usual step within a storm."""
    steps = np.diff(times)
    within = steps[steps <= separation]
    if len(within) < len(steps) / 2:
        warn(
            Code.STORM_PEAKS_ONLY,
            f"Most storms have one row only, which was taken to last {spoken(_LONE_PEAK)}. A whole storm's largest "
            "wave is usually 5-10 % higher than that: give each storm's history.",
            MODERATE,
        )
        return np.full(len(times), _LONE_PEAK)
    # With the time between storms closed up, each storm's own step is followed.
    closed_up = np.where(steps <= separation, steps, np.median(within))
    return time_stood_for(np.r_[0, np.cumsum(closed_up)])


def _of_storms_only(rows: pd.DataFrame, screening: Screening, years: float, separation: float) -> Series:
    times = epoch_seconds(rows)
    stands_for = _time_within_storms(times, separation)
    covered = stands_for.sum() / YEAR
    if covered > _OVERRUN * years:
        raise CalibError(
            f"{source_names(rows)}: its rows alone cover {covered:.2f} years, more than `observed_years={years:g}`. "
            "Give the whole time that the storms were picked from, or drop the option."
        )
    span = np.ptp(times) / YEAR
    if span < years / 2:
        warn(
            Code.STORM_DATES_CROWDED,
            f"The storms' dates span only {span:.1f} of the {years:g} years given. Rows under {spoken(separation)} "
            "apart count as one storm, so if the dates are made up, set the storms further apart.",
            MODERATE,
            span_years=span,
            years=years,
        )
    if span > years + 1:
        note(
            Code.STORM_RATE_YEARS,
            f"The storms' dates span {span:.1f} years, but their rate is counted over the {years:g} given.",
            f"storms counted over {years:g} years",
            span_years=span,
            years=years,
        )
    return Series(rows, times, column(rows, "hs"), stands_for, np.full(len(MONTHS), years), True, screening)


def _warn_if_calms_removed(series: Series) -> None:
    """Gaps that open only in the calmest seas are not outages: that time passed, with no storm."""
    gaps = series.gaps()
    edges = np.maximum(series.hs[gaps], series.hs[gaps + 1])
    if len(gaps) >= _MANY_GAPS and np.mean(edges <= np.quantile(series.hs, _CALM_SHARE)) > 0.5:
        warn(
            Code.CALMS_REMOVED,
            "Most gaps open and close in the calmest seas. If calm rows were removed, storms seem more frequent "
            "than they are: give the whole series, or the time that it was picked from with `observed_years`.",
            MODERATE,
            gaps=len(gaps),
        )


def _report_seasons(series: Series) -> None:
    years = series.season_years
    shown = ", ".join(f"{name} {each:.1f}" for name, each in zip(SEASONS, years, strict=True))
    if years.min() < _UNSEEN_SEASON:
        warn(
            Code.SEASON_UNOBSERVED,
            f"Gaps fall so unevenly that a season was hardly observed (years of each: {shown}). Its storms are taken "
            "to be like the other seasons', which is too low if it is the stormy one.",
            LARGE,
            season_years=years,
        )
    elif years.min() < _UNEVEN_SEASONS * years.max():
        note(
            Code.UNEVEN_GAPS,
            f"Gaps fall unevenly (years of each season: {shown}). Each month's storms are counted over its own time.",
            "uneven gaps allowed for by month",
            season_years=years,
        )


def _of_whole_series(rows: pd.DataFrame, screening: Screening) -> Series:
    times = epoch_seconds(rows)
    stands_for = time_stood_for(times)
    month_years = np.bincount(month_of(rows), stands_for, len(MONTHS)) / YEAR / MONTH_SHARES
    series = Series(rows, times, column(rows, "hs"), stands_for, month_years, False, screening)
    if series.observed_years < MIN_YEARS:
        raise TooShort(
            f"{source_names(rows)}: {stands_for.sum() / DAY:.0f} observed days hold too few storms for a return level. "
            "Give several years of data, measured or hindcast; a short campaign can still calibrate the model. If "
            "these are storms picked from a longer time, give that with `observed_years`."
        )
    _warn_if_calms_removed(series)
    _report_seasons(series)
    return series


def series_of(states: pd.DataFrame, needs: tuple[str, ...], options: DesignOptions) -> Series:
    require_one_site(states, "A design wave")
    if not has(states, "time"):
        raise CalibError(
            f"{source_names(states)}: return levels need times. Name their column with `columns=dict(time=NAME)`."
        )
    if not has(states, "tm02"):
        raise CalibError(
            f"{source_names(states)}: the largest wave needs a period. Name its column with `columns=dict(tm02=NAME)` "
            "or `columns=dict(tp=NAME)`, or give `measured` files that have one."
        )
    if options.observed_years:
        rows, screening = _good_rows(states, needs, storms_only=True)
        series = _of_storms_only(rows, screening, options.observed_years, seconds(options.separation))
    else:
        series = _of_whole_series(*_good_rows(states, needs, storms_only=False))
    step = np.median(series.stands_for)
    warn_if_saturated(series.hs, "The series'")
    if step > _COARSEST_STEP and not series.storms_only:
        warn(
            Code.COARSE_STEP,
            f"Rows come {step / HOUR:.0f} h apart, which misses storm peaks. Use a series of 3 h or finer; if these "
            "are storms picked from a longer time, give that with `observed_years`.",
            LARGE,
            seconds=step,
        )
    return series
