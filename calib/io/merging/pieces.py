"""Putting together a record that comes in pieces: in rows stamped minutes apart, or in a file for each quantity."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.conversion.part import KEEPING_FLAGS, Part, failed_column
from calib.io.layouts.layout import HEIGHTS, MEASURES, PERIODS
from calib.io.merging.positions import SAME_SITE_KM, km_between
from calib.states.position import position_of
from calib.states.table import column, epoch_seconds, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import note
from calib.support.units import MINUTE

# Stamps further apart than this, or than just under half a step, are of different records.
_FARTHEST = 15 * MINUTE
_SHARE_OF_STEP = 0.45
# Every piece of a record may repeat these.
_SURROUNDINGS = ("depth", "slope", "record_length", "water_level", "ice")
_OF_WAVES = [name for name in MEASURES if name not in _SURROUNDINGS]


def _stamps(frame: pd.DataFrame, rows: Array, by_site: bool) -> pd.DataFrame:
    sites = frame["site"].to_numpy(str)[rows] if by_site else ""
    stamps = pd.DataFrame({"second": epoch_seconds(frame)[rows], "site": sites, "row": rows})
    return stamps.dropna().astype({"site": object}).sort_values("second", kind="stable")


def _pairs(records: pd.DataFrame, pieces: pd.DataFrame) -> tuple[Array, Array]:
    """The rows of records and of the pieces that belong to them, one to one."""
    steps = [each.groupby("site")["second"].diff() for each in (records, pieces)]
    step = np.fmin.reduce([each[each > 0].median() for each in steps])
    reach = float(np.fmin(_FARTHEST, _SHARE_OF_STEP * step))
    own = records.assign(own=records["second"])
    found = pd.merge_asof(pieces, own, on="second", by="site", direction="nearest")
    found = found.assign(apart=(found["second"] - found["own"]).abs()).sort_values("apart", kind="stable")
    found = found[found["apart"] <= reach].drop_duplicates("row_y")
    return found["row_y"].to_numpy(int), found["row_x"].to_numpy(int)


def _put(frame: pd.DataFrame, name: str, rows: Array, values: Array, blank: object) -> None:
    cells = frame[name].to_numpy(values.dtype, copy=True) if name in frame else np.full(len(frame), blank, values.dtype)
    cells[rows] = values
    frame[name] = cells


def _fill(frame: pd.DataFrame, rows: Array, pieces: pd.DataFrame) -> None:
    """In place. A piece brings its flags with it."""
    for name in [name for name in MEASURES if name in pieces]:
        fresh = np.isnan(column(frame, name)[rows]) & pieces[name].notna().to_numpy()
        _put(frame, name, rows[fresh], column(pieces, name)[fresh], np.nan)
        if failed_column(name) in pieces:
            _put(frame, failed_column(name), rows[fresh], pieces[failed_column(name)].to_numpy(bool)[fresh], False)
    spoiled = (pieces["qc"] != "ok").to_numpy() & (frame["qc"].to_numpy()[rows] == "ok")
    for name in ("qc", KEEPING_FLAGS):
        if name in pieces:
            _put(frame, name, rows[spoiled], pieces[name].to_numpy(object)[spoiled], "")


def join_rows(part: Part, keep_rows: bool) -> None:
    """In place. A row with no Hs joins one minutes away that lacks all that it has, if that is the table's habit."""
    frame = part.frame
    height = next((name for name in ("hm0", *HEIGHTS) if has(frame, name)), None)
    if height is None or part.stated.finished or not has(frame, "time") or frame[height].notna().all():
        return
    names = [name for name in _OF_WAVES if name in frame]
    has_height = frame[height].notna().to_numpy()
    filled = frame[names].notna().to_numpy()
    kinds = np.where(has_height, 0, filled @ (1 << np.arange(len(names))))
    joined = []
    for kind in np.unique(kinds[kinds > 0]):
        pieces = np.flatnonzero(kinds == kind)
        records = _stamps(frame, np.flatnonzero(has_height), "site" in frame)
        rows, own = _pairs(records, _stamps(frame, pieces, "site" in frame))
        fits = ~(frame[names].notna().to_numpy()[rows] & filled[own]).any(axis=1)
        if fits.sum() > len(pieces) / 2:
            _fill(frame, rows[fits], frame.iloc[own[fits]])
            joined += own[fits].tolist()
    if not joined:
        return
    note(
        Code.ROWS_JOINED,
        f"{part.label}: {len(joined):,} rows with no Hs hold the rest of a record stamped at most minutes away, and "
        "were joined to it.",
        "split records joined",
        rows=len(joined),
    )
    if not keep_rows:
        part.frame = frame.drop(frame.index[joined]).reset_index(drop=True)


def _at_one_place(first: Part, second: Part) -> bool:
    ours, theirs = first.origin, second.origin
    if ours.site != theirs.site or (ours.station and theirs.station and ours.station != theirs.station):
        return False
    if ours.cell and theirs.cell:
        return ours.cell.point == theirs.cell.point
    several = [has(part.frame, "site") and part.frame["site"].nunique() > 1 for part in (first, second)]
    if any(several):
        return "site" in first.frame and "site" in second.frame
    here, there = (position_of(part.frame) or part.origin.position for part in (first, second))
    return not (here and there) or km_between(here, there) <= SAME_SITE_KM


def _lend(lender: Part, part: Part) -> bool:
    """Whether the part took anything."""
    pieces = lender.frame
    if part.origin.hindcast:
        pieces = pieces.rename(columns={"hmax": "hmax_estimate"})
    if not _at_one_place(lender, part):
        return False
    by_site = "site" in pieces and "site" in part.frame
    rows, own = _pairs(*(_stamps(each, np.arange(len(each)), by_site) for each in (part.frame, pieces)))
    pieces = pieces.iloc[own]
    names = [name for name in MEASURES if has(pieces, name) and np.isnan(column(part.frame, name)[rows]).all()]
    if names:
        _fill(part.frame, rows, pieces)
        note(
            Code.FILES_JOINED,
            f"{len(rows):,} of the {len(part.frame):,} rows of {part.label} took {', '.join(names)} from "
            f"{lender.label}, by their time.",
            f"{', '.join(names)} from another file",
            rows=len(rows),
        )
    return bool(names)


def join_files(parts: list[Part]) -> tuple[list[Part], list[Part]]:
    """Give the parts what the files with no Hs hold. Returns those that can be used, and those still incomplete."""
    lenders = [part for part in parts if part.stated.lacks_height]
    others = [part for part in parts if not part.stated.lacks_height]
    dated = [part for part in others if lenders and "qc" in part.frame and has(part.frame, "time")]
    spans = [(part.frame["time"].min(), part.frame["time"].max()) for part in dated]
    slack = pd.Timedelta(seconds=_FARTHEST)
    unused = []
    for lender in lenders:
        first, last = lender.frame["time"].min() - slack, lender.frame["time"].max() + slack
        beside = [part for part, (start, end) in zip(dated, spans, strict=True) if start <= last and end >= first]
        if not sum(_lend(lender, part) for part in beside):
            unused.append(lender)
    for part in dated:
        if any(has(part.frame, name) for name in PERIODS):
            part.stated = replace(part.stated, lacks_period=False, refusal="")
    return [part for part in others if not part.stated.refusal], unused + [p for p in others if p.stated.refusal]
