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
_COLUMNS = ["x", "mean", "lower", "upper"]


@dataclass(frozen=True)
class Histogram:
    """`error` is the half-width of each density's 90 % interval."""

    edges: Array
    density: Array
    error: Array


def _mean_and_ends(values: Array, block: Array) -> tuple[float, float, float]:
    mean = values.mean()
    from_blocks = np.linalg.norm(np.bincount(block, values - mean)) / len(values)
    if_independent = values.std(ddof=1) / np.sqrt(len(values))
    error = Z90 * np.maximum(from_blocks, if_independent)
    return mean, mean - error, mean + error


def binned_mean(x: Array, y: Array, bins: int) -> pd.DataFrame:
    """Columns x, mean, lower and upper (90 %), for equal bins that hold enough rows. Rows are in time order."""
    known = np.isfinite(x) & np.isfinite(y)
    count = known.sum()
    if count < MIN_ROWS:
        return pd.DataFrame(columns=_COLUMNS, dtype=float)
    x = x[known]
    y = y[known]
    outer = min(MIN_ROWS / count, _OUTER_SHARE)
    low, high = np.quantile(x, [outer, 1 - outer])
    bin_of_row = np.digitize(x, np.linspace(low, high, bins - 1))
    block = np.arange(count) * BLOCKS // count
    filled = np.flatnonzero(np.bincount(bin_of_row) >= MIN_ROWS)
    members = (np.flatnonzero(bin_of_row == each) for each in filled)
    rows = [(np.median(x[own]), *_mean_and_ends(y[own], block[own])) for own in members]
    return pd.DataFrame(rows, filled, _COLUMNS, dtype=float)


def histogram(values: Array, bins: int) -> Histogram:
    values = values[np.isfinite(values)]
    # No more bins than a coarsely logged quantity, such as Tp, has values to fill.
    fillable = min(len(np.unique(values)) // 2, len(values) // _ROWS_A_BAR)
    density, edges = np.histogram(values, max(min(bins, fillable), _LEAST_BARS), density=True)
    blocks = np.array_split(values, min(BLOCKS, len(values)))
    by_block = [np.histogram(block, edges, density=True)[0] for block in blocks]
    return Histogram(edges, density, Z90 * np.std(by_block, axis=0) / np.sqrt(len(blocks)))
