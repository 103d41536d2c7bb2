"""Rows in time order, once each; and Datawell's two histories as one."""

from dataclasses import replace

import pandas as pd

from calib.io.parts.part import WORKING, Part
from calib.support.messages import CalibError, note, warn

# Two values of Hs at one time that differ by more than this share are not one record read twice.
_SAME_RECORD = 0.1
# So few differing pairs may be corrections.
_FEW_PAIRS = 5
_SPOILED = f"{WORKING}spoiled"
_HISTORY_STEP = pd.Timedelta("30min")


def _in_time_order(parts: list[Part]) -> pd.DataFrame:
    return pd.concat(part.frame for part in parts).dropna(subset="time").sort_values("time")


def join_histories(parts: list[Part]) -> list[Part]:
    """Datawell keeps a buoy's spectral parameters and its wave counts in separate files."""
    spectral = [part for part in parts if part.label.lower().endswith(".his")]
    counted = [part for part in parts if part.label.lower().endswith(".hiw")]
    if not (spectral and counted):
        return parts
    joined = pd.merge_asof(
        _in_time_order(counted),
        _in_time_order(spectral).drop(columns="qc"),
        on="time",
        by="site" if "site" in counted[0].frame else None,
        direction="forward",
        tolerance=_HISTORY_STEP,
    )
    warn("Each .hiw row was joined to the next .his row. Their windows differ; the .raw files are exact.")
    others = [part for part in parts if not part.label.lower().endswith((".his", ".hiw"))]
    return [replace(counted[0], frame=joined), *others]


def without_duplicates(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    """Of two rows at one time and site, the first good one stays."""
    keys = [name for name in ("site", "time") if name in frame]
    frame = frame.assign(**{_SPOILED: frame["qc"] != "ok"}).sort_values([*keys, _SPOILED], kind="stable")
    repeated = frame.duplicated(keys) & frame["time"].notna()
    if not repeated.any():
        return frame
    compared = repeated & ~frame[_SPOILED]
    change = (frame["hs"] / frame["hs"].shift() - 1).abs()
    differing = compared & (change > _SAME_RECORD)
    dates_only = (frame["time"] == frame["time"].dt.normalize()).all()
    clock_is_lost = dates_only and (change[compared] != 0).any()
    if clock_is_lost or differing.sum() > max(compared.sum() / 2, _FEW_PAIRS):
        first = frame["time"][compared].iloc[0]
        raise CalibError(
            f"{label}: {compared.sum():,} times occur twice with different waves, first {first}. "
            "If these are different sites, name them with --site NAME=FILES or --column site=NAME; "
            "if the clock is in another column, name it with --column clock=NAME."
        )
    text = f"Dropped {repeated.sum():,} duplicate rows, at times already read"
    if differing.any():
        warn(f"{text}; {differing.sum():,} of them had a different Hs.")
    else:
        note(f"{text}.", f"{repeated.sum():,} duplicate rows dropped")
    return frame[~repeated]
