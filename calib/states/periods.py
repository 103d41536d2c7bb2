"""The periods that a table has of its own: which stands for Tm02, and whether they can all be true."""

import numpy as np
import pandas as pd

from calib.states.table import column
from calib.support.arrays import Array
from calib.support.messages import note, warn

# Rounding, and a Tz that was counted in time, can put Tm02 this far above a period that should exceed it.
_ORDER_TOLERANCE = 1.05
# Over this share of rows out of order, a column is not what its name says.
_DISORDERED_SHARE = 0.25


def take_tz_for_tm02(frame: pd.DataFrame, open_rows: Array) -> None:
    """The mean zero-crossing period is Tm02 in a Gaussian sea, so it serves in place where a row has none."""
    tm02 = column(frame, "tm02")
    tz = column(frame, "tz")
    taken = open_rows & ~(tm02 > 0) & ~np.isnan(tz)
    counted = np.count_nonzero(taken & (tz > 0))
    if counted and (tm02 > 0).any():
        note(
            f"{counted:,} of {len(frame):,} rows lack Tm02, and took their Tz for it.",
            f"Tz for Tm02 in {counted:,} rows",
        )
    frame["tm02"] = np.where(taken, tz, tm02)


def warn_if_disordered(frame: pd.DataFrame) -> None:
    """In every spectrum Tm02 ≤ Tm01 ≤ Te. A table that says otherwise has a column misnamed."""
    for shorter, longer in (("tm02", "tm01"), ("tm02", "te"), ("tm01", "te")):
        low = column(frame, shorter)
        high = column(frame, longer)
        known = (low > 0) & (high > 0)
        disordered = known & (low > _ORDER_TOLERANCE * high)
        if disordered.sum() > _DISORDERED_SHARE * known.sum():
            warn(
                f"{shorter} is above {longer} in {disordered.sum():,} of {known.sum():,} rows, which no spectrum "
                f"allows. Check the columns, and name them with --column {shorter}=NAME and --column {longer}=NAME."
            )
