"""From a table of named columns to sea states in the shared names and units."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.io.archives import Archive, archive_of
from calib.io.cells import labels, number, numbers, tidy, unit_factor, without_missing_codes
from calib.io.contents import Chunk, Table
from calib.io.flags import failed_flags, flag_columns
from calib.io.names import TIME_PARTS, listed, recognised, stated_definition, unit_of
from calib.io.options import ReadOptions
from calib.io.times import read_times
from calib.states.parametric import PARTITIONS
from calib.states.screening import MAX_HS, qc_text
from calib.states.table import COLUMNS
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn
from calib.support.units import METRES, SECONDS

_UNITS = {name: unit for name, (unit, _) in COLUMNS.items()} | {
    "yrms": "m",
    "tcrest": "s",
    "mean_period": "s",
}
_UNITS |= {f"{quantity}_{part}": unit for part in PARTITIONS for quantity, unit in (("hs", "m"), ("tp", "s"))}
# Above these, a run of nines is a code for "missing".
_LARGEST = {"direction": 360, "n_waves": 998, "depth": 9000, "record_length": np.inf}
_DECISIVE = ("hs", "hm0", "h13", "hmax", "tm02", "tz", "time")


@dataclass
class Part:
    """The sea states of one file, and the conventions that it states."""

    label: str
    frame: pd.DataFrame
    stated: dict[str, Any] = field(default_factory=dict)


def _measure(table: Table, chunk: Chunk, target: str, index: int, options: ReadOptions) -> tuple[Array, Array]:
    column = table.columns[index]
    values, unreadable = numbers(chunk.cells[index], chunk.lines, column.name, table.label)
    factor = 1.0
    if _UNITS[target] == "m":
        factor = unit_factor(column, METRES, table.label, None if target == "depth" else options.height_unit)
    elif _UNITS[target] == "s":
        factor = unit_factor(column, SECONDS, table.label)
    values = without_missing_codes(values, _LARGEST.get(target, (30 if _UNITS[target] == "m" else 50) / factor))
    if target == "direction":
        values = np.degrees(values) if unit_of(column).startswith("rad") else values
        values = (values + 180) % 360 if "_to_direction" in column.standard_name else values
    # Dividing keeps 123 cm equal to the 1.23 that a file in metres would give.
    return (values if factor == 1 else values / (1 / factor)), unreadable


def _check_heights(frame: Mapping[str, Array], table: Table, found: Mapping[str, int], unit_given: bool) -> None:
    for name in frame.keys() & {"hs", "hm0", "h13"}:
        if not (unit_given or unit_of(table.columns[found[name]])) and re.search(
            r"\b(feet|ft)\b", table.about, re.IGNORECASE
        ):
            warn(
                f"{table.label}: its title speaks of feet, but heights were taken as metres. Settle it with "
                "--height-unit."
            )
        known = frame[name][frame[name] > 0]
        if len(known) and np.median(known) > MAX_HS:
            raise CalibError(
                f"{table.label}: column {table.columns[found[name]].name!r} is typically {np.median(known):g}, "
                "too high for metres. Give its unit with --height-unit cm, mm or ft."
            )


def _derive(frame: dict[str, Array], stated: dict[str, Any], table: Table, found: Mapping[str, int]) -> None:
    if (vague := frame.pop("mean_period", None)) is not None and not frame.keys() & {"tm02", "tz"}:
        frame["tz"] = vague
        warn(
            f"Column {table.columns[found['mean_period']].name!r} does not say which mean period it is, and was "
            "taken as Tm02. Settle it with --column tm02=NAME, tm01=NAME or te=NAME."
        )
    if (amplitude := frame.pop("yrms", None)) is not None:
        frame.setdefault("hm0", 4 * amplitude)
    crest_period = frame.pop("tcrest", None)
    if crest_period is not None and "tz" in frame and "epsilon" not in frame:
        with np.errstate(invalid="ignore", divide="ignore"):
            frame["epsilon"] = np.sqrt(1 - (crest_period / frame["tz"]) ** 2)
        stated["epsilon_method"] = "time-domain"


def _name_heights(frame: dict[str, Array], header: str, archive: Archive, options: ReadOptions) -> None:
    """Move a plain `hs` to hm0 or h13 where its definition is known."""
    if "hs" not in frame:
        return
    chosen = "hs" in options.columns
    definition = stated_definition(header)
    if chosen and definition and options.hs_definition not in (None, definition):
        raise CalibError(f"Column {header!r} holds {definition}, not {options.hs_definition}. Drop --hs-definition.")
    if not (chosen and options.hs_definition):
        definition = definition or (None if frame.keys() & {"hm0", "h13"} else archive.hs_definition)
    if definition and options.hs_definition in (None, definition):
        frame[definition] = frame["hs"] if chosen else frame.get(definition, frame["hs"])


def _stored_conventions(table: Table, chunk: Chunk, indices: Mapping[str, int]) -> dict[str, Any]:
    """Conventions from the columns that `calib features` writes."""
    stated: dict[str, Any] = {}
    for name, index in indices.items():
        distinct = {tidy(str(cell)) for cell in pd.unique(chunk.cells[index])} - {"", "nan"}
        if name == "hs_definition" and distinct:
            if len(distinct) > 1 or not distinct <= {"hm0", "h13"}:
                raise CalibError(
                    f"{table.label}: hs_definition holds {sorted(distinct)}. It must be all hm0 or all h13."
                )
            stated[name] = distinct.pop()
        elif len(distinct) == 1 and (text := distinct.pop()).startswith("{"):
            stated = json.loads(text) | stated
    return stated


def _input_column(cells: Array) -> Array:
    """One of the user's own columns, as numbers only if that changes no cell (007 is a name)."""
    if cells.dtype != object:
        return cells
    values = [number(cell) for cell in cells]
    is_text = any(v is None or tidy(c)[:2] in {f"0{d}" for d in range(10)} for v, c in zip(values, cells, strict=True))
    return cells if is_text else np.array(values, float)


