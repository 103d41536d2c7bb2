"""Writing a table as CSV, Parquet or netCDF, with the conventions and warnings that it reads back with."""

import itertools
import json
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from calib.io.attributes import attributes_of
from calib.states.table import EARLIER_READING, conventions_of, metadata
from calib.support.arrays import Array
from calib.support.atomic import atomic, check_writable
from calib.support.messages import CalibError, Message, said_so_far, say
from calib.support.netcdf import write_dataset
from calib.support.plain import plain_data, plain_record

# The first column has their texts, for people. The second has them whole.
READING_WARNINGS = "reading_warnings"
READING_MESSAGES = "reading_messages"

_ENDINGS = (".csv", ".csv.gz", ".parquet", ".nc")
# What netCDF does not allow in a variable's name.
_NOT_IN_NAMES = re.compile(r"^\W|[/\x00-\x1f]|\s$")
_NOT_TEXT = "biufmM"
_COORDINATES = ("time", "latitude", "longitude")
_FORMULA_START = re.compile(r"[=+\-@\t\r]")


def _with_warnings(table: pd.DataFrame) -> pd.DataFrame:
    """Only the first row has them: on every row they would make a CSV file several times as large."""
    warnings = metadata(table).warnings if "calib" in table.attrs else []
    if not warnings or table.empty:
        return table
    stored = {READING_WARNINGS: [each.text for each in warnings], READING_MESSAGES: plain_data(warnings)}
    blanks = [""] * (len(table) - 1)
    return table.assign(**{name: [json.dumps(cell, ensure_ascii=False), *blanks] for name, cell in stored.items()})


def _listed_in(cell: str) -> list[Message]:
    listed = json.loads(cell)
    if not isinstance(listed, list):
        raise ValueError(cell)
    return [
        Message.from_record(each) if isinstance(each, dict) else Message.from_text(str(each), EARLIER_READING)
        for each in listed
    ]


def stored_warnings(cells: Iterable[str], name: str, label: str) -> tuple[Message, ...]:
    """From the filled cells of either column, of which tables that were joined have several."""
    try:
        return tuple(message for cell in sorted(cells) for message in _listed_in(cell))
    except (ValueError, KeyError, TypeError):
        raise CalibError(
            f"{label}: its column {name} is not as calib wrote it. Write it again, or remove the column."
        ) from None


def repeat_stored(warnings: Iterable[Message]) -> None:
    """Those that this reading has not found again by itself."""
    said = said_so_far().warnings
    for stored in warnings:
        original = replace(stored, sources=tuple(each for each in stored.sources if each != EARLIER_READING))
        if original.text not in said:
            say(original.of(EARLIER_READING))


def check_table_path(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    if not str(path).lower().endswith(_ENDINGS):
        raise CalibError(f"{path}: the ending picks the format. Use one of {', '.join(_ENDINGS)}.")
    check_writable(path, inputs)


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if table[name].dtype.kind not in _NOT_TEXT]


def for_spreadsheets(table: pd.DataFrame) -> pd.DataFrame:
    """The same table, with no cell or header that a spreadsheet would run."""
    safe = table.copy(deep=False)
    for name in _text_columns(table):
        safe[name] = table[name].map(_inert)
    return safe.rename(columns=_inert)


def with_conventions(table: pd.DataFrame) -> pd.DataFrame:
    """Conventions as columns, so that they survive any program that keeps the rows."""
    if "calib" not in table.attrs:
        return table
    stated = {name: value for name, value in plain_record(conventions_of(table)).items() if value not in (None, [])}
    del stated["record_length"]  # each row has its own
    for name in ("simulated", "hindcast"):
        if not stated[name]:
            del stated[name]
    definition = str(stated.pop("hs_definition"))
    return table.assign(hs_definition=definition, conventions=json.dumps(stated, separators=(",", ":")))


def _variable_names(names: Collection[str]) -> dict[str, str]:
    """Each column's own name as far as netCDF allows, and no two the same."""
    keys = {name: name for name in names if name and not _NOT_IN_NAMES.search(name)}
    for name in names:
        key = _NOT_IN_NAMES.sub("_", name) or "_"
        while name not in keys and key in keys.values():
            key += "_"
        keys.setdefault(name, key)
    return {name: keys[name] for name in names}


