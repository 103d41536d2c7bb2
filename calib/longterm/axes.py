"""The heights that rates are worked out at, how often each is topped, and the return levels that follow."""

import math
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array

# Neighbouring heights differ by this much in their logarithm.
STEP = 0.02
# Peaks under this share of the lowest threshold are left out.
_LOWEST_SHARE = 0.1
# An event's largest wave is under this multiple of its peak Hs, to within a chance of 1e-9.
GREATEST_RATIO = 4.8


@dataclass(frozen=True)
class Axes:
    """`edges` divide peak Hs into cells, up to the highest possible sea. `heights` reach past that sea's waves."""

    edges: Array
    heights: Array

    @classmethod
    def of(cls, lowest_threshold: float, bound: float) -> "Axes":
        cells = math.ceil(math.log(bound / (_LOWEST_SHARE * lowest_threshold)) / STEP)
        beyond = math.ceil(math.log(GREATEST_RATIO) / STEP)
        return cls(bound * np.exp(STEP * np.arange(-cells, 1)), bound * np.exp(STEP * np.arange(-cells, beyond + 1)))

    @property
    def peaks(self) -> Array:
        """The middle of each cell."""
        return np.sqrt(self.edges[1:] * self.edges[:-1])

    def counts(self, peaks: Array, weights: Array) -> Array:
        return np.histogram(peaks, self.edges, weights=weights)[0]


def rate_above_edges(in_cells: Array) -> Array:
    """From storms a year in each cell, along the last axis, to storms a year above each edge."""
    from_top = np.cumsum(in_cells[..., ::-1], axis=-1, dtype=float)[..., ::-1]
    return np.concatenate([from_top, np.zeros_like(from_top[..., :1])], axis=-1)


def _level_at(rates: Array, heights: Array, wanted: float) -> Array:
    reached = np.sum(rates >= wanted, axis=1)
    upper = np.clip(reached, 1, len(heights) - 1)
    draws = np.arange(len(rates))
    before = rates[draws, upper - 1].astype(float)
    after = rates[draws, upper].astype(float)
    # Rates fall about exponentially, but for the last step to zero.
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(after > 0, np.log(before / wanted) / np.log(before / after), 1 - wanted / before)
        level = heights[upper - 1] + share * (heights[upper] - heights[upper - 1])
    return np.where(reached > 0, level, 0.0)


def levels_at(rates: Array, heights: Array, wanted: Array) -> Array:
    """Draws × wanted rates: the height that is topped that often, from draws × falling rates. 0 where none is."""
    return np.column_stack([_level_at(rates, heights, rate) for rate in wanted])


def rate_at(rates: Array, heights: Array, height: float) -> Array:
    """For each draw, how often this height is topped: the reverse of `levels_at`."""
    upper = int(np.clip(np.searchsorted(heights, height), 1, len(heights) - 1))
    share = np.clip((height - heights[upper - 1]) / (heights[upper] - heights[upper - 1]), 0, 1)
    before = rates[:, upper - 1].astype(float)
    after = rates[:, upper].astype(float)
    return np.where(after > 0, before ** (1 - share) * after**share, before * (1 - share))


@dataclass(frozen=True)
class Spread:
    """The posterior's median and interval at each return period. NaN where nothing comes that often."""

    middle: Array
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Exceedance:
    """`rates` are draws × `levels`: the events a year in which a quantity tops each level."""

    levels: Array
    rates: Array

    def of_draws(self, draws: Array) -> "Exceedance":
        return Exceedance(self.levels, self.rates[draws])

    def return_levels(self, years: Array) -> Array:
        """Draws × return periods. 0 where nothing comes that often."""
        return levels_at(self.rates, self.levels, 1 / years)

    def spread(self, years: Array, ends: tuple[float, float]) -> Spread:
        middle, lower, upper = np.quantile(self.return_levels(years), [0.5, *ends], axis=0)
        exists = middle > 0
        return Spread(
            np.where(exists, middle, np.nan), np.where(exists, lower, np.nan), np.where(upper > 0, upper, np.nan)
        )

    def predictive(self, years: Array) -> Array:
        """The levels that are topped once in each return period on the posterior's average."""
        [levels] = levels_at(self.rates.mean(axis=0, keepdims=True, dtype=float), self.levels, 1 / years)
        return np.where(levels > 0, levels, np.nan)
