"""Return levels by direction. A storm that veers counts in every sector that it passes through.

In a sector, an event counts as a lower one: its peak times the most probable largest wave of its rows in that sector,
over that of all its rows. So no sector is above the whole.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.longterm.axes import STEP
from calib.longterm.climate import Climate
from calib.longterm.levels import wave_table
from calib.longterm.model import LongTerm
from calib.longterm.options import DesignOptions
from calib.longterm.tail import LOWER, ByPopulation, lower_rates, remapped
from calib.states.seasons import NO_DIRECTION, OCTANTS, octant_of, sector_of
from calib.states.table import column
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import note
from calib.theory.classical import FORRISTALL_SCALE, FORRISTALL_SHAPE

_NEWTON_STEPS = 4
_MOSTLY_DIRECTED = 0.9
# An octant with no storms is divided among the sectors as these bearings are.
_BEARINGS = np.arange(0.5, 360)


@dataclass(frozen=True)
class _Sectors:
    count: int

    @property
    def width(self) -> float:
        return 360 / self.count

    def of(self, direction: Array) -> Array:
        """The first is centred on north."""
        return sector_of(direction, self.count, first_edge=-self.width / 2)

    def name(self, index: int) -> str:
        return f"{(index - 0.5) * self.width % 360:.0f}-{(index + 0.5) * self.width:.0f}°"


def _most_probable_largest(group: Array, hs: Array, waves: Array, groups: int) -> Array:
    """For each group of rows, the height that one of its waves is expected to top, by Forristall; 0 with no rows.

    Newton's method on ln Σ N·exp(−v/(scale·Hs)ᵏ), which is nearly straight in v = hᵏ.
    """
    decay = (FORRISTALL_SCALE * hs) ** -FORRISTALL_SHAPE
    power = np.zeros(groups)
    np.maximum.at(power, group, np.log(np.maximum(waves, np.e)) / decay)
    filled = power > 0
    for _ in range(_NEWTON_STEPS):
        over = waves * np.exp(-power[group] * decay)
        total = np.bincount(group, over, groups)[filled]
        power[filled] += total * np.log(total) / np.bincount(group, over * decay, groups)[filled]
    return np.maximum(power, 0) ** (1 / FORRISTALL_SHAPE)


def _height_shares(climate: Climate, sectors: _Sectors) -> Array:
    """Events × sectors: each sector's largest wave over the event's. A row with no direction takes its peak's."""
    series = climate.series
    event = climate.events.of_row
    direction = column(series.rows, "direction")
    direction = np.where(np.isnan(direction), column(climate.events.peak_rows, "direction")[event], direction)
    known = climate.events.octant[event] != NO_DIRECTION
    waves = series.stands_for / column(series.rows, "tm02")
    count = len(climate.events)
    whole = _most_probable_largest(event, series.hs, waves, count)
    group = event[known] * sectors.count + sectors.of(direction[known])
    within = _most_probable_largest(group, series.hs[known], waves[known], count * sectors.count)
    return np.minimum(within.reshape(count, sectors.count) / whole[:, None], 1)


@dataclass(frozen=True)
class _Divided:
    """How one population's storms that peak in one octant divide: storms × sectors of `shares`, with `weights`."""

    shares: Array
    weights: Array


def _divided(model: LongTerm, shares: Array, population: str, octant: int, sectors: _Sectors) -> _Divided:
    """The higher a storm, the more it says of where that population's design seas come from."""
    lowest_fit = model.storms.fits[-1]
    own = lowest_fit.storms[model.climate.events.octant[lowest_fit.storms] == octant]
    weights = model.storms.membership(population)[own] * (model.climate.peak_hs[own] - lowest_fit.threshold)
    if weights.sum() > 0:
        return _Divided(shares[own], weights / weights.sum())
    bearings = _BEARINGS[octant_of(_BEARINGS) == octant]
    return _Divided(np.eye(sectors.count)[sectors.of(bearings)], np.full(len(bearings), 1 / len(bearings)))


def _lowering(divided: _Divided, sector: int, cells: int) -> Array:
    """Cells × cells: the chance that a storm which peaks in one counts, for this sector, in the other."""
    counted = divided.shares[:, sector] > np.exp(-STEP * (cells - 1))
    drop = -np.log(divided.shares[counted, sector]) / STEP
    weights = divided.weights[counted]
    # A drop that lies between two cells is shared between them.
    whole_cells = np.floor(drop).astype(int)
    chances = np.bincount(whole_cells, weights * (1 - drop % 1), cells)
    chances = chances + np.bincount(whole_cells + 1, weights * (drop % 1), cells + 1)[:cells]
    apart = np.subtract.outer(np.arange(cells), np.arange(cells))
    return np.where(apart >= 0, chances[np.abs(apart)], 0).astype("f4")


def _tail_rates(model: LongTerm, divided: dict[str, list[_Divided]], sector: int) -> ByPopulation:
    cells = len(model.storms.axes.peaks)
    rates = {}
    for population, in_octants in model.storms.rates.octants.items():
        lowerings = np.array([_lowering(each, sector, cells) for each in divided[population]])
        tail_cells = in_octants.shape[2]
        rates[population] = np.tensordot(in_octants, lowerings[:, -tail_cells:])
    return rates


def _lower_rates(model: LongTerm, shares: Array, rng: np.random.Generator) -> Array:
    """Events of unknown direction are taken to divide as the others do."""
    climate = model.climate
    storms = model.storms
    draws = np.bincount(storms.rates.fit)
    by_fit = [
        lower_rates(climate, fit.threshold, climate.peak_hs * shares, storms.axes, count, rng).sum(axis=1)
        for fit, count in zip(storms.fits, draws, strict=True)
    ]
    rates = np.concatenate(by_fit) / np.float32(np.mean(climate.events.octant != NO_DIRECTION))
    return remapped({LOWER: rates}, storms.correction, storms.axes)[LOWER] if storms.correction else rates


def by_direction(model: LongTerm, options: DesignOptions, rng: np.random.Generator) -> pd.DataFrame | None:
    """A sector's T-year wave is topped from that sector once in T years. None if too few storms have a direction."""
    climate = model.climate
    if climate.octants == 1:
        return None
    if climate.directed_share < _MOSTLY_DIRECTED:
        note(
            Code.FEW_DIRECTIONS,
            f"Only {climate.directed_share:.0%} of storms have a direction; the sectors rest on those.",
            f"{climate.directed_share:.0%} of storms have a direction",
            share=climate.directed_share,
        )
    sectors = _Sectors(options.sectors)
    shares = _height_shares(climate, sectors)
    divided = {
        population: [_divided(model, shares, population, octant, sectors) for octant in range(OCTANTS)]
        for population in model.storms.populations
    }
    peaked_in = sectors.of(column(climate.events.peak_rows, "direction")[model.storms.middle_fit.storms])
    tables = []
    for index in range(sectors.count):
        peak_rates = _tail_rates(model, divided, index)
        peak_rates[LOWER] = _lower_rates(model, shares[:, index], rng)
        # The lower events were drawn afresh, which could lift a sector just above the whole.
        rates = np.minimum(model.kernel.wave_rates(peak_rates), model.rates)
        table = wave_table(model, rates, np.array(options.return_periods, float), options)
        table.insert(0, "sector", sectors.name(index))
        table.insert(1, "storms", np.sum(peaked_in == index))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
