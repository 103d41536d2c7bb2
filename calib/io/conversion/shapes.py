"""Tables of other shapes, as ordinary ones: a value a row, or each site's name before its columns'."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.cells.clocks import holds_numbers
from calib.io.cells.text import key_of, labels, plain, words_of
from calib.io.contents import Chunk, Column, Table
from calib.io.layouts.layout import HEIGHTS, MEASURES, ON_GLOBE, TIME_PARTS
from calib.io.options import ReadOptions
from calib.io.recognition.headers import meaning_of, split_header, system_named
from calib.states.table import LABELS
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import CalibError, note

_VALUE = re.compile(r"(data|obs|observed|measured|result)?(values?|val|valeur|valor|wert|result|measurement|reading)")
_UNIT = re.compile(r"(value|variable|parameter)?(units?|uom|unite|unidad)(ofmeasure)?")
_FLAG_WORDS = {"qc", "qf", "flag", "quality", "qcflag"}
_MOST_VARIABLES = 500
_PREFIXED = re.compile(r"(?P<prefix>[^:()\[\]]+):\s*(?P<name>.+)")


def _quantity(column: Column) -> str | None:
    meaning = meaning_of(column)
    return meaning.quantity if meaning else None


def _with_cells(table: Table, columns: list[Column], chunk: Chunk) -> Table:
    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        yield Chunk({index: chunk.cells[index] for index in wanted}, chunk.lines, chunk.broken)

    return replace(table, columns=columns, chunks=chunks)


def _variable_index(table: Table, value: int, options: ReadOptions) -> int | None:
    """The column whose cells name the most quantities of a sea state."""
    others = [at for at, each in enumerate(table.columns) if at != value and _quantity(each) is None]
    start = table.start(others).cells if others else {}
    texts = [at for at in others if start[at].dtype == object and not holds_numbers(start[at])]
    in_layout = options.own_layout.columns.values() if options.own_layout else ()
    named = {plain(str(name)) for names in (options.columns.values(), *in_layout) for name in names}
    known = {}
    for at, cells in (table.whole(texts).cells if texts else {}).items():
        names = pd.unique(cells)
        if len(names) <= _MOST_VARIABLES:
            known[at] = sum(plain(name) in named or _quantity(Column(name)) in MEASURES for name in names)
            # With one variable the table is an ordinary one, if the user says so.
            known[at] *= len(names) > 1 or plain(table.columns[value].name) not in named
    return max(known, key=lambda at: known[at]) if any(known.values()) else None


def _record_of_each_row(chunk: Chunk, keys: list[int], positions: list[int], names: Array) -> Array:
    """Rows of one time and site are a record. A quantity that comes again there starts another."""
    frame = pd.DataFrame({at: chunk.cells[at] for at in [*keys, *positions]} | {"variable": names})
    of_waves = frame["variable"].isin([name for name in pd.unique(names) if _quantity(Column(name)) in MEASURES])
    by: list[int | str] = [*keys]
    if frame[of_waves].duplicated([*by, "variable"]).any():
        by += positions
    frame["again"] = frame.groupby([*by, "variable"], dropna=False).cumcount().where(of_waves, 0)
    return frame.groupby([*by, "again"], sort=False, dropna=False).ngroup().to_numpy()


def _spread(cells: Array, rows: Array, records: Array) -> Array:
    """The cells of these rows, each at its record."""
    spread = np.full(records.max() + 1, "" if cells.dtype == object else np.nan, cells.dtype)
    spread[records[rows]] = cells[rows]
    return spread


def _spelt_alike(cells: Array) -> Array:
    """Names that differ only in case, as the first of them is written."""
    codes, names = pd.factorize(np.asarray(labels(cells)))
    first = {plain(name): name for name in reversed(names)}
    return np.array([first[plain(name)] for name in names], object)[codes]


def _widened(table: Table, value: int, variable: int, options: ReadOptions) -> Table:
    chunk = table.whole()
    headers = dict(enumerate(table.columns))
    chosen = {plain(name): quantity for quantity, name in options.columns.items()}
    quantities = {at: chosen.get(plain(each.name)) or _quantity(each) for at, each in headers.items()}
    keys = [at for at in headers if quantities[at] in (*TIME_PARTS, *LABELS)]
    if not any(quantities[at] in TIME_PARTS for at in keys):
        raise CalibError(
            f"{table.label} has one value a row, but no times by which to join them. Name their column with "
            "`columns=dict(time=NAME)`."
        )
    flags = [at for at, each in headers.items() if _FLAG_WORDS.intersection(words_of(each.name))]
    unit = next((at for at, each in headers.items() if _UNIT.fullmatch(key_of(each.name))), None)
    names = _spelt_alike(chunk.cells[variable])
    units = None if unit is None else labels(chunk.cells[unit])
    records = _record_of_each_row(chunk, keys, [at for at in headers if quantities[at] in ON_GLOBE], names)
    _, first_rows = np.unique(records, return_index=True)

    shared = [at for at in headers if at not in (value, variable, unit, *flags)]
    # Beside a value, a bare depth is where that value was measured.
    columns = [Column("sensor depth") if key_of(headers[at].name) == "depth" else headers[at] for at in shared]
    cells = [chunk.cells[at][first_rows] for at in shared]
    for name in filter(None, pd.unique(names)):
        rows = np.flatnonzero(names == name)
        stated = set() if units is None else set(units[rows]) - {""}
        if len(stated) > 1 and _quantity(Column(name)) in MEASURES:
            raise CalibError(f"{table.label}: {name} comes in {' and '.join(sorted(stated))}. Give it in one unit.")
        columns.append(Column(name, min(stated, default="")))
        cells.append(_spread(chunk.cells[value], rows, records))
        for at in flags:
            flag = Column(f"{name} {headers[at].name}")
            owner = len(columns) - 1 - flags.index(at)
            columns[owner] = replace(columns[owner], flags_of=(*columns[owner].flags_of, flag.name))
            columns.append(flag)
            cells.append(_spread(chunk.cells[at], rows, records))
    note(
        Code.TABLE_RESHAPED,
        f"{table.label} has one value a row. Each name in {headers[variable].name!r} became a column, in "
        f"{len(first_rows):,} records.",
        f"a column for each {headers[variable].name!r}",
        rows=len(first_rows),
    )
    broken = np.bincount(records, chunk.broken) > 0
    return _with_cells(table, columns, Chunk(dict(enumerate(cells)), chunk.lines[first_rows], broken))


def _from_long(table: Table, options: ReadOptions) -> Table:
    values = [at for at, each in enumerate(table.columns) if _VALUE.fullmatch(split_header(each.name).key)]
    if len(values) != 1 or any(_quantity(each) in HEIGHTS for each in table.columns):
        return table
    variable = _variable_index(table, values[0], options)
    return table if variable is None else _widened(table, values[0], variable, options)


def _of_columns(table: Table, columns: dict[int, Column], site: str | None) -> Table:
    indices = list(columns)

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        for chunk in table.chunks([indices[at] for at in wanted]):
            yield replace(chunk, cells={at: chunk.cells[indices[at]] for at in wanted})

    origin = replace(table.origin, site=site or table.origin.site)
    return replace(table, columns=list(columns.values()), chunks=chunks, origin=origin)


def _by_prefix(table: Table, options: ReadOptions) -> list[Table]:
    """MIKE heads its columns "Point 1: Sign. Wave Height"."""
    groups: dict[str, dict[int, Column]] = {}
    for at, column in enumerate(table.columns):
        match = _PREFIXED.fullmatch(column.name)
        if match and not system_named(match["prefix"]):
            groups.setdefault(match["prefix"].strip(), {})[at] = replace(column, name=match["name"])
    sites = {
        name: group for name, group in groups.items() if any(_quantity(each) in HEIGHTS for each in group.values())
    }
    named = {plain(name) for name in options.columns.values()}
    prefixed = {at for group in sites.values() for at in group}
    shared = {at: column for at, column in enumerate(table.columns) if at not in prefixed}
    if not sites or any(_quantity(each) in HEIGHTS for each in shared.values()):
        return [table]
    if options.own_layout:
        named |= {plain(str(name)) for names in options.own_layout.columns.values() for name in names}
    picked = [name for name, group in sites.items() if any(plain(table.columns[at].name) in named for at in group)]
    if picked:
        # What the user names keeps its header, and says which site is meant.
        kept = {at: each for at, each in enumerate(table.columns) if plain(each.name) in named}
        return [_of_columns(table, shared | sites[picked[0]] | kept, None)]
    if len(sites) > 1:
        note(
            Code.SITES_FOUND,
            f"The table has columns for each of {len(sites)} sites: {', '.join(sites)}. `only_site` keeps one.",
            f"{len(sites)} sites in the columns",
            sites=len(sites),
        )
    return [_of_columns(table, shared | group, name if len(sites) > 1 else None) for name, group in sites.items()]


def ordinary_tables(table: Table, options: ReadOptions) -> list[Table]:
    """With a row for each record, and one site's columns."""
    return _by_prefix(_from_long(table, options), options)
