"""Which reader a file needs, judged by its content; and unpacking."""

import bz2
import glob
import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.io import datawell, spectra
from calib.io.contents import Content, Table
from calib.io.options import ReadOptions
from calib.io.series import (
    BATCH_SAMPLES,
    headerless_records,
    height_factor,
    matrix_records,
    require_sample_rate,
)
from calib.io.text import TextFile, text_table
from calib.support import limits
from calib.support.messages import CalibError, note
from calib.support.netcdf import NETCDF_MARKS

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PAPERWORK = re.compile(r"(read_?me|licen[cs]e|\.|~\$|thumbs\.db|desktop\.ini)", re.IGNORECASE)
_MAX_NESTING = 3


def _data_files(paths: list[Path]) -> list[Path]:
    kept = [path for path in paths if not _PAPERWORK.match(path.name)]
    if kept and len(kept) < len(paths):
        note(f"Skipped as not data: {', '.join(sorted({path.name for path in paths if path not in kept})[:5])}.")
    return kept or paths


def expand(patterns: Iterable[str | Path]) -> list[Path]:
    """The files that names, wildcards and folders stand for, each once."""
    paths: list[Path] = []
    for pattern in patterns:
        path = Path(pattern).expanduser()
        found = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))
        if not found:
            raise CalibError(f"{pattern}: no such file. Check the name and the folder.")
        for each in found:
            paths += sorted(inner for inner in each.iterdir() if inner.is_file()) if each.is_dir() else [each]
    if not paths:
        raise CalibError("There are no files to read. Name one or more.")
    paths = _data_files(list(dict.fromkeys(paths)))
    if any(path.suffix.lower() == ".raw" for path in paths):
        raw = [path for path in paths if path.suffix.lower() not in (".his", ".hiw", ".spt")]
        if len(raw) < len(paths):
            note("Skipped the Datawell .his, .hiw and .spt files: the .raw files hold the same records.")
        return raw
    return paths


def _require_modest(unpacked: int, packed: int, label: str, nesting: int) -> None:
    # An inner archive is allowed little, or nesting would multiply the ratio.
    ratio = limits.PACKING_RATIO if nesting == 0 else 20
    if unpacked > min(max(ratio * packed, 2**25), limits.UNPACKED_BYTES):
        raise CalibError(
            f"{label} unpacks to more than the limit ({ratio} times its size, or "
            f"{limits.UNPACKED_BYTES / 2**30:g} GB). If it is genuine, unpack it yourself and give the files."
        )


def _archive_contents(path: Path, label: str, opener: Any, options: ReadOptions, nesting: int) -> Iterator[Content]:
    if nesting >= _MAX_NESTING:
        raise CalibError(f"{label} has archives over {_MAX_NESTING} deep, the limit. Unpack it and give the files.")
    with tempfile.TemporaryDirectory(prefix="calib-") as folder:
        unpacked = Path(folder, "member")
        if opener:
            with path.open("rb") as packed, opener(packed) as stream, unpacked.open("wb") as copy:
                while copy.write(stream.read(2**22)):
                    _require_modest(copy.tell(), packed.tell(), label, nesting)
            inner = re.sub(r"\.(gz|bz2|xz)$", "", label, flags=re.IGNORECASE)
            yield from file_contents(unpacked, options, inner, nesting + 1)
            return
        with zipfile.ZipFile(path) as archive:
            # zipfile never reads past the size that a member declares.
            _require_modest(sum(m.file_size for m in archive.infolist()), path.stat().st_size, label, nesting)
            members = {Path(m.filename): m for m in archive.infolist() if not m.is_dir()}
            for name in _data_files(sorted(members)):
                with archive.open(members[name]) as stream, unpacked.open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
                yield from file_contents(unpacked, options, f"{label}/{name}", nesting + 1)


def _npy_contents(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    rate, factor = require_sample_rate(options, label), height_factor(options)
    count, samples = np.atleast_2d(np.load(path, mmap_mode="r")).shape
    note("Read a matrix with a record in each row.")
    step = max(BATCH_SAMPLES // samples, 1)
    for first in range(0, count, step):
        # Mapped afresh for each batch, so that the pages already read are let go.
        batch = np.atleast_2d(np.load(path, mmap_mode="r"))[first : first + step] * factor
        yield from matrix_records(batch, rate, options, label)


def _wavespectra_reader(head: list[str], suffix: str) -> str | None:
    first = head[0].lstrip("\ufeff") if head else ""
    marks = {
        "swan": first.startswith("SWAN"),
        "datawell": suffix == ".spt",
        "spotter": "varianceDensity_0" in first or (suffix == ".json" and "spotterId" in "".join(head)),
        "triaxys": first.startswith("TRIAXYS"),
        "ww3_station": first.startswith("'WAVEWATCH III SPECTRA'"),
        "octopus": suffix == ".oct",
    }
    return next((reader for reader, found in marks.items() if found), None)


def _text_contents(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    text, suffix = TextFile.open(path, label, options.encoding), Path(label).suffix.lower()
    head = text.head()
    if suffix in (".his", ".hiw"):
        yield datawell.read_history(text, suffix)
    elif suffix == ".raw":
        yield from datawell.read_raw(text, options)
    elif spectra.is_ndbc(head):
        yield from spectra.read_ndbc(text)
    elif reader := _wavespectra_reader(head, suffix):
        from calib.io.model_spectra import read_with_wavespectra

        yield from read_with_wavespectra(text, reader)
    elif table := text_table(text, options):
        yield table
    else:
        yield from headerless_records(text, options)


def file_contents(path: Path, options: ReadOptions, label: str, nesting: int = 0) -> Iterator[Content]:
    """The tables, records or spectra in a file. `label` names it in messages."""
    if not path.is_file():
        raise CalibError(f"{label} is not an ordinary file. Save the data to a file and give its name.")
    with path.open("rb") as stream:
        start = stream.read(8)
    opener = next((opener for mark, opener in _COMPRESSED.items() if start.startswith(mark)), None)
    if not start:
        raise CalibError(f"{label} is empty. Check that it was saved whole.")
    if start.startswith(b"PK\x03\x04") and _is_workbook(path):
        from calib.io.workbook import read_workbook

        yield from read_workbook(path, label, options)
    elif opener or start.startswith(b"PK\x03\x04"):
        yield from _archive_contents(path, label, opener, options, nesting)
    elif start.startswith(b"PAR1"):
        yield Table.of_frame(pd.read_parquet(path), label)
    elif start.startswith(NETCDF_MARKS):
        from calib.io.netcdf import read_netcdf

        yield from read_netcdf(path, label, options)
    elif start.startswith(b"\x93NUMPY"):
        yield from _npy_contents(path, label, options)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        raise CalibError(f"{label} is an old or password-protected Excel file. Save it as plain .xlsx or as CSV.")
    else:
        yield from _text_contents(path, label, options)


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()
