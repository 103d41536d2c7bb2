"""Writing a table as CSV, Parquet or netCDF."""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from calib.states.table import COLUMNS, conventions_of
from calib.support.atomic import atomic, check_writable
from calib.support.messages import CalibError
from calib.version import __version__

_ENDINGS = (".csv", ".csv.gz", ".parquet", ".nc")
_FORMULA_START = re.compile(r"[=+\-@\t\r]")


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


def _with_conventions(table: pd.DataFrame) -> pd.DataFrame:
    """Conventions as columns, so that they survive any program that keeps the rows."""
    if "calib" not in table.attrs:
        return table
    stated = {name: value for name, value in asdict(conventions_of(table)).items() if value not in (None, ())}
    del stated["record_length"]
    for name in ("simulated", "hindcast"):
        if not stated[name]:
            del stated[name]
    definition = stated.pop("hs_definition")
    return table.assign(hs_definition=definition, conventions=json.dumps(stated, separators=(",", ":")))


def _write_netcdf(table: pd.DataFrame, path: Path) -> None:
    import xarray as xr

    dataset = xr.Dataset(attrs={"Conventions": "CF-1.8", "source": f"hmax-calib {__version__}"})
    dim = "time" if "time" in table and table["time"].is_unique and table["time"].notna().all() else "row"
    for name in table.columns:
        values, key = table[name], re.sub(r"^\W|[/\x00-\x1f]|\s$", "_", name)
        if name in ("hs_definition", "conventions"):
            dataset[key] = str(values.iloc[0])
        else:
            text = name in _text_columns(table)
            dataset[key] = dim, values.fillna("").astype(str).to_numpy(object) if text else values.to_numpy()
        if name in COLUMNS:
            dataset[key].attrs = dict(zip(("units", "long_name"), COLUMNS[name], strict=True))
        elif name.startswith("hmax_"):
            dataset[key].attrs = {"units": "m"}
    dataset.to_netcdf(path, engine="netcdf4")


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    """Write a table, whole or not at all, in the format that the ending names."""
    check_table_path(path)
    table, name = _with_conventions(table), str(path).lower()
    with atomic(path) as scratch:
        if name.endswith(".nc"):
            _write_netcdf(table, scratch)
        elif name.endswith(".parquet"):
            table.to_parquet(scratch, index=False)
        else:
            compression = {"method": "gzip", "mtime": 0} if name.endswith(".gz") else None
            for_spreadsheets(table).to_csv(scratch, index=False, float_format="%.8g", compression=compression)
