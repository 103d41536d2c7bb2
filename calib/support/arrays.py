"""Array types, and the few habits of slicing and looking up that the numerical modules share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# One number, or an array of them that broadcasts against the other arguments.
Values = float | Array


def batches(count: int, size: int) -> Iterator[slice]:
    """Consecutive slices of `size` items, or of one if `size` is less, that cover `count` items."""
    size = max(size, 1)
    for start in range(0, count, size):
        yield slice(start, start + size)


def thinning(count: int, about: int) -> slice:
    """The slice that keeps evenly spaced items: `about` of them, or up to twice as many."""
    return slice(None, None, max(count // about, 1))


def even_interp(x: Values, grid: Array, tables: Array) -> Array:
    """np.interp for each row of `tables`, on an evenly spaced grid, where no search is needed."""
    position = (np.clip(x, grid[0], grid[-1]) - grid[0]) / (grid[1] - grid[0])
    # fmin gives a NaN some place, and its share stays NaN.
    below = np.fmin(position, len(grid) - 2).astype(np.intp)
    share = position - below
    lower = tables.take(below, axis=1)
    return lower + share * (tables.take(below + 1, axis=1) - lower)
