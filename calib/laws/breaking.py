"""The period that goes with a design wave, and the height at which it breaks."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from calib.laws.model import Model
from calib.states.table import column, has
from calib.support.arrays import Array, Values
from calib.support.messages import warn
from calib.theory.waves import breaking_height

# The largest wave's period over Tm02, and the sd of its logarithm: at CANDHIS 06403, for Hm0 over 4 m.
PERIOD_RATIO, PERIOD_SCATTER = 1.33, 0.12
# Above this Hs over depth, the bed begins to hold down the largest waves.
SHALLOW = 0.2


def normal_quantile(probability: float) -> float:
    return NormalDist().inv_cdf(probability)


def sea_state_limit(rows: pd.DataFrame) -> Array:
    """Miche's height for each row, infinite without a depth. A long period is taken, which errs high."""
    depth, period = (
        column(rows, "depth"),
        column(rows, "tm02") * PERIOD_RATIO * np.exp(1.645 * PERIOD_SCATTER),
    )
    return np.where(np.isnan(depth), np.inf, breaking_height(period, np.nan_to_num(depth, nan=1.0)))


def warn_if_shallow(model: Model, rows: pd.DataFrame, hs: Values = None) -> None:
    if not has(rows, "depth"):
        return
    fullness = np.nanmax((column(rows, "hs") if hs is None else hs) / column(rows, "depth"))
    if fullness > 0.7:
        warn(
            f"Hs reaches {fullness:.2f} of the depth, more than the water can hold. Check --depth, and transform Hs "
            "inshore first."
        )
    elif fullness > SHALLOW and "depth" not in model.uses():
        warn(
            f"Hs reaches {fullness:.2f} of the depth, and {model.name} knows of depth only through the breaking "
            "limit. Compare glukhovskiy."
        )
