"""Array types, and the few habits of slicing that the numerical modules share."""

from collections.abc import Iterator
from typing import Any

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
