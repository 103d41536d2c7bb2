"""The series cut into spells of weather: its storms, and the quieter stretches between them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.design.climate.outages import BEYOND_CHANCE, WITHIN_STORM, Outage, chance_of_so_many, outages_of
from calib.design.climate.series import Series
from calib.design.options import DesignOptions
from calib.states.screening import usable
from calib.states.seasons import month_of, octant_of
from calib.states.storms import STORM_QUANTILE
from calib.states.table import column, has
from calib.support.arrays import Array
from calib.support.messages import warn
from calib.support.units import DAY, seconds

UNLABELLED = "unlabelled"
_QUIET_SPELL = 3 * DAY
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
class Spells:
    """For each spell: its highest row, and the range in metres that its peak Hs lies in. `of_row` numbers the rows.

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


def _spell_of_rows(series: Series, level: float, separation: float) -> tuple[Array, int]:
    """Each row's spell, and how many of them, from the first, are storms. A storm keeps its rise and its fall."""
    stormy = np.flatnonzero(series.hs >= level)
    storm = _storm_of_stormy_rows(series, stormy, separation)
    stormy_times = series.seconds[stormy]
    halfway = (stormy_times[1:] + stormy_times[:-1]) / 2
    nearest = np.searchsorted(halfway, series.seconds)
    in_storm = np.abs(series.seconds - stormy_times[nearest]) <= separation / 2
    storms = storm[-1] + 1
    spell = storm[nearest]
    stretch = (series.seconds[~in_storm] - series.seconds[0]) // _QUIET_SPELL
    spell[~in_storm] = storms + pd.factorize(stretch)[0]
    return spell, storms


def _labels(rows: pd.DataFrame, spell: Array) -> Array | None:
    """Each spell takes the label of its highest row that has one."""
    if not has(rows, "storm_type"):
        return None
    labels = rows["storm_type"].replace("", None)
    highest_first = np.argsort(-column(rows, "hs"), kind="stable")
    first = labels.iloc[highest_first].groupby(spell[highest_first]).first()
    return first.fillna(UNLABELLED).astype(str).to_numpy(object) if first.notna().any() else None


def _hide_peaks(spells: Spells, outages: list[Outage], level: float, follow_weather: bool) -> None:
    seen = spells.seen
    for outage in outages:
        spell = spells.of_row[outage.edge]
        if np.mean(outage.peaks > _HIDING_FACTOR * seen[spell]) <= _HIDING_SHARE:
            continue
        low, high = np.quantile(outage.peaks, _HIDDEN_RANGE, method="nearest")
        if follow_weather and high > max(level, _VAGUE_RANGE * low):
            high = np.inf
        if high > max(level, spells.high[spell]):
            spells.low[spell] = max(spells.low[spell], low)
            spells.high[spell] = max(high, _HIDING_FACTOR * spells.low[spell])
            spells.outage[spell] = outage.opens
            spells.is_storm[spell] = True


def spells_of(series: Series, options: DesignOptions) -> Spells:
    """Storms are runs over the Hs that is exceeded 5 % of the time, more than the separation apart."""
    separation = seconds(options.separation)
    level = series.exceeded_for(1 - STORM_QUANTILE)
    if options.threshold:
        lowest = 0.0 if series.storms_only else series.exceeded_for(_MOST_STORMY_SHARE)
        level = max(min(level, _UNDER_THRESHOLD * options.threshold), lowest)
        if options.threshold < lowest:
            warn(
                f"Hs is over --threshold {options.threshold:g} for more than {_MOST_STORMY_SHARE:.0%} of the time, so "
                "usual weather is fitted as storms. Raise it, or leave it out."
            )
    of_row, storms = _spell_of_rows(series, level, separation)
    rows = series.rows
    peak_rows = rows.iloc[pd.Series(series.hs).groupby(of_row).idxmax().to_numpy()].reset_index(drop=True)
    if "hmax" in rows:
        sound_hmax = rows["hmax"].where(usable(rows)[0])
        peak_rows["hmax"] = sound_hmax.groupby(of_row).max().to_numpy()
    seen = column(peak_rows, "hs")
    spells = Spells(
        of_row=of_row,
        peak_rows=peak_rows,
        is_storm=np.arange(len(seen)) < storms,
        low=seen.copy(),
        high=seen.copy(),
        outage=np.zeros(len(seen), int),
        labels=_labels(rows, of_row),
    )
    _hide_peaks(spells, outages_of(series, separation), level, chance_of_so_many(series) < BEYOND_CHANCE)
    return spells
