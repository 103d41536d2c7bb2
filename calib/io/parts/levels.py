"""A table of still-water levels with no waves in it: a tide gauge's, or a surge model's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.columns.flags import find_flags
from calib.io.columns.levels import LEVEL
from calib.io.columns.matching import Matches
from calib.io.columns.times import TimeColumns
from calib.io.contents import Table
from calib.io.layouts.layout import Layout
from calib.io.options import ReadOptions
from calib.io.parts.measures import Measures
from calib.io.parts.part import Part
from calib.io.series.cutting import LONGEST_STEP
from calib.support.messages import CalibError, note_or_warn

_FEW_UNUSABLE = 0.05


def are_samples_of_waves(table: Table, clock: TimeColumns) -> bool:
    """A wave gauge's samples may be headed "water level" too."""
    times = clock.read(table.start(list(clock.parts.values()))) if clock.parts else None
    if times is None or times.dtype.kind != "M":
        return True
    steps = np.diff(times[~np.isnat(times)]) / np.timedelta64(1, "s")
    return len(steps) > 0 and bool(np.median(np.abs(steps)) <= LONGEST_STEP)


def levels_part(table: Table, matches: Matches, layout: Layout, options: ReadOptions) -> Part:
    """Its frame has `time` and `water_level` only. A level that a flag rejects is NaN."""
    chunk = table.whole()
    times = TimeColumns(table, matches, layout, options).read(chunk)
    if times is None or times.dtype.kind != "M":
        raise CalibError(f"{table.label}: its water levels have no dates. Name their column with --column time=NAME.")
    if "site" in matches and len(pd.unique(chunk.cells[matches.best["site"]])) > 1:
        raise CalibError(f"{table.label} holds the water levels of several stations. Save one in a file of its own.")
    measures = Measures(table, chunk, matches, find_flags(table, matches), layout, options)
    measures.read_quantities()
    measures.read_row_flags()
    if LEVEL not in measures.values:
        raise CalibError(f"{table.label}: its water level cannot be read. Name another with --column {LEVEL}=NAME.")
    level = measures.values[LEVEL]
    rejected = np.any([chunk.broken, np.isnat(times), measures.failed[LEVEL], *measures.reasons.values()], axis=0)
    unusable = rejected | np.isnan(level)
    if unusable.any():
        note_or_warn(
            f"{table.label}: {unusable.sum():,} of {len(level):,} water levels are missing, flagged or unreadable.",
            "unusable water levels left out",
            serious=unusable.mean() > _FEW_UNUSABLE,
        )
    frame = pd.DataFrame({"time": times, LEVEL: level})[~unusable]
    return Part(table.label, frame.reset_index(drop=True), origin=replace(table.origin, uses=(matches.use(LEVEL),)))
