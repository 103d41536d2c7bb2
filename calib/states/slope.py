"""The slope of the sea bed, as a tangent."""

import numpy as np

from calib.support.arrays import Values
from calib.support.messages import CalibError

# A bed steeper than 1:5 is a structure. A greater number is far likelier to be degrees, per cent or the 50 of 1:50.
STEEPEST = 0.2


def require_tangent(slope: Values | None) -> None:
    """Refuse a given slope that no foreshore has."""
    if slope is None:
        return
    values = np.asarray(slope, float)
    wrong = values[~((values >= 0) & (values <= STEEPEST))]
    if wrong.size:
        raise CalibError(
            f"The slope is the bed's rise over its run, from 0 to {STEEPEST:g}, not {wrong[0]:g}. "
            "For 1:50, 2 % or 1.15°, give 0.02."
        )
