"""How many spells a year peak in each cell of Hs: the fitted tail over a threshold, and under it as they came."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calib.design.climate.climate import Climate
from calib.design.longterm.axes import Axes
from calib.design.longterm.thresholds import ThresholdFit
from calib.states.seasons import SEASON_OF_MONTH, SEASONS
from calib.support.arrays import Array

# In place of a kind, for the spells under the threshold. No label can be empty.
LOWER = ""
# For each kind: draws × … × cells, in spells a year.
ByKind = dict[str, Array]


@dataclass(frozen=True)
class PeakRates:
    """`seasons` has draws × seasons × cells. `octants` has draws × octants × the highest cells, of the tail alone.

    `fit` says which threshold each draw is from.
    """

    seasons: ByKind
    octants: ByKind
    fit: Array

    @functools.cached_property
    def all_year(self) -> ByKind:
        return {kind: rates.sum(axis=1) for kind, rates in self.seasons.items()}


def lower_rates(
    climate: Climate, threshold: float, peaks: Array, axes: Axes, draws: int, rng: np.random.Generator
) -> Array:
    """Draws × seasons × cells, of the spells under a threshold, each counted at its value in `peaks`.

    A cell with n spells in t observed years has a gamma posterior of shape n and rate t.
    """
    under = 1 - climate.chance_above(threshold)
    season = SEASON_OF_MONTH[climate.spells.month]
    lowered = peaks * np.minimum(threshold / climate.peak_hs, 1)
    counts = np.array([axes.counts(lowered[season == at], under[season == at]) for at in range(len(SEASONS))])
    years = np.where(counts.any(axis=1), climate.series.season_years, 1)
    occupied = counts > 0
    drawn = np.zeros((draws, *counts.shape), "f4")
    drawn[:, occupied] = rng.standard_gamma(counts[occupied], (draws, occupied.sum()))
    drawn /= years[:, None].astype("f4")
    return drawn


def _joined(parts: Iterable[ByKind]) -> ByKind:
    listed = list(parts)
    return {kind: np.concatenate([part[kind] for part in listed]) for kind in listed[0]}


def _in_cells(above_edges: Array) -> Array:
    return np.maximum(-np.diff(above_edges), 0)


def _of_fit(
    climate: Climate, fit: ThresholdFit, axes: Axes, first_cell: int, rng: np.random.Generator
) -> tuple[ByKind, ByKind]:
    seasons = {}
    octants = {}
    for kind, tail in fit.tail.kinds.items():
        above = tail.rate_above(axes.edges[first_cell:], bound=axes.edges[-1])
        seasons[kind] = np.pad(_in_cells(above.sum(axis=2)), ((0, 0), (0, 0), (first_cell, 0)))
        octants[kind] = _in_cells(above.sum(axis=1))
    seasons[LOWER] = lower_rates(climate, fit.threshold, climate.peak_hs, axes, len(above), rng)
    return seasons, octants


def peak_rates(climate: Climate, fits: list[ThresholdFit], axes: Axes, rng: np.random.Generator) -> PeakRates:
    first_cell = int(np.searchsorted(axes.edges, fits[-1].threshold, side="right")) - 1
    parts = [_of_fit(climate, fit, axes, first_cell, rng) for fit in fits]
    draws = [len(seasons[LOWER]) for seasons, _ in parts]
    return PeakRates(
        seasons=_joined(seasons for seasons, _ in parts),
        octants=_joined(octants for _, octants in parts),
        fit=np.repeat(np.arange(len(fits)), draws),
    )
