"""From a table of named columns to sea states in the shared names and units."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.cells.numbers import number
from calib.io.cells.words import labels, plain, tidy
from calib.io.columns.flags import find_flags
from calib.io.columns.headers import unit_of
from calib.io.columns.matching import Matches
from calib.io.columns.times import TimeColumns
from calib.io.contents import Chunk, ColumnUse, NotUnderstood, Origin, Table, listed
from calib.io.doubts import DOUBTS, stored_doubts
from calib.io.layouts.layout import Layout
from calib.io.naming import stated_place
from calib.io.options import ReadOptions
from calib.io.parts.heights import name_plain_hs, set_estimates_apart
from calib.io.parts.measures import Measures
from calib.io.parts.part import KEEPING_FLAGS, Part, Stated, failed_column
from calib.io.parts.positions import by_position
from calib.io.parts.titles import stated_depth, stated_record_length
from calib.io.quantities import PERIODS, POSITIONS
from calib.states.screening import add_reason, qc_text
from calib.states.table import HS_NAMES, LABELS, Conventions
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn, warn_in_passing
from calib.support.units import SECONDS

# The columns in which `calib features` keeps a table's conventions and doubts.
STORED = ("hs_definition", "conventions", DOUBTS)
HS_ALONE = "no wave period was found, so its rows give Hs alone"
_PERIOD_LIKE = re.compile(r"period|周期|週期|주기|^t(m|z|s|av)")


def _require_period(table: Table, matches: Matches) -> None:
    """A series of Hs alone can be read. If a period may be there, or an Hmax needs one, the user is asked."""
    if matches.any_of(PERIODS):
        return
    free = [column for at, column in enumerate(table.columns) if at not in matches.why]
    may_be_there = any(unit_of(column) in SECONDS or _PERIOD_LIKE.search(plain(column.name)) for column in free)
    remedy = "Name it with --column tm02=NAME or --column tp=NAME."
    if may_be_there or "hmax" in matches:
        raise NotUnderstood(
            f"{table.label}: no wave period was found. {remedy} The columns are {listed(table.columns)}.",
            matches.draft(),
        )
    warn_in_passing(f"{table.label}: {HS_ALONE}. Hmax needs one, unless a design takes it from --measured. {remedy}")


def _derive(measures: Measures, stated: Stated) -> None:
    """Put the columns that stand for another quantity under that one's name."""
    values = measures.values

    def rename(old: str, new: str, converted: Array) -> None:
        values[new] = converted
        measures.failed[new] = measures.failed[old]

    def set_aside(name: str, reason: str) -> None:
        index = measures.matches.best[name]
        if measures.taken.pop(index, None):
            measures.matches.why[index] = reason

    def is_filled(name: str) -> bool:
        return name in values and not np.isnan(values[name]).all()

    if is_filled("mean_period") and (is_filled("tm02") or is_filled("tz")):
        set_aside("mean_period", "another column gives Tm02")
    elif is_filled("mean_period"):
        rename("mean_period", "tz", values["mean_period"])
        warn(
            f"Column {measures.matches.column('mean_period').name!r} does not say which mean period it is, and was "
            "taken as Tm02. Settle it with --column tm02=NAME, tm01=NAME, te=NAME or tp=NAME."
        )
    if is_filled("fp") and is_filled("tp"):
        set_aside("fp", "another column gives tp")
    elif is_filled("fp"):
        rename("fp", "tp", 1 / np.where(values["fp"] > 0, values["fp"], np.nan))
    if is_filled("yrms") and "hm0" not in values:
        rename("yrms", "hm0", 4 * values["yrms"])
    if "tcrest" in values and "tz" in values and "epsilon" not in values:
        with np.errstate(invalid="ignore", divide="ignore"):
            rename("tcrest", "epsilon", np.sqrt(1 - (values["tcrest"] / values["tz"]) ** 2))
        stated.epsilon_method = "time-domain"
    for name in ("mean_period", "fp", "yrms", "tcrest"):
        values.pop(name, None)


def _distinct(cells: Array) -> set[str]:
    return {tidy(str(cell)) for cell in pd.unique(cells)} - {"", "nan"}


def _stored_conventions(table: Table, chunk: Chunk, stored: dict[str, int]) -> Conventions | None:
    """Conventions from the columns that `calib features` writes."""
    definitions = _distinct(chunk.cells[stored["hs_definition"]]) if "hs_definition" in stored else set()
    if len(definitions) > 1 or not definitions <= set(HS_NAMES):
        raise CalibError(f"{table.label}: hs_definition holds {sorted(definitions)}. It must be all hm0 or all h13.")
    texts = _distinct(chunk.cells[stored["conventions"]]) if "conventions" in stored else set()
    written = [json.loads(text) for text in sorted(texts) if text.startswith("{")]
    if len(written) > 1:
        warn(f"{table.label}: its rows have different conventions, so only those that all share were kept.")
    if not definitions and not written:
        return None
    shared = {
        key: value for each in written for key, value in each.items() if all(o.get(key) == value for o in written)
    }
    if definitions:
        shared["hs_definition"] = definitions.pop()
    elif "hs_definition" not in shared.get("assumed", ()):
        shared["assumed"] = ["hs_definition", *shared.get("assumed", ())]
    return Conventions.from_dict(shared)


def _input_column(cells: Array) -> Array:
    """One of the user's own columns, as numbers only if that changes no cell (007 is a name)."""
    if cells.dtype != object:
        return cells
    values = [number(cell) for cell in cells]
    if None in values or any(re.match(r"0\d", tidy(cell)) for cell in cells):
        return cells
    return np.array(values, float)


