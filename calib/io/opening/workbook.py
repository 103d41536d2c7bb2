"""Excel workbooks."""

import datetime
import functools
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

from calib.io.contents import NoWaves, Table
from calib.io.layouts.layout import Layout
from calib.io.opening.delimited import table_by_place, table_of_rows
from calib.io.opening.text import Rows
from calib.io.options import ReadOptions
from calib.io.recognition.headers import recognised
from calib.support import limits
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note_or_warn

# A time is stored as a fraction of a day, which is good to about a hundredth of a second.
_MICROSECOND_DIGITS = -4
# Sheets that start with this many equal headers are alike, and one with as many known names may be data.
_TELLING_NAMES = 3


class _Sheet(Protocol):
    title: str

    def reset_dimensions(self) -> None: ...

    def iter_rows(self, *, values_only: bool) -> Iterator[Sequence[object]]: ...


def is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        rounded = round(value.microsecond, _MICROSECOND_DIGITS)
        return str(value + datetime.timedelta(microseconds=rounded - value.microsecond))
    if isinstance(value, datetime.timedelta):  # a time of day, such as 24:00
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        hours, minutes = divmod(minutes, 60)
        return f"{hours}:{minutes:02}:{seconds:02}"
    return "" if value is None else str(value)


def _rows(sheet: _Sheet) -> Rows:
    sheet.reset_dimensions()  # some programs state a wrong extent
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        yield line, [_cell_text(value) for value in row]


def _table(sheet: _Sheet, label: str, options: ReadOptions, layout: Layout) -> Table | None:
    rows = functools.partial(_rows, sheet)
    place = f"{label}, sheet {sheet.title!r}"
    if layout.fields_needed:
        return table_by_place(rows, place, layout.fields_needed)
    return table_of_rows(rows, place, options)


def _alike(tables: dict[str, Table], label: str, sheets: list[str], options: ReadOptions) -> list[Table]:
    """Every sheet headed like the most telling one: a workbook often has a sheet for each year."""
    headers = {title: [column.name for column in table.columns if column.name] for title, table in tables.items()}
    known = {title: recognised(names, options.columns.values()) for title, names in headers.items()}
    best = max(known, key=lambda title: known[title])
    chosen = [
        title
        for title, names in headers.items()
        if known[title] == known[best] or names[:_TELLING_NAMES] == headers[best][:_TELLING_NAMES]
    ]
    if len(sheets) > 1:
        passed_over_data = any(count >= _TELLING_NAMES for title, count in known.items() if title not in chosen)
        note_or_warn(
            Code.SHEETS_CHOSEN,
            f"{label}: read the sheets {chosen} of {sheets}; `sheet` chooses one.",
            f"sheets {chosen}",
            MODERATE,
            serious=passed_over_data,
        )
    return [tables[title] for title in chosen]


def read_workbook(path: Path, label: str, options: ReadOptions, layout: Layout) -> Iterator[Table]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise CalibError(f"{label} unpacks to over {limits.WORKBOOK_BYTES:,} bytes, the limit. Save it as CSV.")
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        if options.sheet and options.sheet not in book.sheetnames:
            raise CalibError(f"{label} has no sheet {options.sheet!r}. Give `sheet` one of {book.sheetnames}.")
        sheets = [book[options.sheet]] if options.sheet else book.worksheets
        found = {sheet.title: _table(sheet, label, options, layout) for sheet in sheets}
        tables = {title: table for title, table in found.items() if table}
        if not tables:
            raise NoWaves(
                f"{label}: no sheet has a header row. Add one that names time, hs, hmax and tm02, or give the "
                "columns' places in a `layout`."
            )
        yield from _alike(tables, label, book.sheetnames, options)
