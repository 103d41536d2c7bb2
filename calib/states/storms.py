"""Time in a series of sea states: what each row stands for, and which rows make up a storm."""

import numpy as np
import pandas as pd

from calib.states.table import column, epoch_seconds
from calib.support.arrays import Array, Values
from calib.support.units import HOUR

STORM_QUANTILE = 0.95
STORM_SEPARATION = 36 * HOUR
NO_STORM = -1
# A sea state changes little in this time, so the rows on either side of so short a gap stand for it.
BRIDGED_GAP = 3 * HOUR
# A step up to this many times the usual one is no gap either.
_BRIDGED_STEPS = 1.5
# The usual step is the median of this many steps about each.
_LOCAL_STEPS = 25
# Among stray rows, the usual step is held to this many of the whole series' steps, or of half hours.
_LONGEST_USUAL_STEPS = 12
# An hour, with room for a clock that drifts.
_NEIGHBOUR_SECONDS = HOUR + 100


def is_bridged(step: Values, usual: Values) -> Array:
    """Whether a step of so many seconds, among steps of the `usual` length, is too short to be a gap."""
    return step <= np.maximum(_BRIDGED_STEPS * usual, BRIDGED_GAP)


def time_stood_for(seconds: Array) -> Array:
    """The time that each row stands for: halfway to its neighbours, but never across a real gap.

    `seconds` rise. The usual step is taken locally, so a change of logging interval is no gap.
    """
    steps = np.diff(seconds)
    usual = pd.Series(steps).rolling(_LOCAL_STEPS, center=True, min_periods=1).median().to_numpy()
    usual = np.minimum(usual, _LONGEST_USUAL_STEPS * max(float(np.median(steps)), HOUR / 2))
    covered = np.where(is_bridged(steps, usual), steps, usual)
    before = np.r_[usual[0], covered]
    after = np.r_[covered, usual[-1]]
    return (before + after) / 2


def storm_numbers(seconds: Array, hs: Array, threshold: float, separation: float = STORM_SEPARATION) -> Array:
    """For each row at or over the threshold, the number of its storm; NO_STORM for the others. `seconds` rise."""
    numbers = np.full(len(hs), NO_STORM)
    over = np.flatnonzero(hs >= threshold)
    opens_storm = np.diff(seconds[over], prepend=-np.inf) > separation
    numbers[over] = np.cumsum(opens_storm) - 1
    return numbers


def site_numbers(states: pd.DataFrame) -> Array:
    """A number for each row's site."""
    return pd.factorize(states["site"])[0] if "site" in states else np.zeros(len(states), int)


def with_neighbours(states: pd.DataFrame, good: Array) -> pd.DataFrame:
    """Add hs_before and hs_after: ln(the neighbouring good record's Hs / own), if one lies within the hour."""
    if "time" not in states:
        return states
    site = site_numbers(states)
    seconds = epoch_seconds(states)
    order = np.lexsort((seconds, site))
    order = order[good[order]]
    step = np.diff(seconds[order])
    near = (step > 0) & (step <= _NEIGHBOUR_SECONDS) & (np.diff(site[order]) == 0)
    change = np.where(near, np.diff(np.log(column(states, "hs")[order])), np.nan)
    before = np.full(len(states), np.nan)
    before[order[1:]] = -change
    after = np.full(len(states), np.nan)
    after[order[:-1]] = change
    return states.assign(hs_before=before, hs_after=after)
