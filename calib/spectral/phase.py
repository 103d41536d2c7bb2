"""Undoing the delay of an instrument's own filter."""

import numpy as np

from calib.support.arrays import Array


def undo_phase_lag(elevation: Array, sections: Array) -> Array:
    """Run a recursive filter backwards along the first axis, which cancels the lag that it gave going forwards.

    A lag that varies with frequency leaves the spectrum alone, but reshapes each wave. `sections` are second-order,
    a row each, as [b0, b1, b2, 1, a1, a2]. Missing samples stay missing.
    """
    from scipy.signal import sosfilt

    backwards = sosfilt(sections, np.nan_to_num(elevation)[::-1], axis=0)
    return np.where(np.isnan(elevation), np.nan, backwards[::-1])
