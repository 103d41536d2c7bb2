"""The cells of the year and of the compass that storms are counted in."""

import numpy as np
import pandas as pd

from calib.support.arrays import Array

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
SEASON_OF_MONTH = np.array([0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 0])
# Each month's share of a year.
MONTH_SHARES = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
OCTANTS = 8
NO_DIRECTION = -1


def month_of(rows: pd.DataFrame) -> Array:
    """0 for January."""
    return rows["time"].dt.month.to_numpy() - 1


def by_season(by_month: Array, axis: int = 0) -> Array:
    """Sums over the months of each season, along an axis of twelve."""
    parts = [by_month.compress(season == SEASON_OF_MONTH, axis).sum(axis) for season in range(len(SEASONS))]
    return np.stack(parts, axis)


def sector_of(direction: Array, sectors: int, first_edge: float) -> Array:
    """Which of some equal sectors each direction lies in, clockwise from `first_edge` degrees; or NO_DIRECTION."""
    position = (direction - first_edge) % 360 * sectors // 360
    return np.where(np.isnan(direction), NO_DIRECTION, np.minimum(position, sectors - 1)).astype(int)


def octant_of(direction: Array) -> Array:
    return sector_of(direction, OCTANTS, first_edge=0)
