"""A storm's highest crest given its peak Hs."""

from dataclasses import dataclass

import numpy as np

from calib.longterm.maximum import Kernel, merged_sea_states, scaled_storms
from calib.longterm.model import StormPosterior
from calib.longterm.tail import LOWER
from calib.shortterm.crests import CrestModel
from calib.shortterm.interface import View
from calib.support.arrays import Array

DRAWS = 50
# Quantiles are kept at these values of the reduced variate −ln(−ln F), in which the law is nearly straight.
REDUCED = np.r_[np.arange(-2.5, 4, 0.5), np.arange(4, 19, 1.5)]
# Crests over the peak Hs at which the law is worked out.
_RATIOS = np.linspace(0.3, 3.6, 45)
_LOWER_NODES = 4
_TAIL_NODES = 7
# These keep the reduced variate finite.
_LEAST_CHANCE = 1e-30
_MOST_CHANCE = 1 - 1e-12


def quantiles_of(levels: Array, chances_over: Array) -> Array:
    """… × REDUCED, from … × the chance of topping each of these rising levels."""
    reduced = -np.log(-np.log1p(-np.clip(chances_over, _LEAST_CHANCE, _MOST_CHANCE)))
    return np.apply_along_axis(lambda own: np.interp(REDUCED, own, levels), -1, reduced)


def _between(nodes: Array, peaks: Array) -> Array:
    """Peaks × nodes: the weights of linear interpolation."""
    return np.column_stack([np.interp(peaks, nodes, each) for each in np.eye(len(nodes))])


@dataclass(frozen=True)
class CrestLaw:
    """`ratios` are the crest over the peak Hs, and `lift` is in metres: draws × nodes of peak Hs × REDUCED."""

    nodes: Array
    ratios: Array
    lift: Array | None = None

    def quantiles(self, peaks: Array) -> Array:
        """Draws × peaks × REDUCED, in metres."""
        weights = _between(self.nodes, peaks)
        crests = weights @ self.ratios * peaks[:, None]
        return crests if self.lift is None else np.maximum.accumulate(crests + weights @ self.lift, axis=-1)


def _nodes(storms: StormPosterior) -> dict[str, Array]:
    """In finite depth a crest grows faster than Hs, so these reach the highest possible sea."""
    highest_threshold = storms.fits[0].threshold
    lowest_threshold = storms.fits[-1].threshold
    lowest_peak = min(np.median(storms.climate.events.seen), lowest_threshold / 2)
    nodes = {
        population: np.geomspace(lowest_threshold, storms.axes.edges[-1], _TAIL_NODES)
        for population in storms.populations
    }
    return nodes | {LOWER: np.geomspace(lowest_peak, highest_threshold, _LOWER_NODES)}


def crest_laws(storms: StormPosterior, model: CrestModel, hindcast: bool) -> dict[str, CrestLaw]:
    """For each population of storms, from the same scaled storms as the heights."""
    climate = storms.climate
    merged = merged_sea_states(climate, climate.series.stands_for)
    laws = {}
    for population, nodes in _nodes(storms).items():
        scaled = scaled_storms(climate, merged, nodes, storms.membership(population))
        ratios = _RATIOS[:, None] / scaled.share_of_peak
        chances = []
        for law in View(model, scaled.rows, scaled.durations, hindcast).draws(DRAWS):
            log_under = np.add.reduceat(law.logcdf(ratios), scaled.starts, axis=1)
            chances.append(scaled.weights @ -np.expm1(log_under).T)
        laws[population] = CrestLaw(nodes, quantiles_of(_RATIOS, np.array(chances)))
    return laws


def _chances_over(quantiles: Array, levels: Array) -> Array:
    """Cells × levels, from cells × REDUCED."""
    # Set end to end, all the cells are one rising curve, and one interpolation serves.
    apart = np.arange(len(quantiles))[:, None] * (np.ptp(quantiles) + 1)
    within = np.clip(levels, quantiles[:, :1], quantiles[:, -1:])
    reduced = np.interp(within + apart, (quantiles + apart).ravel(), np.tile(REDUCED, len(quantiles)))
    chances = -np.expm1(-np.exp(-reduced.astype("f4")))
    return np.where(levels < quantiles[:, -1:], chances, 0)


def crest_kernel(laws: dict[str, CrestLaw], storms: StormPosterior, levels: Array) -> Kernel:
    """P(over each level | peak), in the cells where storms of each population come at all."""
    peaks = storms.axes.peaks
    chances = {}
    for population, law in laws.items():
        occurs = storms.rates.all_year[population].any(axis=0)
        by_draw = law.quantiles(peaks[occurs])
        chances[population] = np.zeros((len(by_draw), len(peaks), len(levels)), "f4")
        for draw, quantiles in enumerate(by_draw if occurs.any() else ()):
            chances[population][draw, occurs] = _chances_over(quantiles, levels)
    return Kernel(chances)
