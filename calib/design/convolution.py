"""Tromans and Vanderschuren's convolution, over posterior draws of both the climate and the calibration."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.design.pareto import Tail
from calib.laws.model import Model
from calib.laws.view import View
from calib.states.table import column
from calib.support.arrays import Array
from calib.support.messages import CalibError, progress

# Heights, over a storm's peak Hs, at which its law is worked out; between them it is nearly straight.
_RATIOS = np.geomspace(0.9, 4.5, 13)
# Heights over a storm's most probable maximum, as logarithms.
_RELATIVE = np.linspace(-0.5, 0.9, 141)
# The highest storms are also run this much higher, to see what the model makes of seas beyond the series.
_BEYOND, _BEYOND_STORMS = 1.3, 10


@dataclass(frozen=True)
class StormLaws:
    """`reduced` is −ln(−ln F), draws × storms × `_RATIOS`. The last `extra` storms are the raised ones."""

    peak_hs: Array
    reduced: Array
    log_modes: Array
    extra: int

    @property
    def modes(self) -> Array:
        """Each real storm's most probable maximum (F = 1/e), under the middle of the calibration."""
        return np.exp(self.log_modes[:, : -self.extra].mean(axis=0))

    def exceedance(self, draw: int, storms: Array, log_heights: Array) -> Array:
        """The chance that each storm's largest wave exceeds each height in its row."""
        position = (log_heights - np.log(self.peak_hs[storms, None] * _RATIOS[0])) / np.log(_RATIOS[1] / _RATIOS[0])
        position = np.clip(position, 0, len(_RATIOS) + 1)
        start = np.clip(position.astype(int) - 1, 0, len(_RATIOS) - 4)
        t = position - start
        cubic = (
            -(t - 1) * (t - 2) * (t - 3) / 6,
            t * (t - 2) * (t - 3) / 2,
            -t * (t - 1) * (t - 3) / 2,
            t * (t - 1) * (t - 2) / 6,
        )
        table = self.reduced[draw, storms]
        reduced = sum(weight * np.take_along_axis(table, start + at, axis=1) for at, weight in enumerate(cubic))
        return np.where(position < len(_RATIOS) - 1, -np.expm1(-np.exp(-np.clip(reduced, -30, 300))), 0)


def storm_laws(model: Model, rows: pd.DataFrame, durations: Array, hindcast: bool, draws: int) -> StormLaws:
    """The law of each storm's largest wave, F = Π Fⱼ over its sea states, for each draw of the model."""
    from scipy.interpolate import PchipInterpolator

    storm, hs = rows["storm"].to_numpy(), column(rows, "hs")
    peak_hs = pd.Series(hs).groupby(storm).max().to_numpy()
    top = np.argsort(peak_hs)[-_BEYOND_STORMS:]
    counts = np.flatnonzero(hs > 0.6 * peak_hs[storm])
    raised = counts[np.isin(storm[counts], top)]
    scale = np.r_[np.ones(len(counts)), np.full(len(raised), _BEYOND)]
    taken = np.concatenate([counts, raised])
    rows, durations = rows.iloc[taken], durations[taken]
    # Periods grow with the root of the height, which keeps the steepness.
    rows = rows.assign(
        hs=rows["hs"] * scale,
        **{name: rows[name] * np.sqrt(scale) for name in ("tm02", "tp") if name in rows},
    )
    storm = np.r_[storm[counts], len(peak_hs) + np.searchsorted(np.sort(top), storm[raised])]
    peak_hs = np.r_[peak_hs, peak_hs[np.sort(top)] * _BEYOND]
    ratios, starts = (
        _RATIOS[:, None] * peak_hs[storm] / column(rows, "hs"),
        np.flatnonzero(np.diff(storm, prepend=-1)),
    )
    totals = [
        np.add.reduceat(law.logcdf(ratios), starts, axis=1).T
        for law in progress(View(model, rows, durations, hindcast).draws(draws), "storms", draws)
    ]
    if np.isnan(totals).any():
        raise CalibError(
            f"{model.name} has no answer in some of the storms. Check its formula at high Hs, or use another model."
        )
    reduced = -np.log(np.clip(-np.array(totals), 1e-200, 1e200))
    fine = np.log(np.geomspace(_RATIOS[0], _RATIOS[-1], 200))
    log_modes = []
    for each in reduced:
        curves = PchipInterpolator(np.log(_RATIOS), each, axis=1)(fine)
        above = np.clip((curves < 0).sum(axis=1), 1, len(fine) - 1)
        low, high = (curves[np.arange(len(curves)), at] for at in (above - 1, above))
        log_modes.append(np.log(peak_hs) + fine[above] - (fine[1] - fine[0]) * np.clip(high / (high - low), 0, 1))
    return StormLaws(peak_hs, reduced, np.array(log_modes), len(top))


def height_grid(tail: Tail) -> Array:
    return np.geomspace(0.45 * tail.threshold, 10 * tail.threshold, 320)


def exceedance_rates(
    laws: StormLaws, storms: Array, count: int, tail: Tail, years: float, draws: Array
) -> Iterator[Array]:
    """For each of these draws of the model: storms a year whose largest wave tops each height, climate draws × heights.

    The `count` highest of `storms` are replaced by the fitted tail, which runs on far past the largest seen.
    The lower ones count as they came.
    """
    ranked = storms[np.argsort(-laws.modes[storms])]
    chosen, lower, log_heights = ranked[:count], ranked[count:], np.log(height_grid(tail))
    edges = np.geomspace(tail.threshold, 8 * tail.threshold, 160)
    above = tail.rate_above(edges[:-1])
    rates, log_modes = (
        above - np.column_stack([above[:, 1:], np.zeros(len(above))]),
        np.log(edges[1:] * edges[:-1]) / 2,
    )
    centre = laws.log_modes.mean(axis=0)
    groups = [
        *np.split(chosen, [max(count // 10, 3), count // 2])[::-1],
        np.arange(len(centre))[-laws.extra :],
    ]
    for draw in draws:
        shifts = [np.mean(laws.log_modes[draw, group] - centre[group]) for group in groups]
        anchors = np.maximum.accumulate([centre[group].mean() for group in groups])
        modes = np.r_[log_modes + np.interp(log_modes, anchors, shifts), laws.log_modes[draw, lower]]
        scaled_law = laws.exceedance(draw, chosen, laws.log_modes[draw, chosen, None] + _RELATIVE).mean(axis=0)
        kernel = np.interp(log_heights - modes[:, None], _RELATIVE, scaled_law, right=0)
        yield rates @ kernel[: len(log_modes)] + kernel[len(log_modes) :].sum(axis=0) / years


def levels_at(rates: Array, heights: Array, wanted: Array) -> Array:
    """For each row of falling rates, the height at each wanted rate."""
    under, above = (
        np.zeros((len(rates), len(wanted)), int),
        np.full((len(rates), len(wanted)), len(heights) - 1),
    )
    for _ in range(len(heights).bit_length()):
        middle = (under + above + 1) // 2
        reached = np.take_along_axis(rates, middle, axis=1) >= wanted
        under, above = np.where(reached, middle, under), np.where(reached, above, middle)
    high, low = (np.log(np.maximum(np.take_along_axis(rates, at, axis=1), 1e-100)) for at in (above - 1, above))
    share = np.clip((high - np.log(wanted)) / np.maximum(high - low, 1e-12), 0, 1)
    return heights[above - 1] + share * (heights[above] - heights[above - 1])
