"""From a table of named columns to sea states in the shared names and units."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.io.cells.degrees import degrees, stated_position
from calib.io.cells.text import labels, number, numbers, plain, tidy
from calib.io.contents import Chunk, ColumnUse, NotUnderstood, Origin, Table, listed
from calib.io.conversion.depths import check_depths
from calib.io.conversion.measures import Measures, name_plain_hs, set_estimates_apart
from calib.io.conversion.part import KEEPING_FLAGS, Part, Stated, failed_column
from calib.io.layouts.layout import HEIGHTS, MEASURES, ON_GLOBE, PERIODS, POSITIONS, Layout
from calib.io.options import ReadOptions
from calib.io.places import Surroundings, stated_place
from calib.io.recognition.columns import LEVEL, Matches, no_such_column
from calib.io.recognition.flags import find_flags
from calib.io.recognition.headers import unit_of
from calib.io.recognition.times import TimeColumns
from calib.io.write import READING_MESSAGES, READING_WARNINGS, stored_warnings
from calib.states.position import Point
from calib.states.screening import add_reason, qc_text
from calib.states.table import HS_NAMES, LABELS, Conventions, column, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, SLIGHT, CalibError, note, warn
from calib.support.units import METRES, SECONDS

_STATEMENT = r"^\W*(?:{subject})[ \t]*[:=,;\t][ \t,;]*-?(?P<value>\d+(?:\.\d+)?)[ \t]*(?P<unit>[a-z]+)[^\w\n]*$"
_DEPTH = "(?:water|site)[ _]depth"
_RECORD_LENGTH = "(?:record|burst)[ _](?:length|duration)"

_PAIRS = (ON_GLOBE, ("x", "y"))

# The columns in which `calib features` keeps a table's conventions and doubts.
STORED = ("hs_definition", "conventions", READING_WARNINGS, READING_MESSAGES)
NAMING_A_PERIOD = "Name it with `columns=dict(tm02=NAME)` or `columns=dict(tp=NAME)`."
_PERIOD_LIKE = re.compile(r"period|周期|週期|주기|^t(m|z|s|av)")


def _stated(subject: str, units: Mapping[str, float], title: str) -> float | None:
    """Only a line that holds nothing else counts, and only with a unit."""
    match = re.search(_STATEMENT.format(subject=subject), title.lower(), re.MULTILINE)
    if match is None or match["unit"] not in units:
        return None
    given = match[0].strip("#% ,;")
    note(
        Code.TITLE_USED,
        f"The file's title gives {given!r}, which serves where no column or option does.",
        f"{given!r} from the title",
    )
    return float(match["value"]) * units[match["unit"]]


def stated_depth(title: str) -> float | None:
    """In metres."""
    return _stated(_DEPTH, METRES, title)


def _stated_record_length(title: str) -> float | None:
    """In seconds."""
    return _stated(_RECORD_LENGTH, SECONDS, title)


@dataclass(frozen=True)
class _Places:
    """The distinct positions in a table, and which of them each row is at."""

    first: Array
    second: Array
    of_row: Array

    def names(self) -> Array:
        return np.array([f"{a:.10g},{b:.10g}" for a, b in zip(self.first, self.second, strict=True)], object)


def _read_positions(measures: Measures) -> None:
    matches = measures.matches
    if not all(name in matches for name in ON_GLOBE):
        return
    found = {}
    for name in ON_GLOBE:
        header = matches.column(name)
        unit = measures.layout.units.get(name) or f"{header.name} {header.unit}"
        found[name] = degrees(measures.chunk.cells[matches.best[name]], name, unit)
    latitude, longitude = found.values()
    # A receiver with no fix writes zeros.
    known = ~np.isnan(latitude + longitude) & ((latitude != 0) | (longitude != 0) | ~np.any(np.abs(latitude) > 0))
    if not known.any():
        matches.why |= {matches.best[name]: "it holds no position in degrees" for name in ON_GLOBE}
        return
    for name in ON_GLOBE:
        measures.values[name] = np.where(known, found[name], np.nan)
        measures.taken[matches.best[name]] = name


def _coordinates(part: Part, matches: Matches, chunk: Chunk, pair: tuple[str, ...]) -> Array | None:
    if pair == ON_GLOBE and has(part.frame, "latitude"):
        return part.frame[list(pair)].to_numpy()
    label = part.label
    try:
        columns = [numbers(chunk.cells[matches.best[name]], chunk.lines, name, label)[0] for name in pair]
    except CalibError:
        return None
    return np.column_stack(columns)


def _places(coordinates: Array) -> _Places:
    frame = pd.DataFrame(coordinates)
    of_row = frame.groupby([0, 1], sort=False, dropna=False).ngroup().to_numpy()
    _, first_rows = np.unique(of_row, return_index=True)
    return _Places(coordinates[first_rows, 0], coordinates[first_rows, 1], of_row)


def _site_places(coordinates: Array, sites: Array) -> _Places:
    """A moored buoy wanders, so each site is at the middle of its positions."""
    of_row, _ = pd.factorize(sites, use_na_sentinel=False)
    middles = pd.DataFrame(coordinates).groupby(of_row).median().to_numpy()
    return _Places(middles[:, 0], middles[:, 1], of_row)


def _times_repeat(frame: pd.DataFrame) -> bool:
    return has(frame, "time") and frame["time"].duplicated(keep=False).sum() > len(frame) / 2


def _signs_of_sea(frame: pd.DataFrame) -> list[str]:
    """The heights, or in a table with none, whatever it has."""
    return [name for name in HEIGHTS if name in frame] or ["hs", *(name for name in MEASURES if name in frame)]


def _at_points(part: Part, places: _Places, points: tuple[Point, ...]) -> list[Part]:
    has_waves = np.any([column(part.frame, name) > 0 for name in _signs_of_sea(part.frame)], axis=0)
    is_sea = np.bincount(places.of_row, has_waves) > 0
    parts = []
    for point in points:
        around = Surroundings.of(point, places.first, places.second, part.label)
        place, cell = around.nearest_sea(is_sea[around.cells], part.label)
        rows = part.frame[places.of_row == place].reset_index(drop=True)
        parts.append(replace(part, frame=rows, stated=replace(part.stated), origin=replace(part.origin, cell=cell)))
    return parts


def by_position(part: Part, matches: Matches, chunk: Chunk, points: tuple[Point, ...]) -> list[Part]:
    """The part at each point if any is asked for; else with its positions as sites, if it has several at a time."""
    frame = part.frame
    pair = next((pair for pair in _PAIRS if all(name in matches for name in pair)), None)
    if pair is None or part.origin.cell:
        return [part]
    on_globe = pair == _PAIRS[0]
    unnamed = "site" not in frame and part.origin.site is None
    several = unnamed and (_times_repeat(frame) or not on_globe)
    coordinates = _coordinates(part, matches, chunk, pair) if several or points else None
    if coordinates is None:
        return [part]
    sites = frame["site"].to_numpy() if "site" in frame else np.zeros(len(frame))
    places = _places(coordinates) if several else _site_places(coordinates, sites)
    if points and on_globe:
        return _at_points(part, places, points)
    # A buoy's drifting position, in files that overlap, is no list of places.
    drifting = on_globe and len(places.first) > frame["time"].value_counts().max() if several else True
    if len(places.first) > 1 and not drifting:
        remedy = "`point` or `only_site`" if on_globe else "`only_site`"
        note(
            Code.SITES_FOUND,
            f"Each of the {len(places.first):,} positions ({', '.join(pair)}) is a site; {remedy} picks one.",
            "each position a site",
            sites=len(places.first),
        )
        frame["site"] = places.names()[places.of_row]
    return [part]


def _refusal(table: Table, matches: Matches) -> str:
    """A series of Hs alone can be read. If a period may be there, or an Hmax needs one, the user is asked."""
    if matches.any_of(PERIODS) or not matches.any_of(HEIGHTS):
        return ""
    free = [column for at, column in enumerate(table.columns) if at not in matches.why]
    may_be_there = any(unit_of(column) in SECONDS or _PERIOD_LIKE.search(plain(column.name)) for column in free)
    refusal = f"{table.label}: no wave period was found. {NAMING_A_PERIOD} The columns are {listed(table.columns)}."
    if may_be_there:
        raise NotUnderstood(refusal, matches.draft())
    return refusal if "hmax" in matches else ""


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
            Code.MEAN_PERIOD_ASSUMED,
            f"Column {measures.matches.column('mean_period').name!r} does not say which mean period it is, and was "
            "taken as Tm02. Settle it with `columns=dict(tm02=NAME)`, tm01=NAME, te=NAME or tp=NAME.",
            SLIGHT,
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
        warn(
            Code.CONVENTIONS_DIFFER,
            f"{table.label}: its rows have different conventions, so only those that all share were kept.",
            MODERATE,
        )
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
            Code.NO_TIMES,
            f"The rows have no times: {names} holds no whole dates. `columns=dict(time=NAME)` names a column that "
            "does.",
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
        if names is None and name in ("storm_type", "ruling"):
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
    for index, header in enumerate(measures.table.columns):
        why = measures.matches.why.get(index, "its name" if index in taken else "")
        if index not in taken and (index in positions or why in ("its name", "its standard_name", "the layout")):
            why = ""
        if header.name or index in taken:
            uses.append(ColumnUse(header.name or f"column {index + 1}", taken.get(index), why, unit_of(header)))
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
        for index, header in enumerate(measures.table.columns):
            if measures.taken.get(index) in (None, *ON_GLOBE) and index not in stored.values():
                cells = _input_column(measures.chunk.cells[index])
                name = header.name or f"column {index + 1}"
                # Under one of these names, a column that could not be read would pass for one that was.
                refused = cells.dtype == object or measures.matches.why.get(index, "its name") != "its name"
                posing = name in (*ON_GLOBE, "ice") and name not in frame and refused
                frame.setdefault(f"{name} (unread)" if posing else name, cells)
    return pd.DataFrame(frame, copy=False)


def _origin(table: Table, layout: Layout, conventions: Conventions | None) -> Origin:
    own = conventions or Conventions()
    return replace(
        table.origin,
        hindcast=(table.origin.hindcast or own.hindcast) if layout.hindcast is None else layout.hindcast,
        instrument=layout.instrument or own.instrument,
        depth=layout.depth or stated_depth(table.about),
        slope=layout.slope,
        position=table.origin.position or stated_position(table.about),
        record_length=layout.record_length or _stated_record_length(table.about),
        layout=layout.name,
    )


def table_parts(table: Table, matches: Matches, layout: Layout, options: ReadOptions) -> list[Part]:
    """Read the matched columns of a table of sea states: as one part, or as one for each `point`."""
    refusal = _refusal(table, matches)
    flags = find_flags(table, matches)
    stored = {column.name: index for index, column in enumerate(table.columns) if column.name in STORED}
    matched = [index for quantity in matches.best for index in matches.indices(quantity)]
    chunk = table.whole(None if options.keep_input else sorted({*matched, *flags.indices, *stored.values()}))
    conventions = _stored_conventions(table, chunk, stored)
    stated = Stated.of(conventions) if conventions else Stated()
    stated.finished = "conventions" in stored
    stated.lacks_period = not matches.any_of(PERIODS)
    elsewhere = [name for quantity, name in options.columns.items() if quantity not in (*matches.chosen, LEVEL)]
    stated.refusal = no_such_column(elsewhere[0], table.columns, table.label) if elsewhere else refusal
    stated.draft = matches.draft() if refusal else ""
    # A warning that is in both columns is said once, as the second has it.
    for name in (READING_WARNINGS, READING_MESSAGES):
        if name in stored:
            stated.warnings += stored_warnings(_distinct(chunk.cells[stored[name]]), name, table.label)
    stated.crossing = stated.crossing or layout.crossing
    origin = _origin(table, layout, conventions)

    measures = Measures(table, chunk, matches, flags, layout, options)
    measures.read_quantities()
    # A table of our own is in UTC already.
    clock_options = replace(options, timezone="UTC", layout=None) if stated.finished else options
    _read_times(measures, TimeColumns(table, matches, layout, clock_options))
    measures.read_row_flags()
    _read_labels(measures)
    _read_positions(measures)
    check_depths(measures, stated.finished)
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
