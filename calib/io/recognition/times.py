"""A table's time columns, however they divide the date and the clock, as times in UTC."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.io.cells.clocks import (
    after,
    clock_texts,
    from_fields,
    holds_clocks,
    holds_numbers,
    read_clock,
    sample_of,
    to_utc,
    zone_in_header,
    zone_in_title,
)
from calib.io.cells.dates import LocalTimes, from_numbers, from_text, looks_like_date, order_in_header
from calib.io.cells.text import numbers, tidy
from calib.io.contents import Chunk, Table
from calib.io.layouts.layout import TIME_FIELDS, TIME_PARTS, WHOLE_TIMES, Layout
from calib.io.options import ReadOptions
from calib.io.recognition.columns import Matches
from calib.io.recognition.headers import unit_of
from calib.io.recognition.units import with_layout_unit
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import CalibError, note
from calib.support.units import HOUR, MINUTE, SECONDS

_DATE_FIELDS = ("year", "month", "day")
_NOON = 12
# A time column with an unknown name is looked for among this many.
_COLUMNS_TRIED = 30
_LETTERS_SHOWN = 60


def _holds_dates(cells: Array) -> bool:
    if cells.dtype != object:
        return cells.dtype.kind == "M"
    sample = sample_of(cells)
    return sum(map(looks_like_date, sample)) > len(sample) / 2


def find_unnamed_time(table: Table, matches: Matches) -> None:
    """If no header names the date, take the first column that holds dates: pandas writes its index with no name."""
    if matches.any_of(("time", "date")) or all(name in matches for name in _DATE_FIELDS):
        return
    free = [index for index in range(len(table.columns)) if index not in matches.why][:_COLUMNS_TRIED]
    if not free:
        return
    clock = [matches.best["clock"]] if "clock" in matches else []
    cells = table.start(clock + free).cells
    if any(_holds_dates(cells[index]) for index in clock):  # in Chinese, one word serves for both
        return
    for index in free:
        if _holds_dates(cells[index]):
            matches.take("date" if matches.any_of(("clock", "hour")) else "time", index, "it holds dates")
            name = repr(table.columns[index].name) if table.columns[index].name else index + 1
            note(
                Code.TIME_COLUMN_CHOSEN,
                f"Took the times from column {name}, which holds dates; `columns=dict(time=NAME)` picks another.",
                f"times from column {name}",
            )
            return


def find_elapsed_time(table: Table, matches: Matches) -> None:
    """Seconds that only rise, with no other part of a time beside them, are the time since the start."""
    if [part for part in TIME_PARTS if part in matches] != ["second"]:
        return
    index = matches.best["second"]
    start = table.start([index])
    if not holds_numbers(start.cells[index]):
        return
    values, _ = numbers(start.cells[index], start.lines, table.columns[index].name, table.label)
    if np.all(np.diff(values[~np.isnan(values)]) > 0):
        matches.best["time"] = matches.best.pop("second")


def _date_texts(cells: Array) -> Array:
    if cells.dtype.kind == "M":
        return cells.astype("datetime64[D]").astype(str).astype(object)
    return np.array([tidy(str(cell)).removesuffix(".0").removesuffix(" 00:00:00") for cell in cells], object)


def _in_half_days(times: Array, meridiem: Array) -> Array:
    """Times on a 12-hour clock, moved to the half of the day that their AM or PM names."""
    wanted = np.array([_NOON if "p" in str(cell).lower() else 0 for cell in meridiem])
    shown = np.where(pd.DatetimeIndex(times).hour >= _NOON, _NOON, 0)
    return after(times, (wanted - shown) * HOUR)


@dataclass(frozen=True)
class TimeColumns:
    """The time columns of one table, with all that is known of its clock."""

    table: Table
    matches: Matches
    layout: Layout
    options: ReadOptions

    @property
    def parts(self) -> dict[str, int]:
        return {part: self.matches.best[part] for part in TIME_PARTS if part in self.matches}

    @property
    def _first(self) -> str:
        return next(iter(self.parts))

    @property
    def _place(self) -> str:
        return f"{self.table.label}, column {self.matches.column(self._first).name!r}"

    @property
    def _headers(self) -> str:
        columns = [with_layout_unit(self.matches.column(part), part, self.layout) for part in self.parts]
        return " ".join(f"{column.name} {column.unit}" for column in columns)

    @property
    def _unit(self) -> str:
        return unit_of(with_layout_unit(self.matches.column(self._first), "time", self.layout))

    def _numbers(self, chunk: Chunk, part: str) -> Array:
        values, _ = numbers(
            chunk.cells[self.parts[part]], chunk.lines, self.matches.column(part).name, self.table.label
        )
        return values

    def _local(self, chunk: Chunk) -> LocalTimes | None:
        """None if the columns hold no dates."""
        cells = {part: chunk.cells[index] for part, index in self.parts.items()}
        order = self.options.date_order or order_in_header(self._headers) or self.layout.date_order
        whole = next((cells[part] for part in WHOLE_TIMES if part in cells), None)
        clock = next((cells[part] for part in ("time", "clock", "hour") if part in cells), None)

        if all(name in cells for name in _DATE_FIELDS) and (whole is None or holds_clocks(whole)):
            times = from_fields({name: self._numbers(chunk, name) for name in TIME_FIELDS if name in cells})
            if whole is not None:
                times = after(times, np.array([read_clock(text).elapsed for text in clock_texts(whole)]))
            return LocalTimes.unzoned(times)
        if "date" in cells and clock is not None and holds_clocks(clock):
            local = from_text(_date_texts(cells["date"]) + " " + clock_texts(clock), order, self._place)
            if "minute" not in cells:
                return local
            return LocalTimes(after(local.times, MINUTE * self._numbers(chunk, "minute")), local.offsets)
        if whole is None:
            return None
        if whole.dtype.kind == "M":
            return LocalTimes.unzoned(whole.astype("datetime64[us]"))
        if holds_numbers(whole):
            return from_numbers(self._numbers(chunk, self._first), self._unit, self._place)
        return from_text(whole, order, self._place)

    def _zone(self) -> str:
        """The zone of times that carry no offset of their own. Any that the file does not state is told."""
        stated = zone_in_header(self._headers)
        given = self.options.timezone
        if stated:
            if given not in (None, stated):
                note(
                    Code.TIMEZONE_UNUSED,
                    "The file states its own time zone, so `timezone` was not used.",
                    "the file's time zone, not `timezone`",
                )
            return stated
        if given:
            return given
        titled = zone_in_title(self.table.about)
        zone = titled or self.layout.timezone
        if zone is None:
            note(Code.TIMEZONE_ASSUMED, "Times with no zone were taken as UTC; `timezone` changes that.", "clock UTC")
        elif zone != "UTC":
            source = "the file's title says" if titled else f"the layout ({self.layout.name}) says"
            note(
                Code.TIMEZONE_ASSUMED,
                f"The clock was taken as {zone}, as {source}, and turned to UTC; `timezone` changes that.",
                f"clock {zone}",
            )
        return zone or "UTC"

    def _require_readable(self, times: Array, chunk: Chunk) -> None:
        unreadable = np.isnat(times)
        if unreadable.sum() > len(times) / 2:
            first = unreadable.argmax()
            shown = " ".join(str(chunk.cells[index][first]) for index in self.parts.values())[:_LETTERS_SHOWN]
            raise CalibError(
                f"{self._place}, line {chunk.lines[first]}: {shown!r} is not a date and time. "
                "Write times as 2024-01-31 23:30, or check `date_order`."
            )

    def read(self, chunk: Chunk) -> Array | None:
        """Each row's time in UTC, or elapsed seconds if that is all the table has; None without a time column."""
        if not self.parts:
            return None
        local = self._local(chunk)
        if local is None and self._first in WHOLE_TIMES:
            return self._numbers(chunk, self._first) * SECONDS.get(self._unit, 1.0)
        if local is None:
            return None
        times = local.times
        if "meridiem" in self.parts:
            times = _in_half_days(times, chunk.cells[self.parts["meridiem"]])
        self._require_readable(times, chunk)
        by_offset = after(times, -local.offsets)
        unzoned = np.isnan(local.offsets) & ~np.isnat(times)
        return np.where(unzoned, to_utc(times, self._zone()), by_offset) if unzoned.any() else by_offset
