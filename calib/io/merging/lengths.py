"""Each row's record length: as given, as the file states it, from its wave count, or else assumed."""

import numpy as np
import pandas as pd

from calib.io.parts.part import Part
from calib.states.table import DEFAULT_RECORD_LENGTH, column, has
from calib.support.arrays import Array
from calib.support.messages import CalibError, note

_SHORTEST_SECONDS = 120
# The count and the period are both rounded, so their product is smoothed over this many rows, and to ten seconds.
_SMOOTHING_ROWS = 201
_DECIMALS = -1


def _counted_lengths(frame: pd.DataFrame) -> Array | None:
    """Waves counted × their mean period."""
    if not has(frame, "n_waves"):
        return None
    period = column(frame, "tz" if has(frame, "tz") else "tm02")
    each = pd.Series(column(frame, "n_waves") * period)
    smooth = each.rolling(_SMOOTHING_ROWS, center=True, min_periods=1).median().fillna(each.median())
    lengths = smooth.round(_DECIMALS).to_numpy()
    return lengths if np.all(lengths > 0) else None


def set_record_length(part: Part, given: float | None) -> bool:
    """Fill in the part's `record_length` column. Returns whether it is assumed."""
    frame = part.frame
    from_samples = part.stated.sample_rate is not None and "record_length" in frame
    if given and not from_samples:
        frame["record_length"] = given
        return False
    lengths = column(frame, "record_length")
    if np.any(lengths > 0):
        typical = np.median(lengths[lengths > 0])
        if typical < _SHORTEST_SECONDS and not from_samples:
            raise CalibError(
                f"{part.label}: record_length is typically {typical:g} s, too short for a sea state. "
                "Head it 'record_length (min)' if it is in minutes, or give --record-length."
            )
        frame["record_length"] = np.where(lengths > 0, lengths, typical)
        return "record_length" in part.stated.assumed
    if part.origin.record_length:
        frame["record_length"] = part.origin.record_length
        return False
    counted = _counted_lengths(frame)
    if counted is None:
        frame["record_length"] = DEFAULT_RECORD_LENGTH
        return True
    note("Record lengths were worked out from the wave count and the mean period.", "record lengths from wave counts")
    frame["record_length"] = counted
    return False
