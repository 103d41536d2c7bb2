"""Noticing a sensor or a model that cannot give more than some Hs."""

import numpy as np

from calib.support.arrays import Array
from calib.support.messages import warn

# Rows pile up at the highest Hs if there are this many, and this many times as many as at each of the next values.
_FEWEST_ROWS = 5
_TIMES_THE_NEXT = 3
_NEXT_VALUES = 3


def warn_if_saturated(hs: Array, whose: str) -> None:
    values, counts = np.unique(hs, return_counts=True)
    below = counts[-1 - _NEXT_VALUES : -1]
    if len(below) and counts[-1] >= max(_FEWEST_ROWS, _TIMES_THE_NEXT * below.mean()):
        warn(
            f"{whose} Hs stops at {values[-1]:.2f} m in {counts[-1]:,} rows, as a saturated sensor or a range limit "
            "would leave it. The highest storms are then too low, and so is the design wave. Remove those rows, so "
            "that they count as outages."
        )
