"""Noticing an archive that holds no value over some limit, because a sensor or a filter allowed none."""

import numpy as np
import pandas as pd

from calib.states.estimates import telling_rows
from calib.states.table import column
from calib.support.arrays import Array
from calib.support.messages import warn

# Rows pile up at the highest value if there are this many, and this many times as many as at each of the next.
_FEWEST_PILED = 5
_TIMES_THE_NEXT = 3
_NEXT_VALUES = 3
# A tail ends abruptly if so many of its highest values lie within this share of the rise that makes them e times
# rarer. They usually span three such rises, and next to never come this close by chance.
_HIGHEST = 11
_CROWDED = 0.25
# That rise is measured between these quantiles, in this many rows or more.
_TAIL = (0.9, 0.99)
_FEWEST_ROWS = 1000
# A limit on Hmax/Hs that is higher than this removes next to no true wave.
_HARMLESS_RATIO = 2.8


def piled_at_top(values: Array) -> int:
    """How many have the highest value, if that is far more than rounding would give; or else 0."""
    _, counts = np.unique(values, return_counts=True)
    below = counts[-1 - _NEXT_VALUES : -1]
    if len(below) and counts[-1] >= max(_FEWEST_PILED, _TIMES_THE_NEXT * below.mean()):
        return int(counts[-1])
    return 0


def _ends_abruptly(ratios: Array) -> bool:
    if len(ratios) < _FEWEST_ROWS:
        return False
    low, high = np.quantile(ratios, _TAIL)
    rise = (high - low) / np.log((1 - _TAIL[0]) / (1 - _TAIL[1]))
    highest = np.sort(ratios)[-_HIGHEST:]
    return bool(np.ptp(highest) <= _CROWDED * rise)


def warn_of_ceilings(rows: pd.DataFrame) -> None:
    """Of a limit on the measured Hmax, in metres or as a multiple of Hs."""
    telling = telling_rows(column(rows, "hs"), column(rows, "hmax"))
    hmax = column(rows, "hmax")[telling]
    ratios = hmax / column(rows, "hs")[telling]
    piled = piled_at_top(hmax)
    if piled:
        warn(
            f"Hmax stops at {hmax.max():.2f} m in {piled:,} rows, as a saturated sensor or a range limit would leave "
            "it. A calibration on these data is then too low in storms. Keep only seas too low to reach that height."
        )
    if _ends_abruptly(ratios) and ratios.max() < _HARMLESS_RATIO:
        warn(
            f"Hmax/Hs stops short at {ratios.max():.2f}, as a quality filter would leave it. A calibration on these "
            "data then makes the rarest waves too low. Ask for the archive without that filter."
        )