def _read_times(measures: Measures, clock: TimeColumns) -> None:
    times = clock.read(measures.chunk)
    if times is not None and times.dtype.kind == "M":
        first = next(iter(clock.parts.values()))
        measures.values["time"] = times
        measures.unreadable[first] = np.isnat(times)
        measures.taken |= {index: part for part, index in clock.parts.items()}
        add_reason(measures.reasons, "flagged time", measures.flagged(first, "time", ~np.isnat(times)))
    elif clock.parts:
        names = listed([measures.table.columns[index] for index in clock.parts.values()])
        note(
            f"The rows have no times: {names} holds no whole dates. --column time=NAME names a column that does.",
            f"no times, as {names} holds no whole dates",
        )
        measures.matches.why |= dict.fromkeys(clock.parts.values(), "it holds no whole dates")


def _counts_rows(cells: Array) -> bool:
    """A "serial number" may be the sensor's, or the row's own."""
    return len(cells) > 1 and all(number(str(cell)) == row for row, cell in enumerate(cells, 1))


def _read_labels(measures: Measures) -> None:
    for name in LABELS:
        if name not in measures.matches:
            continue
        index = measures.matches.best[name]
        names = labels(measures.chunk.cells[index])
        if names is None and name == "storm_type":
            names = np.full(len(measures.chunk.lines), "", object)
        if name == "deployment" and _counts_rows(measures.chunk.cells[index]):
            measures.matches.why[index] = "it only counts the rows"
        elif names is not None:
            measures.values[name] = names
            measures.taken[index] = name


def _uses(measures: Measures, stored: dict[str, int]) -> tuple[ColumnUse, ...]:
    taken = measures.taken | dict.fromkeys(stored.values(), "conventions")
    positions = [measures.matches.best[name] for name in POSITIONS if name in measures.matches]
    uses = []
    for index, column in enumerate(measures.table.columns):
        why = measures.matches.why.get(index, "its name" if index in taken else "")
        if index not in taken and (index in positions or why in ("its name", "its standard_name", "the layout")):
            why = ""
        if column.name or index in taken:
            uses.append(ColumnUse(column.name or f"column {index + 1}", taken.get(index), why, unit_of(column)))
    return tuple(uses)


def _frame(measures: Measures, stored: dict[str, int]) -> pd.DataFrame:
    rows = len(measures.chunk.lines)
    reasons = {"unreadable": measures.unreadable_rows()} | measures.reasons
    frame = measures.values | {"qc": qc_text(reasons, rows)}
    for quantity, failed in measures.failed.items():
        if quantity in measures.values and failed.any():
            frame[failed_column(quantity)] = failed
    if measures.keeping:
        frame[KEEPING_FLAGS] = pd.Series(measures.keeping, dtype=object).reindex(range(rows), fill_value="").to_numpy()
    if measures.options.keep_input:
        for index, column in enumerate(measures.table.columns):
            if index not in measures.taken and index not in stored.values():
                frame.setdefault(column.name or f"column {index + 1}", _input_column(measures.chunk.cells[index]))
    return pd.DataFrame(frame, copy=False)


def _origin(table: Table, layout: Layout, conventions: Conventions | None) -> Origin:
    own = conventions or Conventions()
    return replace(
        table.origin,
        hindcast=table.origin.hindcast or bool(layout.hindcast) or own.hindcast,
        instrument=layout.instrument or own.instrument,
        depth=layout.depth or stated_depth(table.about),
        slope=layout.slope,
        record_length=layout.record_length or stated_record_length(table.about),
        layout=layout.name,
    )


def table_parts(table: Table, matches: Matches, layout: Layout, options: ReadOptions) -> list[Part]:
    """Read the matched columns of a table of sea states: as one part, or as one for each --point."""
    _require_period(table, matches)
    flags = find_flags(table, matches)
    stored = {column.name: index for index, column in enumerate(table.columns) if column.name in STORED}
    matched = [index for quantity in matches.best for index in matches.indices(quantity)]
    chunk = table.whole(None if options.keep_input else sorted({*matched, *flags.indices, *stored.values()}))
    conventions = _stored_conventions(table, chunk, stored)
    stated = Stated.of(conventions) if conventions else Stated()
    stated.finished = "conventions" in stored
    if DOUBTS in stored:
        stated.doubts = stored_doubts(_distinct(chunk.cells[stored[DOUBTS]]), table.label)
    stated.crossing = stated.crossing or layout.crossing
    origin = _origin(table, layout, conventions)

    measures = Measures(table, chunk, matches, flags, layout, options)
    measures.read_quantities()
    # A table of our own is in UTC already.
    clock_options = replace(options, timezone="UTC", layout=None) if stated.finished else options
    _read_times(measures, TimeColumns(table, matches, layout, clock_options))
    measures.read_row_flags()
    _read_labels(measures)
    _derive(measures, stated)
    if not stated.hs_definition or "hs" in matches.chosen:
        stated.chosen_hs = name_plain_hs(measures)
    set_estimates_apart(measures, origin.hindcast)

    frame = _frame(measures, stored)
    if "site" in matches.chosen:
        origin = replace(origin, site=None)
    elif "site" not in frame:
        origin = replace(origin, site=origin.site or layout.site_in(table.about))
    uses = _uses(measures, stored)
    part = Part(table.label, frame, stated, replace(origin, place=stated_place(table.about), uses=uses))
    return by_position(part, matches, chunk, options.points)