def _report_unreadable(table: Table, chunk: Chunk, unreadable: Mapping[int, Array]) -> Array:
    spoiled = chunk.broken.copy()
    if spoiled.any():
        warn(f"{table.label}: {spoiled.sum()} rows lack the header's cells, first on line {chunk.lines[spoiled][0]}.")
    for index, failed in unreadable.items():
        if (failed & ~spoiled).any():
            first = (failed & ~spoiled).argmax()
            if sum(recognised([str(cells[first])], {}) for cells in chunk.cells.values()) > 1:
                raise CalibError(
                    f"{table.label}, line {chunk.lines[first]}: a second, different header. Save each table in a "
                    "file of its own."
                )
            warn(
                f"{table.label}: {failed.sum()} cells of column {table.columns[index].name!r} cannot be read, first "
                f"{str(chunk.cells[index][first])[:40]!r} on line {chunk.lines[first]}. Their rows are flagged."
            )
            spoiled |= failed
    return spoiled


def table_part(table: Table, found: dict[str, int], options: ReadOptions) -> Part:
    """Read the matched columns of a table of sea states."""
    if not found.keys() & {"tm02", "tz", "mean_period", "tp", "tm01", "te", "tp_swell", "tp_sea"}:
        raise CalibError(
            f"{table.label}: no wave period was found. Name it with --column tm02=NAME or --column tp=NAME. "
            f"The columns are {listed(table.columns)}."
        )
    found = {t: index for t, index in found.items() if t not in ("elevation", "frequency", "density")}
    archive, own_flags = archive_of(table), flag_columns(table, found)
    stored = {c.name: at for at, c in enumerate(table.columns) if c.name in ("hs_definition", "conventions")}
    used = {*found.values(), *own_flags.values(), *stored.values()}
    wanted = range(len(table.columns)) if options.keep_input else sorted(used)
    chunk = table.whole(wanted)

    frame: dict[str, Array] = {}
    unreadable: dict[int, Array] = {}
    for target in (name for name in found if name in _UNITS):
        try:
            frame[target], failed = _measure(table, chunk, target, found[target], options)
        except CalibError as error:
            if target in (*_DECISIVE, "tp", *options.columns):
                raise
            warn(f"{error} It was not used as {target}.")
            continue
        if target in _DECISIVE:
            unreadable[found[target]] = failed
    _check_heights(frame, table, found, options.height_unit is not None)
    # A table of our own is in UTC already.
    times = read_times(table, chunk, found, replace(options, timezone="UTC") if "conventions" in stored else options)
    if times is not None and times.dtype.kind == "M":
        frame["time"] = times
        unreadable[next(found[part] for part in TIME_PARTS if part in found)] = np.isnat(times)
    elif times is not None and not np.isnan(times).all():
        note("The time column holds counts, not dates, and was not used.")

    reasons = {"unreadable": _report_unreadable(table, chunk, unreadable)}
    good = options.good_flags or archive.good_flags
    if "flag" in found:
        reasons |= failed_flags(chunk.cells[found["flag"]], table.columns[found["flag"]], table.label, good)
    for target in own_flags.keys() & frame.keys():
        index = own_flags[target]
        for failed in failed_flags(chunk.cells[index], table.columns[index], table.label, good).values():
            if target == "time":
                reasons["flagged time"] = failed
            else:
                reasons[f"flagged {target}"] = reasons.get(f"flagged {target}", False) | failed
    for name in ("site", "deployment"):
        if name in found and (names := labels(chunk.cells[found[name]])) is not None:
            frame[name] = names
    if "site" not in frame and (site := archive.site(table)):
        frame["site"] = np.full(len(chunk.lines), site, object)

    stated = _stored_conventions(table, chunk, stored)
    _derive(frame, stated, table, found)
    _name_heights(frame, table.columns[found.get("hs", 0)].name, archive, options)
    if "hs" in options.columns:
        stated["chosen_hs"] = stated_definition(table.columns[found["hs"]].name) or options.hs_definition or "unknown"
    defaults = {"record_length": archive.record_length, "crossing": archive.crossing}
    stated = {name: value for name, value in defaults.items() if value} | stated
    frame["qc"] = qc_text(reasons, len(chunk.lines))
    superseded = found.keys() & {"hm0", "h13"} and not (options.hs_definition or "hs" in options.columns)
    renamed = [
        f"{target} from {table.columns[index].name!r}"
        for target, index in found.items()
        if target in frame
        and target in _UNITS
        and table.columns[index].name.lower() != target
        and not (target == "hs" and superseded)
    ]
    if renamed:
        note(f"Read {', '.join(renamed)}" + (f" ({archive.name} conventions)." if archive.name else "."))
    if options.keep_input:
        for index in (index for index in wanted if index not in used):
            frame.setdefault(table.columns[index].name or f"column {index + 1}", _input_column(chunk.cells[index]))
    return Part(table.label, pd.DataFrame(frame, copy=False), stated)
