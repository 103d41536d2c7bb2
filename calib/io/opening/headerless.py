"""Raw elevation as bare numbers: one series, a time column and sensors, a matrix of records, or Datawell's .raw."""

import itertools
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from calib.io.cells.text import CELL_LETTERS_SHOWN, is_number, number
from calib.io.contents import Column, NotUnderstood, NoWaves, Records
from calib.io.layouts.layout import draft_by_place
from calib.io.opening.records import BATCH_SAMPLES, Piece, Sampling, cut_series, matrix_records
from calib.io.opening.rows import holds_values
from calib.io.opening.text import TextFile
from calib.io.recognition.units import elevation_factor
from calib.spectral.records import MIN_SAMPLES
from calib.support.arrays import Array, batches
from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, note, warn_in_passing
from calib.support.units import METRES

_MOST_SENSORS = 15
_BLOCK_SAMPLES = 200_000
_LEAST_BLOCK_ROWS = 32
# After a sound first line, damaged ones count as missing: this many, and this share of those read.
_STRAY_LINES = 3
_STRAY_SHARE = 0.01
# Fill values are cut down to this many metres before samples are compared.
_CLIP = 20
# Samples run along rows if neighbours there differ by under this share of what they do down columns.
_SMOOTHER = 0.9
_DECIMAL_COMMAS = re.compile(r"(-?\d+(,\d+)?\s*)+")
_STORED = np.dtype(np.float32)

_FIELDS = ("status", "heave", "north", "west")
# Status 0 is a sound sample, and 1 one that was repaired in transmission.
_WORST_GOOD_STATUS = 1
_TIME_IN_NAME = re.compile(r"(?P<date>\d{4}-\d\d-\d\d)T(?P<hour>\d\d)h(?P<minute>\d\d)")


def _separator(line: str) -> str | None:
    """None stands for spaces."""
    bare = line.strip()
    for mark in (";", "\t"):
        if mark in bare:
            return mark
    return "," if "," in bare and not _DECIMAL_COMMAS.fullmatch(bare) else None


def _data_lines(text: TextFile) -> Iterator[tuple[int, str]]:
    for at, line in enumerate(text.lines(), 1):
        if line.strip(" \t\n,;\ufeff\x1a") and not line.lstrip().startswith(("#", "%", "sep=")):
            yield at, line


def _cells(line: str, separator: str | None, width: int = 0) -> list[str]:
    cells = line.strip(" \n").split(separator)
    ends_in_separator = len(cells) != width and not cells[-1].strip()
    return cells[:-1] if ends_in_separator else cells


def _values(cells: list[str]) -> Array | None:
    try:
        return np.array(cells, float)
    except ValueError:
        parsed = [number(cell) for cell in cells]
        return None if None in parsed else np.array(parsed, float)


def _not_numbers(text: TextFile, at: int, cells: list[str]) -> NotUnderstood:
    word = next(cell for cell in cells if number(cell) is None).strip()[:CELL_LETTERS_SHOWN]
    error = NotUnderstood if holds_values(cells) and any(map(is_number, cells)) else NoWaves
    return error(
        f"{text.label}, line {at}: {word!r} is not a number, and no header was recognised. Add a header row that "
        "names time, hs, hmax and tm02, or time and elevation; or give the columns' places in a `layout`.",
        draft_by_place(cells),
    )


def numeric_rows(text: TextFile) -> Iterator[Array]:
    """The numbers on each line of a file with no header. A rare damaged line is all NaN."""
    width = 0
    separator = None
    damaged: list[int] = []
    for at, line in _data_lines(text):
        if not width:
            separator = _separator(line)
        cells = _cells(line, separator, width)
        values = _values(cells)
        if values is None and not width:
            raise _not_numbers(text, at, cells)
        width = width or len(cells)
        if values is None or len(values) != width:
            damaged.append(at)
            values = np.full(width, np.nan)
        if len(damaged) > _STRAY_LINES + _STRAY_SHARE * at:
            raise CalibError(
                f"{text.label}, line {damaged[0]}: this and {len(damaged) - 1} more lines are not {width} numbers, as "
                "the first line is. Mend or remove them."
            )
        yield values
    if damaged:
        warn_in_passing(
            Code.DAMAGED_LINES,
            f"{text.label}: {len(damaged)} lines are not {width} numbers, first line {damaged[0]}. They may be "
            "damaged or truncated, and count as missing.",
            SLIGHT,
            lines=len(damaged),
        )


def _runs_along_rows(block: Array) -> bool:
    """Waves make neighbouring samples alike; neighbouring records are unrelated."""
    if len(block) == 1:
        return True
    block = np.nan_to_num(np.clip(block - np.nanmedian(block), -_CLIP, _CLIP))
    along = np.mean(np.diff(block, axis=1) ** 2)
    down = np.mean(np.diff(block, axis=0) ** 2)
    return bool(along < _SMOOTHER * down)


