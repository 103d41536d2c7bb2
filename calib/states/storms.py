"""Time in a series of sea states: what each row stands for, and which rows make up a storm."""

import numpy as np
import pandas as pd

from calib.states.table import column, epoch_seconds
from calib.support.arrays import Array

STORM_QUANTILE = 0.95
STORM_SEPARATION = 36 * 3600.0
# A sea state changes little in this time, so the rows on either side of so short a gap stand for it.
BRIDGED_GAP = 3 * 3600.0


def time_stood_for(seconds: Array) -> Array:
    """The time that each row stands for: halfway to its neighbours, but never across a real gap.

    `seconds` rise. The usual step is taken locally, so a change of logging interval is no gap.
    """
    steps = np.diff(seconds)
    usual = pd.Series(steps).rolling(25, center=True, min_periods=1).median().to_numpy()
    usual = np.minimum(usual, 12 * max(np.median(steps), 1800))
    covered = np.where(steps <= np.maximum(1.5 * usual, BRIDGED_GAP), steps, usual)
    return (np.r_[usual[0], covered] + np.r_[covered, usual[-1]]) / 2


def storm_numbers(seconds: Array, hs: Array, threshold: float, separation: float = STORM_SEPARATION) -> Array:
    """For each row at or over the threshold, the number of its storm; −1 for the others. `seconds` rise."""
    numbers = np.full(len(hs), -1)
    over = np.flatnonzero(hs >= threshold)
    numbers[over] = np.cumsum(np.diff(seconds[over], prepend=-np.inf) > separation) - 1
    return numbers


def with_neighbours(states: pd.DataFrame, good: Array) -> pd.DataFrame:
    """Add hs_before and hs_after: ln(the neighbouring good record's Hs / own), if one lies within the hour."""
    if "time" not in states:
        return states
    site = pd.factorize(states["site"])[0] if "site" in states else np.zeros(len(states), int)
    seconds = epoch_seconds(states)
    order = np.lexsort((seconds, site))
    order = order[good[order]]
    step = np.diff(seconds[order])
    near = (step > 0) & (step <= 3700) & (np.diff(site[order]) == 0)
    change = np.where(near, np.diff(np.log(column(states, "hs")[order])), np.nan)
    before, after = np.full((2, len(states)), np.nan)
    before[order[1:]], after[order[:-1]] = -change, change
    return states.assign(hs_before=before, hs_after=after)
