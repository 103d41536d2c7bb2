"""F(h | x), the distribution of a storm's largest wave or highest crest given its peak Hs, and the sum over storms.

Observed storms are scaled to each peak x, and F is the product of their sea states' own distributions. The events a
year that top h, in any part of the climate, are then

    rate(h) = Σ over populations and cells of  rate(x) · (1 − F(h | x))

Each draw of the climate meets one draw of F.

A wave is as high as its distribution makes it, unless it breaks first. Miche's limit differs from wave to wave, with
the period and the tide, so a share of the waves can stand at each height. How well that limit holds on this bed is
uncertain too.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.longterm.axes import GREATEST_RATIO, STEP, Axes, Exceedance
from calib.longterm.climate import Climate, Depths
from calib.longterm.periods import PowerLaw
from calib.longterm.tail import LOWER, ByPopulation, StormPosterior
from calib.shortterm.interface import LEAST_SHARE_OF_PEAK, RatioModel, View
from calib.states.table import SEA_PERIODS, metadata, with_metadata
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError
from calib.support.progress import progress
from calib.theory.normal import Z90, normal_quantile
from calib.theory.waves import breaking_height

# An event's sea states are merged within steps of this share of its peak.
_MERGED_SHARE = 0.025
# Each height borrows from the nearest events, until their chances of being of the population add up to this.
_BORROWED = 20
_MOST_BORROWED = 30
# An event counts for a population if its chance of being of it is this share of the greatest.
_LEAST_MEMBERSHIP = 0.1

# These keep single precision finite.
_FEWEST_WAVES = 1e-30
_MOST_WAVES = 60.0

# The sd of the log of a site's true limit over Miche's.
LIMIT_SD = 0.07


@dataclass(frozen=True)
class Resolution:
    """Where F is worked out: at so many peaks under and over the threshold, and for so many draws of the model.

    `log_ratios` are of the height to the peak Hs. Between them ln(−ln F) is nearly straight.
    """

    lower_nodes: int
    tail_nodes: int
    draws: int
    log_ratios: Array


OF_HEIGHTS = Resolution(3, 5, draws=100, log_ratios=np.linspace(np.log(0.8), np.log(GREATEST_RATIO), 16))
# In finite depth a crest grows faster than Hs, so it takes more peaks.
OF_CRESTS = Resolution(4, 7, draws=50, log_ratios=np.linspace(np.log(0.3), np.log(3.6), 22))


@dataclass(frozen=True)
class ScaledStorms:
    """The sea states of storms made for a few peaks, the nodes. Rows of one storm follow each other.

    `starts` has each storm's first row, and `weights` is nodes × storms, with each node's summing to 1.
    """

    rows: pd.DataFrame
    durations: Array
    share_of_peak: Array
    starts: Array
    weights: Array


def merged_sea_states(climate: Climate, durations: Array) -> pd.DataFrame:
    """Each event's higher sea states, with like ones as one. Indexed by event; `duration` is in seconds."""
    event = climate.events.of_row
    share = climate.series.hs / climate.events.seen[event]
    high = share > LEAST_SHARE_OF_PEAK
    rows = climate.series.rows[high].select_dtypes("number")
    groups = rows.assign(duration=durations[high]).groupby([event[high], (1 - share[high]) // _MERGED_SHARE])
    merged = groups.mean()
    merged["duration"] *= groups.size()
    return merged.droplevel(1)


def _borrowed(climate: Climate, peak: float, membership: Array) -> Array:
    """The events to scale to this peak. One that an outage cut short has no whole shape."""
    events = climate.events
    candidates = membership >= _LEAST_MEMBERSHIP * membership.max()
    if np.any(candidates & ~events.hidden):
        candidates &= ~events.hidden
    positions = np.flatnonzero(candidates)
    nearest_first = positions[np.argsort(np.abs(np.log(events.seen[positions] / peak)), kind="stable")]
    enough = np.searchsorted(np.cumsum(membership[nearest_first]), _BORROWED) + 1
    return nearest_first[: min(enough, _MOST_BORROWED)]


def _scaled_storms(climate: Climate, merged: pd.DataFrame, nodes: Array, membership: Array) -> ScaledStorms:
    """Periods grow with the root of the height, which keeps the steepness."""
    borrowed = [_borrowed(climate, peak, membership) for peak in nodes]
    event = np.concatenate(borrowed)
    node = np.repeat(np.arange(len(nodes)), [len(each) for each in borrowed])
    weights = np.where(node == np.arange(len(nodes))[:, None], membership[event], 0)

    rows = merged.loc[event].reset_index(drop=True)
    lengths = np.bincount(merged.index)[event]
    seen = np.repeat(climate.events.seen[event], lengths)
    factor = np.repeat(nodes[node], lengths) / seen
    share_of_peak = rows["hs"].to_numpy() / seen
    rows["hs"] *= factor
    for name in rows.columns.intersection(list(SEA_PERIODS)):
        rows[name] *= np.sqrt(factor)
    about = metadata(climate.series.rows)
    return ScaledStorms(
        rows=with_metadata(rows.assign(qc="ok"), about.conventions, about.sources),
        durations=rows["duration"].to_numpy(),
        share_of_peak=share_of_peak,
        starts=np.cumsum(lengths) - lengths,
        weights=weights / weights.sum(axis=1, keepdims=True),
    )


@dataclass(frozen=True)
class StormMaximum:
    """`log_waves` is ln(−ln F), the log of the expected number of waves over a height: draws × nodes × `log_ratios`.

    Between the nodes of peak Hs it is interpolated. Beyond them the distribution of Hmax over the peak stays as it is.
    """

    nodes: Array
    log_ratios: Array
    log_waves: Array

    def node_weights(self, peaks: Array) -> Array:
        """Peaks × nodes."""
        return np.column_stack([np.interp(np.log(peaks), np.log(self.nodes), each) for each in np.eye(len(self.nodes))])

    def waves_over(self, axes: Axes) -> Array:
        """Draws × cells of peak Hs × heights: the expected number of waves over each height, if none breaks."""
        by_ratio = np.exp(self.node_weights(axes.peaks) @ self.log_waves).astype("f4")
        log_ratio = np.log(axes.heights / axes.peaks[:, None])
        place = np.clip(np.round((log_ratio - self.log_ratios[0]) / STEP).astype(int), 0, len(self.log_ratios) - 1)
        in_draw = np.arange(len(axes.peaks))[:, None] * len(self.log_ratios) + place
        # Indexing by two arrays would scatter each draw's values in memory, and slow every product with them.
        waves = by_ratio.reshape(len(by_ratio), -1).take(in_draw, axis=1)
        waves *= log_ratio <= self.log_ratios[-1]
        return waves

    def quantiles(self, peaks: Array, reduced: Array) -> Array:
        """Draws × peaks × values of the reduced variate −ln(−ln F), in metres."""
        rising = -self.node_weights(peaks) @ self.log_waves
        log_ratios = [[np.interp(reduced, own, self.log_ratios) for own in of_draw] for of_draw in rising]
        return peaks[:, None] * np.exp(log_ratios)

    def mode(self, peaks: Array) -> Array:
        """The most probable largest wave (F = 1/e) of storms with these peaks, under the middle of the calibration."""
        middle = self.log_waves.mean(axis=0)
        log_ratio = np.array([np.interp(0, -each, self.log_ratios) for each in middle])
        return peaks * np.exp(self.node_weights(peaks) @ log_ratio)


def _log_waves(log_cdf: Array, weights: Array) -> Array:
    """Nodes × ratios, from ratios × storms. A node's F is the weighted mean of its storms'."""
    chance_over = weights @ -np.expm1(log_cdf).T
    chance_under = weights @ np.exp(log_cdf).T
    with np.errstate(divide="ignore"):
        # Each form keeps its precision where the other loses it.
        waves = np.where(chance_over < 0.5, -np.log1p(-np.minimum(chance_over, 0.5)), -np.log(chance_under))
    return np.log(np.clip(waves, _FEWEST_WAVES, _MOST_WAVES))


def _storm_maximum(
    model: RatioModel, storms: ScaledStorms, nodes: Array, hindcast: bool, resolution: Resolution
) -> StormMaximum:
    from scipy.interpolate import PchipInterpolator

    log_ratios = resolution.log_ratios
    ratios = np.exp(log_ratios)[:, None] / storms.share_of_peak
    laws = View(model, storms.rows, storms.durations, hindcast).draws(resolution.draws)
    by_draw = []
    for law in progress(laws, "storms", resolution.draws):
        log_cdf = np.add.reduceat(law.logcdf(ratios), storms.starts, axis=1)
        if np.isnan(log_cdf).any():
            raise CalibError(
                f"{model.name} has no answer in some of the storms. Check its formula at high Hs, or use another model."
            )
        by_draw.append(_log_waves(log_cdf, storms.weights))
    # A height lies a whole number of steps and a half from the middle of a cell.
    steps = np.arange(np.ceil(log_ratios[0] / STEP), np.floor(log_ratios[-1] / STEP)) + 0.5
    finer = PchipInterpolator(log_ratios, np.array(by_draw), axis=2)(STEP * steps)
    return StormMaximum(nodes, STEP * steps, finer)


def storm_maxima(
    storms: StormPosterior, model: RatioModel, merged: pd.DataFrame, top: float, hindcast: bool, resolution: Resolution
) -> dict[str, StormMaximum]:
    """For each population, of whatever the model measures. It is worked out up to a peak Hs of `top` metres."""
    highest_threshold = storms.fits[0].threshold
    lowest_threshold = storms.fits[-1].threshold
    lowest_peak = min(np.median(storms.climate.events.seen), lowest_threshold / 2)
    nodes = dict.fromkeys(storms.populations, np.geomspace(lowest_threshold, top, resolution.tail_nodes))
    nodes[LOWER] = np.geomspace(lowest_peak, highest_threshold, resolution.lower_nodes)
    maxima = {}
    for population, peaks in nodes.items():
        scaled = _scaled_storms(storms.climate, merged, peaks, storms.membership(population))
        maxima[population] = _storm_maximum(model, scaled, peaks, hindcast, resolution)
    return maxima


@dataclass(frozen=True)
class Breaking:
    """`period` is that of a storm's largest wave."""

    depths: Depths
    period: PowerLaw

    def highest_limit(self, peak: Values) -> Array:
        """Miche's, in a storm of this peak Hs: for a long wave, in the deepest water."""
        return breaking_height(self.period.at(peak, Z90), self.depths.greatest)

    def lowest_limit(self, peak: Values) -> Array:
        return breaking_height(self.period.at(peak, -Z90), self.depths.least)

    def standing_share(self, axes: Axes, log_factors: Array) -> Array:
        """Draws × cells of peak Hs × heights. It falls evenly, in ln height, from the lowest limit to the highest."""
        lowest = np.log(self.lowest_limit(axes.peaks))[:, None]
        highest = np.log(self.highest_limit(axes.peaks))[:, None]
        width = np.maximum(highest - lowest, STEP)
        room = (highest - np.log(axes.heights)).astype("f4") + log_factors[:, None, None].astype("f4")
        return np.clip(room / width.astype("f4"), 0, 1)


def limit_log_factors(count: int, rng: np.random.Generator) -> Array:
    """Evenly spaced quantiles of the log of the true limit over Miche's, shuffled."""
    return rng.permutation([LIMIT_SD * normal_quantile((at + 0.5) / count) for at in range(count)])


@dataclass(frozen=True)
class Kernel:
    """For each population, 1 − F(h | x): draws of the model × cells of peak Hs × `levels`."""

    levels: Array
    chances: dict[str, Array]

    @classmethod
    def of(cls, maxima: dict[str, StormMaximum], axes: Axes, standing_share: Array | None = None) -> "Kernel":
        chances = {}
        for population, maximum in maxima.items():
            waves = maximum.waves_over(axes)
            if standing_share is not None:
                share = standing_share[: len(waves)] if len(waves) > 1 else standing_share
                waves = waves * share
            for of_draw in waves:
                # In place, since these are the largest arrays of a study.
                of_draw[:] = -np.expm1(-of_draw)
            chances[population] = waves
        return cls(axes.heights, chances)

    @property
    def draws(self) -> int:
        return len(next(iter(self.chances.values())))

    def averaged(self) -> "Kernel":
        """With no uncertainty left in it."""
        return Kernel(
            self.levels, {population: each.mean(axis=0, keepdims=True) for population, each in self.chances.items()}
        )

    def exceedance(self, part: ByPopulation) -> Exceedance:
        """The one sum: how often each level is topped in this part of the climate."""
        rates = np.zeros((len(part[LOWER]), len(self.levels)), "f4")
        for draw in range(self.draws):
            met = slice(draw, None, self.draws)
            for population, in_cells in part.items():
                rates[met] += in_cells[met].astype("f4") @ self.chances[population][draw]
        return Exceedance(self.levels, rates)
