"""Noticing a sensor or a model that cannot give more than some Hs."""

from calib.states.screening import piled_at_top
from calib.support.arrays import Array
from calib.support.messages import warn


def warn_if_saturated(hs: Array, whose: str) -> None:
    piled = piled_at_top(hs)
    if piled:
        warn(
            f"{whose} Hs stops at {hs.max():.2f} m in {piled:,} rows, as a saturated sensor or a range limit "
            "would leave it. The highest storms are then too low, and so is the design wave. Remove those rows, so "
            "that they count as outages."
        )
