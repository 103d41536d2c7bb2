"""The total water level: a storm's highest crest, lifted by the still water under it.

Observed storms are scaled to a peak Hs with their own water, row by row:

    still water = as observed + surge(scaled Hs) − surge(observed Hs)

so the tide stays as it was. The lift is each quantile of their highest water, less that of their crests on a level sea.
It is added to the same quantile of the crests' own F(h | x).
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.longterm.axes import STEP, Exceedance
from calib.longterm.maximum import OF_CRESTS, Kernel, StormMaximum
from calib.longterm.model import LongTerm
from calib.longterm.options import DesignOptions
from calib.longterm.stillwater import StillWater, Surge, still_water_of
from calib.longterm.tail import StormPosterior
from calib.shortterm.crests import CrestModel
from calib.shortterm.interface import LEAST_SHARE_OF_PEAK
from calib.states.table import column, conventions_of, with_metadata
from calib.support.arrays import Array

# The tide needs many storms to show all its phases: this many of the nearest, if the series has them.
_LEAST_STORMS = 300
# Of more, this many with the highest water are kept, and about this many stand for the rest.
_HIGHEST_KEPT = 40
_OTHERS_KEPT = 80
# A population with few storms of its own borrows the water of this many others.
_OTHER_POPULATIONS = 10
# Each storm's law is worked out at these crests over the peak Hs, and all are joined at this many levels.
_RATIOS = np.geomspace(0.4, 3.6, 20)
_LEVELS = 160
_LEAST_DEPTH = 0.1
# These keep the log of the expected number of crests over a level finite.
_CRESTS_OVER = (1e-30, 1e3)

# Quantiles are kept at these values of the reduced variate −ln(−ln F), in which F is nearly straight.
_REDUCED = np.r_[np.arange(-2.5, 4, 0.5), np.arange(4, 19, 1.5)]
# These keep the reduced variate finite.
_LEAST_CHANCE = 1e-30
_MOST_CHANCE = 1 - 1e-12
# The water has a random stream of its own, so that the heights do not depend on it.
_WATER_STREAM = 15


@dataclass(frozen=True)
class _Scaled:
    """Rows of the series in storms scaled to one peak. `still` is above the mean level, and `storm` counts from 0."""

    row: Array
    storm: Array
    factor: Array
    hs: Array
    still: Array

    @classmethod
    def of(cls, water: StillWater, surge: Surge, events: Array, peak: float) -> "_Scaled":
        climate = water.climate
        number = np.full(len(climate.events), -1)
        number[events] = np.arange(len(events))
        row = np.flatnonzero((number[climate.events.of_row] >= 0) & water.known)
        storm = number[climate.events.of_row[row]]
        factor = peak / climate.events.seen[events][storm]
        observed = climate.series.hs[row]
        hs = factor * observed
        still = water.level[row] - water.mean + surge.mean(hs) - surge.mean(observed)
        return cls(row, storm, factor, hs, still)

    def highest(self, values: Array) -> Array:
        """In each storm."""
        highest = np.full(self.storm.max() + 1, -np.inf)
        np.maximum.at(highest, self.storm, values)
        return highest

    def contenders(self) -> "_Scaled":
        """The rows that can hold their storm's highest water, storm by storm. A lesser sea can, at high tide."""
        reached = self.highest(self.still + LEAST_SHARE_OF_PEAK * self.hs)
        kept = np.flatnonzero(self.still + self.hs >= reached[self.storm])
        kept = kept[np.argsort(self.storm[kept], kind="stable")]
        return _Scaled(self.row[kept], self.storm[kept], self.factor[kept], self.hs[kept], self.still[kept])


def _nearest(water: StillWater, peak: float, reach: float) -> Array:
    """The events within this reach of the peak in ln Hs, so that every one counts somewhere; more if they are few."""
    events = np.flatnonzero(water.covered)
    distance = np.abs(np.log(water.climate.events.seen[events] / peak))
    count = max(min(_LEAST_STORMS, len(water.storms)), int(np.sum(distance <= reach)))
    return events[np.argsort(distance, kind="stable")[:count]]


