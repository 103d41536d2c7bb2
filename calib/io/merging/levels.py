"""Giving each sea state the water level of its time, from files that hold levels alone."""

import numpy as np
import pandas as pd

from calib.io.conversion.part import Part
from calib.io.merging.flags import FILE
from calib.io.options import ReadOptions
from calib.io.recognition.columns import LEVEL
from calib.states.fills import filled_levels
from calib.states.table import column, epoch_seconds, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, SLIGHT, CalibError, note, warn
from calib.support.units import HOUR, spoken

# A straight line between levels an hour apart misses high water by 3 % of the tide's amplitude; at 3 h, by 27 %.
_FINE_STEP = 1.05 * HOUR
_LONGEST_STEP = 3.05 * HOUR


def waves_and_levels(parts: list[Part]) -> tuple[list[Part], list[Part]]:
    levels = [part for part in parts if set(part.frame.columns) == {"time", LEVEL}]
    waves = [part for part in parts if not any(part is each for each in levels)]
    if not waves:
        raise CalibError(f"{levels[0].label} holds water levels, and no waves. Name the waves' files with it.")
    return waves, levels


def _fills(rows: pd.DataFrame, label: str) -> Array:
    fills = filled_levels(column(rows, LEVEL))
    if fills.any():
        note(
            Code.WATER_LEVEL_FILLS,
            f"{label}: {fills.sum():,} water levels of {rows[LEVEL][fills].iloc[0]:g} m are a code, and count as "
            "missing.",
            f"{fills.sum():,} water levels that are a code taken as missing",
            rows=fills.sum(),
        )
    return fills


def _at_times(parts: list[Part], seconds: Array) -> Array:
    """NaN outside the levels' times and in their gaps."""
    label = parts[0].label
    series = pd.concat([part.frame for part in parts]).drop_duplicates().sort_values("time")
    series = series[~_fills(series, label)]
    repeated = series["time"][series["time"].duplicated()]
    if len(repeated):
        raise CalibError(
            f"{label}: there are two water levels for {repeated.iloc[0]:%Y-%m-%d %H:%M}. Give one series, with tide "
            "and surge already added, and with one level for each time."
        )
    if len(series) < 2:
        raise CalibError(f"{label} holds under two usable water levels. Check its column and its flags.")
    times = epoch_seconds(series)
    usual_step = float(np.median(np.diff(times)))
    after = np.clip(np.searchsorted(times, seconds), 1, len(times) - 1)
    bridged = times[after] - times[after - 1] <= np.clip(usual_step, _FINE_STEP, _LONGEST_STEP)
    coincides = np.isin(seconds, times)
    levels = np.interp(seconds, times, column(series, LEVEL), left=np.nan, right=np.nan)
    levels = np.where(coincides | bridged, levels, np.nan)
    if usual_step > _FINE_STEP and np.any(~coincides & ~np.isnan(levels)):
        warn(
            Code.HIGH_WATER_MISSED,
            f"{label}: its levels come {spoken(usual_step)} apart, so those between miss high water. Give more.",
            MODERATE,
            seconds=usual_step,
        )
    if np.isnan(levels).all():
        raise CalibError(
            f"{label}: its water levels ({series['time'].min():%Y-%m-%d} to {series['time'].max():%Y-%m-%d}, every "
            f"{spoken(usual_step)}) fall at the time of no sea state. Give hourly levels for the same dates."
        )
    note(
        Code.WATER_LEVELS_JOINED,
        f"{np.isfinite(levels).sum():,} of {len(levels):,} sea states took a water level from {label}, by their time.",
        f"water levels for {np.isfinite(levels).sum():,} of {len(levels):,} rows",
        rows=np.isfinite(levels).sum(),
    )
    return levels


def add_levels(frame: pd.DataFrame, parts: list[Part], options: ReadOptions) -> None:
    """In place. Levels that were given for one site go to that site alone."""
    if not parts:
        if has(frame, LEVEL):
            frame[LEVEL] = frame[LEVEL].mask(_fills(frame, frame[FILE].iloc[0]))
        if LEVEL in options.columns and not has(frame, LEVEL):
            raise CalibError(
                f"No file has levels in a column {options.columns[LEVEL]!r}. Check `columns=dict({LEVEL}=NAME)`, or "
                "name the file of tide and surge beside the waves'."
            )
        return
    label = parts[0].label
    if not has(frame, "time"):
        raise CalibError(
            f"The sea states have no times by which to join {label}. Name them with `columns=dict(time=NAME)`."
        )
    if has(frame, LEVEL):
        warn(
            Code.WATER_LEVEL_REPLACED,
            f"The sea states have a water level of their own, which was not used: that of {label} was.",
            SLIGHT,
        )
    seconds = epoch_seconds(frame)
    levels = np.full(len(frame), np.nan)
    for site in dict.fromkeys(part.origin.site for part in parts):
        by_site = site is not None and "site" in frame
        rows = (frame["site"] == site).to_numpy() if by_site else np.ones(len(frame), bool)
        if rows.any():
            levels[rows] = _at_times([part for part in parts if part.origin.site == site], seconds[rows])
    frame[LEVEL] = levels
