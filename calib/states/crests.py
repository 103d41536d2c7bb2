"""Which rows' measured crests may be used, and an account of the others."""

import numpy as np
import pandas as pd

from calib.states.screening import DEFAULT_MIN_HS, FLAGGED_HMAX, Screened, account, given_flags, rows_left_out, usable
from calib.states.table import column, conventions_of, has, source_names
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, warn

# A record's highest crest over its Hs. The most extreme on record is about 1.6.
CREST_RANGE = (0.4, 2.5)
# Measured ratios have an sd of about 0.1. Under this, in so many rows, they come from a formula.
_FORMULA_SD = 0.04
_FORMULA_ROWS = 20
# Over this share of impossible crests, the column is something else.
_MOST_IMPOSSIBLE = 0.05


def is_fixed(states: pd.DataFrame) -> bool:
    """Whether the crests are known to be whole. An unknown instrument counts as a buoy."""
    return conventions_of(states).instrument == "fixed"


def usable_crests(states: pd.DataFrame, min_hs: float | None) -> tuple[Array, dict[str, int]]:
    """Which rows to keep, and the others counted under the first reason that applies."""
    keep, left_out = usable(states, (), DEFAULT_MIN_HS if min_hs is None else min_hs, observed=False)
    crest = column(states, "crest")
    hs = column(states, "hs")
    lowest, highest = CREST_RANGE
    reasons = {
        # Whatever spoils the largest wave is likely to spoil its crest.
        FLAGGED_HMAX: given_flags(states).get(FLAGGED_HMAX, np.zeros(len(states), bool)),
        "missing crest": np.isnan(crest) | (crest == 0),
        f"impossible: crest under {lowest} Hs": crest < lowest * hs,
        f"impossible: crest over {highest} Hs": crest > highest * hs,
    }
    for reason, failed in reasons.items():
        if np.any(failed & keep):
            left_out[reason] = int(np.sum(failed & keep))
            keep &= ~failed
    return keep, left_out


def are_estimates(rows: pd.DataFrame) -> bool:
    """Whether the crests of these usable rows are a wave model's or a formula's."""
    ratio = column(rows, "crest") / column(rows, "hs")
    return conventions_of(rows).hindcast or (len(rows) >= _FORMULA_ROWS and ratio.std() < _FORMULA_SD)


def screen_crests(states: pd.DataFrame, min_hs: float | None, least: int) -> Screened:
    """The rows on which a model can be fitted or scored against measured crests."""
    where = source_names(states)
    if not has(states, "crest"):
        raise CalibError(f"{where}: no measured crest was found. Give `columns=dict(crest=NAME)`, or raw records.")
    keep, left_out = usable_crests(states, min_hs)
    if keep.sum() < least:
        reasons = f" (left out: {account(left_out)})" if left_out else ""
        raise CalibError(
            f"{where}: only {keep.sum()} of {len(states):,} crests can be used, and this needs {least}{reasons}. "
            "Give more records, each with its highest crest above its own mean level."
        )
    if are_estimates(states[keep]):
        raise CalibError(
            f"{where}: the crests are a wave model's or a formula's, and nothing can be learnt from that. Name a "
            "measured column with `columns=dict(crest=NAME)`."
        )
    if left_out:
        note(
            Code.ROWS_LEFT_OUT,
            f"Used {keep.sum():,} of {len(states):,} rows. Left out: {account(left_out)}.",
            rows_left_out(left_out, len(states)),
            rows=len(states) - keep.sum(),
        )
    impossible = sum(count for reason, count in left_out.items() if reason.startswith("impossible: crest"))
    if impossible > _MOST_IMPOSSIBLE * keep.sum():
        warn(
            Code.IMPOSSIBLE_CRESTS,
            f"{where}: {impossible:,} crests are impossible. Check that they are above each record's own mean level.",
            MODERATE,
            rows=impossible,
        )
    if conventions_of(states).instrument is None:
        note(
            Code.INSTRUMENT_ASSUMED,
            "The instrument is unknown, and was taken to be a buoy. For a laser, radar or staff: `instrument='fixed'`.",
            "measured by a buoy",
        )
    return Screened(states[keep], left_out)