def _columns_of(spool: IO[bytes], rows: int, width: int) -> Iterator[Array]:
    """Batches of columns from a matrix on disk, which may be larger than memory."""
    for columns in batches(width, BATCH_SAMPLES // rows):
        count = len(range(width)[columns])
        batch = np.empty((rows, count), _STORED)
        for row in range(rows):
            spool.seek((row * width + columns.start) * _STORED.itemsize)
            batch[row] = np.frombuffer(spool.read(count * _STORED.itemsize), _STORED)
        yield np.ascontiguousarray(batch.T)


def _records_in_columns(blocks: Iterable[Array], width: int, sampling: Sampling) -> Iterator[Records]:
    with tempfile.TemporaryFile() as spool:
        rows = 0
        for block in blocks:
            spool.write(block.astype(_STORED).tobytes())
            rows += len(block)
        for batch in _columns_of(spool, rows, width):
            yield from matrix_records(batch, sampling)


def _starts_with_time(head: Array, sampling: Sampling) -> bool:
    width = head.shape[1]
    first = head[~np.isnan(head[:, 0]), 0]
    if not (1 < width <= 1 + _MOST_SENSORS and len(first) > MIN_SAMPLES and np.all(np.diff(first) > 0)):
        return False
    # A table of sea states rises in its first column too, but nothing in it swings about zero.
    return bool(sampling.sample_rate or np.any(head[:, 1] < 0))


def _factor(sampling: Sampling) -> float:
    return elevation_factor(Column(""), sampling.label, sampling.height_unit)


def _timed_records(head: Array, blocks: Iterable[Array], sampling: Sampling) -> Iterator[Records]:
    counts_samples = sampling.sample_rate is not None and np.nanmedian(np.diff(head[:, 0])) == 1
    meaning = "the number of the sample" if counts_samples else "time in seconds"
    note(
        Code.RECORD_SHAPE_ASSUMED,
        f"With no header, the first column was taken as {meaning}.",
        f"first column as {meaning}",
    )
    per_second = sampling.required_rate() if counts_samples else 1
    factor = _factor(sampling)
    timed = (block[~np.isnan(block[:, 0])] for block in blocks)
    pieces = (Piece(block[:, 0] / per_second, block[:, 1:] * factor) for block in timed)
    sensors = [f"column {place}" for place in range(2, head.shape[1] + 1)]
    return cut_series(pieces, sensors, sampling)


def _blocks(rows: Iterator[Array], size: int) -> Iterator[Array]:
    for block in iter(lambda: list(itertools.islice(rows, size)), []):
        yield np.array(block)


def headerless_records(text: TextFile, sampling: Sampling) -> Iterator[Records]:
    rows = numeric_rows(text)
    first = next(rows, None)
    if first is None:
        raise NoWaves(f"{text.label} is empty. Check that it was saved whole.")
    width = len(first)
    later = _blocks(itertools.chain([first], rows), max(_BLOCK_SAMPLES // width, _LEAST_BLOCK_ROWS))
    head = next(later)
    blocks = itertools.chain([head], later)
    if _starts_with_time(head, sampling):
        yield from _timed_records(head, blocks, sampling)
        return
    if sampling.sample_rate is None:
        raise NotUnderstood(
            f"{text.label} has no header and no times. If it is raw elevation, give `sample_rate` in Hz; if it is a "
            "table, add a header row that names time, hs, hmax and tm02, or give the columns' places in a `layout`.",
            draft_by_place([f"{value:g}" for value in first]),
        )
    factor = _factor(sampling)
    in_metres = (block * factor for block in blocks)
    if width == 1:
        yield from cut_series((Piece(None, block) for block in in_metres), [""], sampling)
    elif width >= MIN_SAMPLES and _runs_along_rows(head):
        note(Code.RECORD_SHAPE_ASSUMED, "Read a matrix with a record in each row.", "a record in each row")
        for block in in_metres:
            yield from matrix_records(block, sampling)
    else:
        note(Code.RECORD_SHAPE_ASSUMED, "Read a matrix with a record in each column.", "a record in each column")
        yield from _records_in_columns(in_metres, width, sampling)


def npy_records(path: Path, sampling: Sampling) -> Iterator[Records]:
    """NumPy's own format, with a record in each row."""
    sampling.required_rate()
    factor = _factor(sampling)
    count, samples = np.atleast_2d(np.load(path, mmap_mode="r")).shape
    note(Code.RECORD_SHAPE_ASSUMED, "Read a matrix with a record in each row.", "a record in each row")
    for rows in batches(count, BATCH_SAMPLES // samples):
        # Mapped afresh for each batch, so that the pages already read are let go.
        batch = np.atleast_2d(np.load(path, mmap_mode="r"))[rows]
        yield from matrix_records(batch * factor, sampling)


def read_raw(text: TextFile, sampling: Sampling) -> Iterator[Records]:
    samples = np.array(list(numeric_rows(text)))
    if samples.ndim != 2 or samples.shape[1] != len(_FIELDS):
        raise CalibError(f"{text.label}: a Datawell .raw file has {', '.join(_FIELDS)}. Rename any other file.")
    status, heave_cm, _, _ = samples.T
    heave = np.where(status <= _WORST_GOOD_STATUS, heave_cm / (1 / METRES["cm"]), np.nan)
    stamp = _TIME_IN_NAME.search(Path(text.label).name)
    start = np.array([stamp.expand(r"\g<date>T\g<hour>:\g<minute>")], "datetime64[us]") if stamp else None
    return matrix_records(heave[None], sampling, start)
