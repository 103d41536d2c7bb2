"""Averages in bins, with errors that allow for neighbouring records being alike."""

import numpy as np
import pandas as pd

from calib.support.arrays import Array

BLOCKS = 30
MIN_ROWS = 15
# Half the width of a 90 % interval, in standard errors.
Z90 = 1.645


def _blocks(count: int) -> Array:
    return np.arange(count) * BLOCKS // max(count, 1)


def binned_mean(x: Array, y: Array, bins: int = 14) -> pd.DataFrame:
    """Columns x, mean, lower and upper (90 %), for equal bins that hold enough rows. Rows are in time order."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if len(x) < MIN_ROWS:
        return pd.DataFrame(columns=["x", "mean", "lower", "upper"], dtype=float)
    # The two outer bins are open, so that the highest seas are always shown.
    outer = min(MIN_ROWS / len(x), 0.1)
    edges = np.linspace(np.quantile(x, outer), np.quantile(x, 1 - outer), bins - 1)
    frame = pd.DataFrame({"x": x, "y": y, "bin": np.digitize(x, edges), "block": _blocks(len(x))})
    groups = frame.groupby("bin")
    sums = (frame["y"] - groups["y"].transform("mean")).groupby([frame["bin"], frame["block"]]).sum()
    error = np.maximum(np.sqrt((sums**2).groupby("bin").sum()) / groups.size(), groups["y"].sem())
    mean = groups["y"].mean()
    table = pd.DataFrame(
        {"x": groups["x"].median(), "mean": mean, "lower": mean - Z90 * error, "upper": mean + Z90 * error}
    )
    return table[groups.size() >= MIN_ROWS]


def histogram(values: Array, bins: int = 30) -> tuple[Array, Array, Array]:
    """Edges, density and the half-width of its 90 % interval."""
    values = values[np.isfinite(values)]
    # No more bins than a coarsely logged quantity, such as Tp, has values to fill.
    edges = np.histogram_bin_edges(values, max(min(bins, len(np.unique(values)) // 2, len(values) // 20), 3))
    parts = [np.histogram(part, edges, density=True)[0] for part in np.array_split(values, min(BLOCKS, len(values)))]
    return (
        edges,
        np.histogram(values, edges, density=True)[0],
        Z90 * np.std(parts, axis=0) / np.sqrt(len(parts)),
    )
