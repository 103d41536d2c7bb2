"""Excel workbooks."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from calib.io.contents import Table
from calib.io.names import recognised
from calib.io.options import ReadOptions
from calib.io.text import Rows, table_of_rows
from calib.support import limits
from calib.support.messages import CalibError, note, warn


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime) and value.microsecond % 10_000:  # a day fraction's rounding error
        value += datetime.timedelta(microseconds=round(value.microsecond, -4) - value.microsecond)
    if isinstance(value, datetime.timedelta):  # a time of day, such as 24:00
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        yield line, [_cell_text(value) for value in row]


def read_workbook(path: Path, label: str, options: ReadOptions) -> Iterator[Table]:
    """Every sheet headed like the most telling one: a workbook often has a sheet for each year."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise CalibError(f"{label} unpacks to over {limits.WORKBOOK_BYTES:,} bytes, the limit. Save it as CSV.")
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        if options.sheet and options.sheet not in book.sheetnames:
            raise CalibError(f"{label} has no sheet {options.sheet!r}. Give --sheet one of {book.sheetnames}.")
        tables = {}
        for sheet in [book[options.sheet]] if options.sheet else book.worksheets:
            place = f"{label}, sheet {sheet.title!r}"
            if table := table_of_rows(lambda sheet=sheet: _rows(sheet), place, options):  # type: ignore[misc]
                tables[sheet.title] = table
        if not tables:
            raise CalibError(f"{label}: no sheet has a header row. Add one that names time, hs, hmax and tm02.")
        known = {name: recognised([c.name for c in t.columns], options.columns) for name, t in tables.items()}
        best = max(known, key=lambda name: known[name])
        leading = {name: [column.name for column in table.columns if column.name][:3] for name, table in tables.items()}
        chosen = [name for name in tables if known[name] == known[best] or leading[name] == leading[best]]
        if len(book.worksheets) > 1:
            say = warn if any(count >= 3 for name, count in known.items() if name not in chosen) else note
            say(f"{label}: read the sheets {chosen} of {book.sheetnames}; --sheet chooses one.")
        yield from (tables[name] for name in chosen)
