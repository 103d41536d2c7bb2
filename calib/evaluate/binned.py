"""Averages in bins, with errors that allow for neighbouring records being alike."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.evaluate.scores import BLOCKS
from calib.support.arrays import Array
from calib.theory.normal import Z90

MIN_ROWS = 15
# The two outer bins are open, so that the highest seas are always shown. Each holds at most this share.
_OUTER_SHARE = 0.1
_ROWS_A_BAR = 20
_LEAST_BARS = 3


@dataclass(frozen=True)
class Histogram:
    """`error` is the half-width of each density's 90 % interval."""

    edges: Array
    density: Array
    error: Array


def binned_mean(x: Array, y: Array, bins: int) -> pd.DataFrame:
    """Columns x, mean, lower and upper (90 %), for equal bins that hold enough rows. Rows are in time order."""
    known = np.isfinite(x) & np.isfinite(y)
    count = known.sum()
    if count < MIN_ROWS:
        return pd.DataFrame(columns=["x", "mean", "lower", "upper"], dtype=float)
    outer = min(MIN_ROWS / count, _OUTER_SHARE)
    low, high = np.quantile(x[known], [outer, 1 - outer])
    frame = pd.DataFrame({"x": x[known], "y": y[known], "block": np.arange(count) * BLOCKS // count})
    frame["bin"] = np.digitize(frame["x"], np.linspace(low, high, bins - 1))
    groups = frame.groupby("bin")
    offsets = frame["y"] - groups["y"].transform("mean")
    block_sums = offsets.groupby([frame["bin"], frame["block"]]).sum()
    from_blocks = (block_sums**2).groupby("bin").sum() ** 0.5 / groups.size()
    error = Z90 * np.maximum(from_blocks, groups["y"].sem())
    mean = groups["y"].mean()
    table = pd.DataFrame({"x": groups["x"].median(), "mean": mean, "lower": mean - error, "upper": mean + error})
    return table[groups.size() >= MIN_ROWS]


def histogram(values: Array, bins: int) -> Histogram:
    values = values[np.isfinite(values)]
    # No more bins than a coarsely logged quantity, such as Tp, has values to fill.
    fillable = min(len(np.unique(values)) // 2, len(values) // _ROWS_A_BAR)
    density, edges = np.histogram(values, max(min(bins, fillable), _LEAST_BARS), density=True)
    blocks = np.array_split(values, min(BLOCKS, len(values)))
    by_block = [np.histogram(block, edges, density=True)[0] for block in blocks]
    return Histogram(edges, density, Z90 * np.std(by_block, axis=0) / np.sqrt(len(blocks)))
