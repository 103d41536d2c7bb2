"""The period that goes with the largest wave, and the height at which that wave breaks."""

import numpy as np
import pandas as pd

from calib.shortterm.interface import RatioModel
from calib.states.table import column, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, warn
from calib.theory.normal import Z90, LogNormal
from calib.theory.waves import breaking_height

# The largest wave's period over Tm02: at CANDHIS 06403, for Hm0 over 4 m.
USUAL_PERIOD_RATIO = LogNormal(median=1.33, sd=0.12)
# Above the first Hs over depth, the bed begins to hold down the largest waves. No sea stands above the second.
SHALLOW = 0.2
FULLEST = 0.7


def sea_state_limit(rows: pd.DataFrame) -> Array:
    """Miche's height for each row, infinite without a depth. A long period is taken, which errs high."""
    depth = column(rows, "depth")
    period = column(rows, "tm02") * USUAL_PERIOD_RATIO.at(Z90)
    limit = breaking_height(period, np.nan_to_num(depth, nan=1.0))
    return np.where(np.isnan(depth), np.inf, limit)


def warn_if_shallow(model: RatioModel, rows: pd.DataFrame) -> None:
    if not has(rows, "depth"):
        return
    fullness = np.nanmax(column(rows, "hs") / column(rows, "depth"))
    if fullness > FULLEST:
        warn(
            Code.HS_TOO_HIGH_FOR_DEPTH,
            f"Hs reaches {fullness:.2f} of the depth, more than the water can hold. Check `depth`, and transform Hs "
            "inshore first.",
            LARGE,
            hs_over_depth=fullness,
        )
    elif fullness > SHALLOW and "depth" not in model.uses() and model.measures == "hmax":
        warn(
            Code.DEPTH_UNMODELLED,
            f"Hs reaches {fullness:.2f} of the depth, and {model.name} knows of depth only through the breaking "
            "limit. Compare glukhovskiy and battjes-groenendijk.",
            MODERATE,
            model=model.name,
            hs_over_depth=fullness,
        )