def _thinned(highest_water: Array, weights: Array) -> tuple[Array, Array]:
    """Which storms to keep, and the weight that each then carries. The rare high waters are all kept."""
    falling = np.argsort(-highest_water, kind="stable")
    if len(falling) <= _HIGHEST_KEPT + _OTHERS_KEPT:
        return falling, weights[falling]
    others = np.linspace(_HIGHEST_KEPT, len(falling), _OTHERS_KEPT, endpoint=False).astype(int)
    starts = np.r_[np.arange(_HIGHEST_KEPT), others]
    middles = starts + np.diff(starts, append=len(falling)) // 2
    return falling[middles], np.add.reduceat(weights[falling], starts)


def _sea_states(water: StillWater, scaled: _Scaled) -> pd.DataFrame:
    """Periods grow with the root of the height, which keeps the steepness."""
    observed = water.climate.series.rows
    columns = {name: column(observed, name)[scaled.row] for name in ("tm02", "tm01", "nu", "depth")}
    for name in ("tm02", "tm01"):
        columns[name] = columns[name] * np.sqrt(scaled.factor)
    return with_metadata(pd.DataFrame({"hs": scaled.hs, **columns}), conventions_of(observed))


def _quantiles_of(levels: Array, chances_over: Array) -> Array:
    """… × _REDUCED, from … × the chance of topping each of these rising levels."""
    reduced = -np.log(-np.log1p(-np.clip(chances_over, _LEAST_CHANCE, _MOST_CHANCE)))
    return np.apply_along_axis(lambda own: np.interp(_REDUCED, own, levels), -1, reduced)


def _quantiles(water: StillWater, model: CrestModel, scaled: _Scaled, rows: pd.DataFrame, weights: Array) -> Array:
    """Draws × _REDUCED, of the highest water above the mean level, from weights of draws × storms."""
    peak = scaled.hs.max()
    base = scaled.highest(scaled.still + scaled.hs) - peak
    own_levels = base + peak * _RATIOS[:, None]
    law = model.central(rows, water.climate.series.stands_for[scaled.row])
    log_under = law.logcdf((own_levels[:, scaled.storm] - scaled.still) / scaled.hs)
    starts = np.flatnonzero(np.diff(scaled.storm, prepend=-1))
    log_crests = np.log(np.clip(-np.add.reduceat(log_under, starts, axis=1), *_CRESTS_OVER))
    levels = np.linspace(own_levels.min(), own_levels.max(), _LEVELS)
    on_levels = np.array([np.interp(levels, *own) for own in zip(own_levels.T, log_crests.T, strict=True)])
    return _quantiles_of(levels, weights @ -np.expm1(-np.exp(on_levels)))


@dataclass(frozen=True)
class _Lifter:
    water: StillWater
    surge: Surge
    model: CrestModel
    rng: np.random.Generator

    def _surge_error(self, peak: float, seen: Array, shares: Array) -> Array:
        """For each draw, how much more surge than the mean's it adds in scaling these storms to the peak."""
        added = self.surge.draws(np.array([peak]))[:, 0] - self.surge.draws(seen) @ shares
        return added - added.mean()

    def lift(self, peak: float, reach: float, membership: Array) -> Array:
        """Draws × _REDUCED, in metres."""
        water = self.water
        near = _nearest(water, peak, reach)
        every = _Scaled.of(water, self.surge, near, peak)
        kept, counts = _thinned(
            every.highest(every.still + every.hs), membership[near] + _OTHER_POPULATIONS / len(near)
        )
        # Which tides and surges the series happened to hold is uncertain too: the Bayesian bootstrap.
        weights = self.rng.dirichlet(counts, OF_CRESTS.draws)

        scaled = _Scaled.of(water, self.surge, near[kept], peak)
        level = replace(scaled, still=np.zeros(len(scaled.row))).contenders()
        on_level_sea = _quantiles(water, self.model, level, _sea_states(water, level), weights)
        wet = scaled.contenders()
        depth = np.maximum(water.mean_depth + wet.still, _LEAST_DEPTH)
        with_water = _quantiles(water, self.model, wet, _sea_states(water, wet).assign(depth=depth), weights)
        error = self._surge_error(peak, water.climate.events.seen[near[kept]], counts / counts.sum())
        return with_water - on_level_sea + error[:, None]

    def quantiles(self, maximum: StormMaximum, membership: Array, peaks: Array) -> Array:
        """Draws × peaks × _REDUCED, of the highest water in metres above the mean level."""
        reach = np.log(maximum.nodes[1] / maximum.nodes[0])
        lifts = np.stack([self.lift(peak, reach, membership) for peak in maximum.nodes], axis=1)
        lifted = maximum.quantiles(peaks, _REDUCED) + maximum.node_weights(peaks) @ lifts
        return np.maximum.accumulate(lifted, axis=-1)


