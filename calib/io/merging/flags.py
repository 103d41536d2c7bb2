"""What is kept out of fits: by flags on single quantities, or since an Hmax is a formula of Hs."""

import numpy as np
import pandas as pd

from calib.io.conversion.part import KEEPING_FLAGS, WORKING, failed_column
from calib.io.layouts.layout import MEASURES
from calib.io.opening.paths import some_names
from calib.states.estimates import FORMULA_SD, formula_rows, formula_sd, set_aside
from calib.states.falsestorms import suspect_storms
from calib.states.fills import are_nines
from calib.states.rulings import EXCLUDE, ruled
from calib.states.screening import (
    EXCLUDED,
    FILL_VALUE,
    FLAGGED_HMAX,
    MAX_HS,
    RECOMPUTED,
    Reasons,
    StormLoss,
    row_reasons,
    storm_loss,
    usable,
)
from calib.states.table import column, epoch_seconds, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, warn, warn_in_passing
from calib.theory.waves import steady_period

# Their own messages tell of these, or there is no Hs by which to judge.
_TOLD_ELSEWHERE = ("missing hs", "impossible hs", "missing hmax", "estimated hmax", EXCLUDED, FILL_VALUE)
_REMEDIES = {
    "missing period": "To keep them, name a period that they have, as `columns=dict(tm02=NAME)`.",
    "impossible period": "To keep them, check the period's unit, or name another with `columns=dict(tm02=NAME)`.",
    "impossible steepness": "To keep them, check the units, or name another period with `columns=dict(tm02=NAME)`.",
    "impossible: Hmax": "To keep them as sea states, empty their Hmax cells.",
    "unreadable": "To keep them, mend the lines that the other warnings name.",
}
_LAST_RESORT = "To keep those that prove sound, give their times to `keep`."

# Dropped rows are likelier a fault than a storm if most are this many times this quantile of the Hs that is kept.
_FAR_ABOVE = 3.0
_VERY_HIGH = 0.999

# The working column that names each row's file.
FILE = f"{WORKING}file"


def settle_flags(frame: pd.DataFrame, definition: str) -> None:
    """A flag on a single quantity rejects the row only if every model needs it. Otherwise that value is voided."""
    period = "tm02" if has(frame, "tm02") else "tz"
    needed = {"hs": "flagged hs", "hmax": FLAGGED_HMAX, period: "flagged period"}
    for quantity in MEASURES:
        if failed_column(quantity) not in frame:
            continue
        failed = frame.pop(failed_column(quantity)).to_numpy(bool)
        if quantity in needed:
            qc = frame["qc"].to_numpy(object, copy=True)
            qc[failed] = np.where(qc[failed] == "ok", "", qc[failed] + "; ") + needed[quantity]
            frame["qc"] = qc
        elif quantity != definition and quantity in frame:
            frame[quantity] = frame[quantity].mask(failed)


def _remedy(reason: str, loss: StormLoss, rows: pd.DataFrame) -> str:
    keeping = rows[KEEPING_FLAGS].iloc[loss.positions].dropna().tolist() if KEEPING_FLAGS in rows else []
    codes = sorted({code for text in keeping for code in text.split(",") if code})
    for start, remedy in _REMEDIES.items():
        if reason.startswith(start):
            return remedy
    if not codes:
        return _LAST_RESORT
    listed = ", ".join(code if code.lstrip("-").isdigit() else repr(code) for code in codes)
    highest = column(rows, "hs")[loss.positions].max()
    return (
        f"They reach {highest:.1f} m, and a fault among them would raise a design wave, so look at them first. "
        f"If they are real, keep them with `good_flags=[{listed}]`."
    )


def _any_of(reasons: Reasons, rows: int) -> Array:
    return np.any([np.zeros(rows, bool), *reasons.values()], axis=0)


def _credible_heights(rows: pd.DataFrame, reasons: Reasons) -> Array:
    """Hs, but for rows that the user rejects, or the source and physics both. Nobody wants those back."""
    hs = column(rows, "hs")
    flagged = _any_of({name: failed for name, failed in reasons.items() if not name.startswith(RECOMPUTED)}, len(hs))
    impossible = _any_of({name: failed for name, failed in reasons.items() if name.startswith("impossible")}, len(hs))
    unwanted = ruled(rows, EXCLUDE) | (are_nines(hs) & (rows["qc"] != "ok").to_numpy())
    return np.where((hs > MAX_HS) | (flagged & impossible) | unwanted, np.nan, hs)


def _without_false_storms(rows: pd.DataFrame, hs: Array) -> Array:
    """Judged by Hs alone, with the rejected rows in their places."""
    seconds = epoch_seconds(rows)
    at = np.flatnonzero((hs > 0) & ~np.isnan(seconds))
    at = at[np.unique(seconds[at], return_index=True)[1]]
    credible = hs.copy()
    for suspect in suspect_storms(seconds[at], hs[at], steady_period(hs[at])):
        if suspect.is_false:
            credible[at[suspect.rows]] = np.nan
    return credible


def _losses(rows: pd.DataFrame, hs: Array, reasons: Reasons) -> dict[str, StormLoss]:
    losses = {reason: storm_loss(hs, failed) for reason, failed in reasons.items()}
    if not any(losses.values()):
        # A source may give each test a word of its own, so that none of them alone takes many.
        losses = {"all together": storm_loss(hs, ~usable(rows, observed=False)[0])}
    return {reason: loss for reason, loss in losses.items() if loss}


def _harm(reason: str, loss: StormLoss, rows: pd.DataFrame) -> str:
    kept = column(rows, "hs")[usable(rows, observed=False)[0]]
    if len(kept) and np.median(column(rows, "hs")[loss.positions]) > _FAR_ABOVE * np.quantile(kept, _VERY_HIGH):
        return "They stand far above the seas that were kept, as a fault would: look at them."
    # Heights too great for their periods may be the worst of a fault that raises the rest.
    return f"A result without them may {'err either way' if reason == 'impossible steepness' else 'be too low'}."


def _warn_of_site(rows: pd.DataFrame, place: str) -> None:
    reasons = {name: failed for name, failed in row_reasons(rows).items() if name not in _TOLD_ELSEWHERE}
    hs = _credible_heights(rows, reasons)
    if not _losses(rows, hs, reasons):
        return
    for reason, loss in _losses(rows, _without_false_storms(rows, hs), reasons).items():
        warn(
            Code.HIGH_SEAS_DROPPED,
            f"{place} ({reason}) drops {loss}. {_harm(reason, loss, rows)} {_remedy(reason, loss, rows)}",
            LARGE,
            rows=len(loss.positions),
            hs=loss.threshold,
        )


def warn_if_storms_are_lost(frame: pd.DataFrame) -> None:
    if "site" not in frame or frame["site"].nunique() == 1:
        _warn_of_site(frame, "Screening")
        return
    spoiled = frame.loc[frame["qc"] != "ok", "site"].unique()
    for site, rows in frame[frame["site"].isin(spoiled)].groupby("site", sort=False):
        _warn_of_site(rows, f"At {site}, screening")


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
        Code.HMAX_IS_FORMULA,
        f"{_where(frame[formula])}: in {formula.sum():,} rows the Hmax column is evidently a formula of Hs, not a "
        f"measurement (Hmax/Hs has an sd under {FORMULA_SD:g}; measured ratios have 0.12-0.17). No fit or score will "
        "use those values; the rows still serve as sea states.",
        MODERATE,
        rows=formula.sum(),
    )
    set_aside(frame, formula)
    return True
