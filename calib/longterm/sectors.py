"""Return levels by direction. A storm that veers counts in every sector that it passes through.

In a sector, an event counts as a lower one: its peak times the most probable largest wave of its rows in that sector,
over that of all its rows. So no sector is above the whole.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.longterm.axes import STEP
from calib.longterm.climate import Climate
from calib.longterm.levels import wave_table
from calib.longterm.model import LongTerm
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

# Each sector has a random stream of its own, so that it does not depend on what else was asked for.
_SECTOR_STREAM = 16


@dataclass(frozen=True)
class Compass:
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


def _height_shares(climate: Climate, compass: Compass) -> Array:
    """Events × sectors: each sector's largest wave over the event's. A row with no direction takes its peak's."""
    series = climate.series
    event = climate.events.of_row
    direction = column(series.rows, "direction")
    direction = np.where(np.isnan(direction), column(climate.events.peak_rows, "direction")[event], direction)
    known = climate.events.octant[event] != NO_DIRECTION
    waves = series.stands_for / column(series.rows, "tm02")
    count = len(climate.events)
    whole = _most_probable_largest(event, series.hs, waves, count)
    group = event[known] * compass.count + compass.of(direction[known])
    within = _most_probable_largest(group, series.hs[known], waves[known], count * compass.count)
    return np.minimum(within.reshape(count, compass.count) / whole[:, None], 1)


@dataclass(frozen=True)
class _Divided:
    """How one population's storms that peak in one octant divide: storms × sectors of `shares`, with `weights`."""

    shares: Array
    weights: Array


def _divided(model: LongTerm, shares: Array, population: str, octant: int, compass: Compass) -> _Divided:
    """The higher a storm, the more it says of where that population's design seas come from."""
    lowest_fit = model.storms.fits[-1]
    own = lowest_fit.storms[model.climate.events.octant[lowest_fit.storms] == octant]
    weights = model.storms.membership(population)[own] * (model.climate.peak_hs[own] - lowest_fit.threshold)
    if weights.sum() > 0:
        return _Divided(shares[own], weights / weights.sum())
    bearings = _BEARINGS[octant_of(_BEARINGS) == octant]
    return _Divided(np.eye(compass.count)[compass.of(bearings)], np.full(len(bearings), 1 / len(bearings)))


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


def note_few_directions(climate: Climate) -> None:
    if climate.octants > 1 and climate.directed_share < _MOSTLY_DIRECTED:
        note(
            Code.FEW_DIRECTIONS,
            f"Only {climate.directed_share:.0%} of storms have a direction; the sectors rest on those.",
            f"{climate.directed_share:.0%} of storms have a direction",
            share=climate.directed_share,
        )


class Sectors:
    """The parts of the climate that come from each sector. The storms must have directions."""

    def __init__(self, model: LongTerm) -> None:
        self.model = model
        self.compass = Compass(model.options.sectors)
        self.names = [self.compass.name(index) for index in range(self.compass.count)]
        self._shares = _height_shares(model.climate, self.compass)
        self._divided = {
            population: [_divided(model, self._shares, population, octant, self.compass) for octant in range(OCTANTS)]
            for population in model.storms.populations
        }

    def part(self, index: int) -> ByPopulation:
        rng = np.random.default_rng([self.model.options.seed, _SECTOR_STREAM, index])
        lower = _lower_rates(self.model, self._shares[:, index], rng)
        return _tail_rates(self.model, self._divided, index) | {LOWER: lower}

    def table(self) -> pd.DataFrame:
        """A sector's T-year wave is topped from that sector once in T years."""
        model = self.model
        peaked_in = self.compass.of(column(model.fitted_peaks, "direction"))
        tables = []
        for index, name in enumerate(self.names):
            waves = model.kernel.exceedance(self.part(index))
            # The lower events were drawn afresh, which could lift a sector just above the whole.
            waves = replace(waves, rates=np.minimum(waves.rates, model.hmax.rates))
            table = wave_table(waves, model.options.years, model.options)
            table.insert(0, "sector", name)
            table.insert(1, "storms", np.sum(peaked_in == index))
            tables.append(table)
        return pd.concat(tables, ignore_index=True)
