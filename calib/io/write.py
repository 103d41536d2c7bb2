"""Writing a table as CSV, Parquet or netCDF, with the conventions and warnings that it reads back with."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from calib.states.table import COLUMNS, conventions_of, metadata
from calib.support.atomic import atomic, check_writable
from calib.support.messages import CalibError, heard, warn
from calib.support.plain import plain_record
from calib.version import __version__

READING_WARNINGS = "reading_warnings"
_EARLIER = "When this table was made: "

_ENDINGS = (".csv", ".csv.gz", ".parquet", ".nc")
# What netCDF does not allow in a variable's name.
_NOT_IN_NAMES = re.compile(r"^\W|[/\x00-\x1f]|\s$")
_FORMULA_START = re.compile(r"[=+\-@\t\r]")


def with_warnings_column(table: pd.DataFrame) -> pd.DataFrame:
    """Only the first row has them: on every row they would make a CSV file several times as large."""
    doubts = metadata(table).doubts if "calib" in table.attrs else []
    if not doubts or table.empty:
        return table
    first = json.dumps(doubts, ensure_ascii=False)
    return table.assign(**{READING_WARNINGS: [first] + [""] * (len(table) - 1)})


def _listed_in(cell: str, label: str) -> list[str]:
    try:
        texts = json.loads(cell)
    except ValueError:
        texts = None
    if not isinstance(texts, list):
        raise CalibError(
            f"{label}: its column {READING_WARNINGS} is not as calib wrote it. Write it again, or remove the column."
        )
    return [str(text) for text in texts]


def stored_warnings(cells: Iterable[str], label: str) -> tuple[str, ...]:
    """From the column's filled cells, of which tables that were joined have several."""
    return tuple(text for cell in sorted(cells) for text in _listed_in(cell, label))


def repeat_stored(doubts: Iterable[str]) -> None:
    """Those that this reading has not found again by itself."""
    said = heard().warnings
    for text in doubts:
        original = text.removeprefix(_EARLIER)
        if original not in said:
            warn(_EARLIER + original)


def check_table_path(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    if not str(path).lower().endswith(_ENDINGS):
        raise CalibError(f"{path}: the ending picks the format. Use one of {', '.join(_ENDINGS)}.")
    check_writable(path, inputs)


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if table[name].dtype.kind not in "biufmM"]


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


def _write_netcdf(table: pd.DataFrame, path: Path) -> None:
    import xarray as xr

    dataset = xr.Dataset(attrs={"Conventions": "CF-1.8", "source": f"hmax-calib {__version__}"})
    one_series = "time" in table and table["time"].is_unique and table["time"].notna().all()
    dim = "time" if one_series else "row"
    texts = _text_columns(table)
    for name in table.columns:
        values = table[name]
        key = _NOT_IN_NAMES.sub("_", name)
        if name in ("hs_definition", "conventions"):
            dataset[key] = str(values.iloc[0])
        elif name in texts:
            dataset[key] = dim, values.fillna("").astype(str).to_numpy(object)
        else:
            dataset[key] = dim, values.to_numpy()
        if name in COLUMNS:
            unit, meaning = COLUMNS[name]
            dataset[key].attrs = {"units": unit, "long_name": meaning}
        elif name.startswith("hmax_"):
            dataset[key].attrs = {"units": "m"}
    dataset.to_netcdf(path, engine="netcdf4")


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = for_spreadsheets(table)
    if path.name.lower().endswith(".gz"):
        # With no time stamp, the same table gives the same bytes.
        safe.to_csv(path, index=False, float_format="%.8g", compression={"method": "gzip", "mtime": 0})
    else:
        safe.to_csv(path, index=False, float_format="%.8g", compression=None)


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    """Write a table, whole or not at all.

    A table from `calib.read` gains the columns `hs_definition` and `conventions`, so that it reads back with nothing
    lost. If its reading gave warnings, the column `reading_warnings` has them, in the first row. In CSV, text that a
    spreadsheet would run as a formula gets an apostrophe in front.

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
    table = with_warnings_column(with_conventions(table))
    name = str(path).lower()
    with atomic(path) as scratch:
        if name.endswith(".nc"):
            _write_netcdf(table, scratch)
        elif name.endswith(".parquet"):
            table.to_parquet(scratch, index=False)
        else:
            _write_csv(table, scratch)
