"""Keeping an Hmax that is a formula of Hs out of fits and scores, in whichever file or period it stands."""

import numpy as np
import pandas as pd

from calib.io.formats.paths import some_names
from calib.io.parts.part import WORKING
from calib.states.estimates import FORMULA_SD, formula_rows, formula_sd, set_aside
from calib.states.table import column, has
from calib.support.arrays import Array
from calib.support.messages import warn_in_passing

# The working column that names each row's file.
FILE = f"{WORKING}file"


def _formula_in_groups(frame: pd.DataFrame, key: str) -> Array:
    found = np.zeros(len(frame), bool)
    heights = frame[["hs", "hmax"]]
    for rows in frame.groupby(key, sort=False, observed=True).indices.values():
        found[rows] = formula_rows(heights.iloc[rows])
    return found


def _where(rows: pd.DataFrame) -> str:
    files = some_names(rows[FILE].unique())
    if not has(rows, "time"):
        return files
    return f"{files}, {rows['time'].min():%Y-%m-%d} to {rows['time'].max():%Y-%m-%d}"


def set_formulas_aside(frame: pd.DataFrame) -> bool:
    """Look along each site's series, in each file, and at the rest as a whole. Returns whether any is found."""
    if not has(frame, "hmax"):
        return False
    formula = _formula_in_groups(frame, "site") if "site" in frame else formula_rows(frame)
    if frame[FILE].nunique() > 1:
        formula |= _formula_in_groups(frame, FILE)
    if formula_sd(frame[["hs", "hmax"]][~formula]) is not None:
        formula = column(frame, "hmax") > 0
    if not formula.any():
        return False
    warn_in_passing(
        f"{_where(frame[formula])}: in {formula.sum():,} rows the Hmax column is evidently a formula of Hs, not a "
        f"measurement (Hmax/Hs has an sd under {FORMULA_SD:g}; measured ratios have 0.12-0.17). No fit or score will "
        "use those values; the rows still serve as sea states."
    )
    set_aside(frame, formula)
    return True