def _chances_over(quantiles: Array, levels: Array) -> Array:
    """Cells × levels, from cells × _REDUCED."""
    # Set end to end, all the cells are one rising curve, and one interpolation serves.
    apart = np.arange(len(quantiles))[:, None] * (np.ptp(quantiles) + 1)
    within = np.clip(levels, quantiles[:, :1], quantiles[:, -1:])
    reduced = np.interp(within + apart, (quantiles + apart).ravel(), np.tile(_REDUCED, len(quantiles)))
    chances = -np.expm1(-np.exp(-reduced.astype("f4")))
    return np.where(levels < quantiles[:, -1:], chances, 0)


def _water_kernel(storms: StormPosterior, crests: dict[str, StormMaximum], lifter: _Lifter) -> Kernel:
    """Only in the cells where events of each population come at all."""
    peaks = storms.axes.peaks
    occurs = {name: rates.any(axis=0) for name, rates in storms.rates.all_year.items()}
    quantiles = {
        name: lifter.quantiles(maximum, storms.membership(name), peaks[occurs[name]])
        for name, maximum in crests.items()
        if occurs[name].any()
    }
    top = max(each.max() for each in quantiles.values())
    levels = np.exp(np.arange(np.log(storms.axes.heights[0]), np.log(top) + STEP, STEP))
    chances = {name: np.zeros((OF_CRESTS.draws, len(peaks), len(levels)), "f4") for name in crests}
    for name, by_draw in quantiles.items():
        for draw, of_draw in enumerate(by_draw):
            chances[name][draw, occurs[name]] = _chances_over(of_draw, levels)
    return Kernel(levels, chances)


@dataclass(frozen=True)
class WaterBasis:
    """Levels are in metres above the datum.

    `surge` is how much higher still water stands at the longest return period's Hs than in the median storm.
    """

    mean_level: float
    highest_level: float
    observed_years: float
    storms: int
    surge: float
    surge_lower: float
    surge_upper: float


@dataclass(frozen=True)
class Water:
    """`total` is above the mean level."""

    still: StillWater
    surge: Surge
    total: Exceedance

    @classmethod
    def of(cls, model: LongTerm) -> "Water | None":
        still = still_water_of(model.climate)
        if still is None:
            return None
        rng = np.random.default_rng([model.options.seed, _WATER_STREAM])
        surge = still.surge(OF_CRESTS.draws, rng)
        kernel = _water_kernel(model.storms, model.crest_maxima, _Lifter(still, surge, model.options.crests, rng))
        return cls(still, surge, kernel.exceedance(model.storms.rates.all_year))

    def columns(self, years: Array, crest: Array, options: DesignOptions) -> dict[str, Array]:
        alone = self.still.return_levels(years)
        total = self.total.spread(years, options.ends)
        ends = {"": total.middle, "_lower": total.lower, "_upper": total.upper}
        # Still water that is fitted alone can reach past the series' own, and the total is never under it.
        floor = np.nan_to_num(alone, nan=-np.inf)
        totals = {f"total_water_level{end}": np.maximum(self.still.mean + each, floor) for end, each in ends.items()}
        return totals | {"still_water_level": alone, "sum_of_levels": alone + crest}

    def basis(self, hs: float, options: DesignOptions) -> WaterBasis:
        still = self.still
        usual = np.median(still.climate.events.seen[still.storms])
        rises = np.diff(self.surge.draws(np.array([usual, hs])))
        middle, lower, upper = np.quantile(rises, [0.5, *options.ends])
        return WaterBasis(
            still.mean, float(np.nanmax(still.level)), still.observed_years, len(still.storms), middle, lower, upper
        )
