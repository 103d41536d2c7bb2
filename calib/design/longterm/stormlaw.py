"""The law of a storm's largest wave, given its peak Hs: F(h) = Π Fⱼ(h) over its sea states."""

from dataclasses import dataclass

import numpy as np

from calib.design.longterm.axes import GREATEST_RATIO, LEAST_RATIO, STEP, Axes
from calib.design.longterm.shapes import ScaledStorms
from calib.shortterm.interface import RatioModel, View
from calib.support.arrays import Array
from calib.support.messages import CalibError, progress

MODEL_DRAWS = 100
# Heights over the peak Hs at which the law is worked out, as logarithms. Between them it is nearly straight.
_LOG_RATIOS = np.linspace(np.log(LEAST_RATIO), np.log(GREATEST_RATIO), 16)
# These keep single precision finite.
_FEWEST_WAVES = 1e-30
_MOST_WAVES = 60.0


@dataclass(frozen=True)
class StormLaw:
    """`log_waves` is ln(−ln F), the log of the expected number of waves over a height: draws × nodes × `log_ratios`.

    Between the nodes of peak Hs it is interpolated. Beyond them the law of Hmax over the peak stays as it is.
    """

    nodes: Array
    log_ratios: Array
    log_waves: Array

    def _node_weights(self, peaks: Array) -> Array:
        """Peaks × nodes."""
        return np.column_stack([np.interp(np.log(peaks), np.log(self.nodes), each) for each in np.eye(len(self.nodes))])

    def waves_over(self, axes: Axes) -> Array:
        """Draws × cells of peak Hs × heights: the expected number of waves over each height, if none breaks."""
        by_ratio = np.exp(self._node_weights(axes.peaks) @ self.log_waves).astype("f4")
        log_ratio = np.log(axes.heights / axes.peaks[:, None])
        place = np.clip(np.round((log_ratio - self.log_ratios[0]) / STEP).astype(int), 0, len(self.log_ratios) - 1)
        in_draw = np.arange(len(axes.peaks))[:, None] * len(self.log_ratios) + place
        # Indexing by two arrays would scatter each draw's values in memory, and slow every product with them.
        waves = by_ratio.reshape(len(by_ratio), -1).take(in_draw, axis=1)
        waves *= log_ratio <= self.log_ratios[-1]
        return waves

    def mode(self, peaks: Array) -> Array:
        """The most probable largest wave (F = 1/e) of storms with these peaks, under the middle of the calibration."""
        middle = self.log_waves.mean(axis=0)
        log_ratio = np.array([np.interp(0, -each, self.log_ratios) for each in middle])
        return peaks * np.exp(self._node_weights(peaks) @ log_ratio)


def _log_waves(log_cdf: Array, weights: Array) -> Array:
    """Nodes × ratios, from ratios × storms. A node's F is the weighted mean of its storms'."""
    chance_over = weights @ -np.expm1(log_cdf).T
    chance_under = weights @ np.exp(log_cdf).T
    with np.errstate(divide="ignore"):
        # Each form keeps its precision where the other loses it.
        waves = np.where(chance_over < 0.5, -np.log1p(-np.minimum(chance_over, 0.5)), -np.log(chance_under))
    return np.log(np.clip(waves, _FEWEST_WAVES, _MOST_WAVES))


def storm_law(model: RatioModel, storms: ScaledStorms, nodes: Array, hindcast: bool, draws: int) -> StormLaw:
    from scipy.interpolate import PchipInterpolator

    ratios = np.exp(_LOG_RATIOS)[:, None] / storms.share_of_peak
    laws = View(model, storms.rows, storms.durations, hindcast).draws(draws)
    by_draw = []
    for law in progress(laws, "storms", draws):
        log_cdf = np.add.reduceat(law.logcdf(ratios), storms.starts, axis=1)
        if np.isnan(log_cdf).any():
            raise CalibError(
                f"{model.name} has no answer in some of the storms. Check its formula at high Hs, or use another model."
            )
        by_draw.append(_log_waves(log_cdf, storms.weights))
    # A height lies a whole number of steps and a half from the middle of a cell.
    steps = np.arange(np.ceil(_LOG_RATIOS[0] / STEP), np.floor(_LOG_RATIOS[-1] / STEP)) + 0.5
    finer = PchipInterpolator(_LOG_RATIOS, np.array(by_draw), axis=2)(STEP * steps)
    return StormLaw(nodes, STEP * steps, finer)
