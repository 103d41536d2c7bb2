"""Which reader a file needs, judged by its content."""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from calib.io.contents import Content, NoWaves, Table
from calib.io.layouts.layout import Layout
from calib.io.opening import ndbc, nortek, swan
from calib.io.opening.delimited import text_table
from calib.io.opening.foreign import foreign_format, read_foreign
from calib.io.opening.headerless import headerless_records, npy_records, read_raw
from calib.io.opening.json_tables import is_json, read_json, with_stated_clock
from calib.io.opening.matlab import MATLAB_MARKS, read_matlab
from calib.io.opening.mike import MIKE_MARK, read_dfs0
from calib.io.opening.netcdf import HEADING_BYTES, is_grib, read_grib, read_netcdf, read_zarr
from calib.io.opening.paths import ZIP_MARK, zarr_index
from calib.io.opening.records import Sampling
from calib.io.opening.text import TextFile
from calib.io.opening.workbook import read_workbook
from calib.io.options import ReadOptions
from calib.io.recognition.columns import layout_of
from calib.io.recognition.pressure import refuse_titled_pressure
from calib.support import limits
from calib.support.aliases import ascii_to_read
from calib.support.messages import CalibError
from calib.support.netcdf import NETCDF_MARKS

_PARQUET_MARK = b"PAR1"
_NUMPY_MARK = b"\x93NUMPY"
_PAGE_MARKS = (b"<!doctype html", b"<html")
_BEFORE_TEXT = b"\xef\xbb\xbf \r\n\t"
_MIROS_MARK = re.compile(rb"^!!!!\s+DF-?022", re.MULTILINE)
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def _text_contents(text: TextFile, options: ReadOptions, layout: Layout) -> Iterator[Content]:
    # JSON may stand on one line, and has a limit of its own.
    if text.path.stat().st_size >= limits.LINE_CHARACTERS and is_json([text.start()]):
        head = [text.start()]
    else:
        head = text.head()
    sampling = Sampling.of(text.label, options, layout)
    foreign = foreign_format(text.label, head)
    if text.label.lower().endswith(".raw") and not layout.columns:
        yield from read_raw(text, sampling)
    elif nortek.is_wap(text.label, head) and not layout.fields_needed:
        yield nortek.read_wap(text, head)
    elif ndbc.is_ndbc(head):
        yield from ndbc.read_ndbc(text, layout)
    elif swan.is_spectrum(head) and not swan.has_keyword(text, "NDIR", "CDIR"):
        yield swan.read_spectra(text, layout, options.timezone or layout.timezone)
    elif foreign:
        yield from read_foreign(text, foreign, options)
    elif is_json(head):
        yield from read_json(text)
    else:
        table = swan.read_table(text) if swan.is_table(head) else None
        table = table or text_table(text, options, layout)
        if table:
            yield with_stated_clock(table, head)
        else:
            if not sampling.height_unit:
                refuse_titled_pressure("".join(line for line in head if line.lstrip()[:1] in ("#", "%")), text.label)
            yield from headerless_records(text, sampling)


def file_contents(path: Path, options: ReadOptions, label: str) -> Iterator[Content]:
    """The tables, records or spectra in a file that is no archive. `label` names it in messages."""
    if zarr_index(path):
        yield from read_zarr(path, label, options)
        return
    with path.open("rb") as stream:
        start = stream.read(HEADING_BYTES)
    layout = layout_of(label, options)
    if not start:
        raise NoWaves(f"{label} is empty. Check that it was saved whole.")
    if start.startswith(ZIP_MARK):
        yield from read_workbook(path, label, options, layout)
    elif start.startswith(_PARQUET_MARK):
        with path.open("rb") as stream:  # Arrow itself opens only names in UTF-8
            yield Table.of_frame(pd.read_parquet(stream), label)
    elif start.startswith(NETCDF_MARKS):
        with ascii_to_read(path) as alias:
            yield from read_netcdf(alias, label, options)
    elif start.startswith(_NUMPY_MARK):
        yield from npy_records(path, Sampling.of(label, options, layout))
    elif start.startswith(MATLAB_MARKS):
        yield from read_matlab(path, label, options)
    elif start.startswith(MIKE_MARK):
        yield read_dfs0(path, label)
    elif _MIROS_MARK.search(start):
        raise CalibError(
            f"{label} is in Miros's DF-022 format (.d22), which is not read. Export its waves as CSV or netCDF."
        )
    elif start.startswith(_OLD_EXCEL_MARK):
        raise CalibError(f"{label} is an old or password-protected Excel file. Save it as plain .xlsx or as CSV.")
    elif start.lstrip(_BEFORE_TEXT).lower().startswith(_PAGE_MARKS):
        raise NoWaves(f"{label} is a web page, not data. If it was downloaded, fetch the raw file instead.")
    elif is_grib(start):
        yield from read_grib(path, label, options)
    else:
        yield from _text_contents(TextFile.open(path, label, options.encoding or layout.encoding), options, layout)