def _axis_of(table: pd.DataFrame) -> str:
    """CF wants the values along an axis to be in order, and none missing."""
    if "time" in table and table["time"].dtype.kind == "M":
        times = table["time"]
        if times.is_unique and times.is_monotonic_increasing and times.notna().all():
            return "time"
    return "table_row" if "row" in table else "row"


def _stored_values(values: pd.Series) -> Array:
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return values.dt.tz_convert(None).to_numpy()
    if values.dtype.kind in _NOT_TEXT:
        return values.to_numpy()
    return values.astype(object).where(values.notna(), "").astype(str).to_numpy(object)


def _write_netcdf(table: pd.DataFrame, path: Path) -> None:
    import xarray as xr

    table = table.rename(columns=str)
    dataset = xr.Dataset(attrs={"title": "A table of ocean waves", "history": "Written by hmax-calib"})
    axis = _axis_of(table)
    for name, key in _variable_names(table.columns).items():
        values = _stored_values(table[name])
        is_constant = name in ("hs_definition", "conventions") and len(set(values)) == 1
        dataset[key] = str(values[0]) if is_constant else (axis, values)
        if name != "time" or values.dtype.kind == "M":
            dataset[key].attrs = attributes_of(name, table.columns)
        else:
            dataset[key].attrs = {"long_name": name}
    write_dataset(path, dataset.set_coords([name for name in _COORDINATES if name in dataset]))


def _write_parquet(table: pd.DataFrame, path: Path) -> None:
    # By bytes, since pandas hands even an open file to Arrow by its name, and Arrow takes only names in UTF-8.
    path.write_bytes(table.to_parquet(index=False))


def _is_ascii(table: pd.DataFrame) -> bool:
    cells = (cell for name in _text_columns(table) for cell in table[name].astype(str).unique())
    return all(str(each).isascii() for each in itertools.chain(table.columns, cells))


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = for_spreadsheets(table)
    # Excel takes a file for UTF-8 only by its byte-order mark. Some programs trip on that, so ASCII goes without.
    encoding = "utf-8" if _is_ascii(safe) else "utf-8-sig"
    if path.name.lower().endswith(".gz"):
        # With no time stamp, the same table gives the same bytes.
        safe.to_csv(
            path, index=False, float_format="%.8g", encoding=encoding, compression={"method": "gzip", "mtime": 0}
        )
    else:
        safe.to_csv(path, index=False, float_format="%.8g", encoding=encoding, compression=None)


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    """Write a table, whole or not at all.

    A table from `calib.read` gains the columns `hs_definition` and `conventions`, so that it reads back with nothing
    lost. If its reading gave warnings, the first row has their texts in `reading_warnings`, and their codes and figures
    in `reading_messages`. In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front, and
    a file with text outside ASCII starts with the byte-order mark that Excel needs.

    Parameters
    ----------
    table : pandas.DataFrame
        Sea states, predictions or any other table. Ours are in metres, seconds and UTC.
    path : str or pathlib.Path
        The file to write. Its ending picks the format: .csv, .csv.gz, .parquet or .nc.

    Returns
    -------
    None

    Examples
    --------
    >>> import calib, tempfile
    >>> states = calib.read(pd.DataFrame({"H1/3": [2.0, 2.4], "Tz": [6.0, 6.5]}), record_length="20min")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_table(states, Path(folder, "states.csv"))
    ...     print(calib.conventions_of(calib.read(Path(folder, "states.csv"))))
    Hs is H1/3; records of 20 min
    """
    check_table_path(path)
    table = _with_warnings(with_conventions(table))
    name = str(path).lower()
    with atomic(path) as scratch:
        if name.endswith(".nc"):
            _write_netcdf(table, scratch)
        elif name.endswith(".parquet"):
            _write_parquet(table, scratch)
        else:
            _write_csv(table, scratch)
