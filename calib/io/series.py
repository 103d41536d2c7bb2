"""Raw elevation: long series cut into records, and matrices of records."""

import itertools
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

import numpy as np

from calib.io.cells import number, numbers, unit_factor
from calib.io.contents import Records, Table
from calib.io.flags import failed_flags, flag_columns
from calib.io.names import TIME_PARTS, listed, unit_of
from calib.io.options import ReadOptions
from calib.io.text import TextFile
from calib.io.times import read_times
from calib.states.table import DEFAULT_RECORD_LENGTH
from calib.support import limits
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn
from calib.support.units import METRES

BATCH_SAMPLES = 4_000_000
# A step this many times the usual one is a gap. Clock jitter stays well under it.
GAP_STEPS = 1.6
# With no length given, a burst up to this many default records long stays whole.
WHOLE_BURST = 1.5
# Times (or elapsed seconds, or None), and elevation with a column for each sensor.
Piece = tuple[Array | None, Array]


def require_sample_rate(options: ReadOptions, label: str) -> float:
    if options.sample_rate is None:
        raise CalibError(
            f"{label} has no header and no times. If it is raw elevation, give --sample-rate in Hz; "
            "if it is a table, add a header row that names time, hs, hmax and tm02."
        )
    return options.sample_rate


def _seconds(times: Array) -> Array:
    return (times - np.datetime64(0, "us")) / np.timedelta64(1, "s") if times.dtype.kind == "M" else times


def sample_rate_of(times: Array | None, options: ReadOptions, label: str) -> float:
    if times is None:
        return require_sample_rate(options, label)
    steps = np.diff(_seconds(times))
    usual = np.nanmedian(steps) if len(steps) else np.nan
    if not 0 < usual <= 2:
        raise CalibError(
            f"{label}: times step by {usual:.3g} s, which does not suit raw elevation. For a table of sea states, "
            "name the height with --column hs=NAME; for raw samples, give rising times with fractions of a second."
        )
    # The mean of the regular steps sees through times that were rounded.
    rate = float(f"{1 / steps[np.abs(steps / usual - 1) < GAP_STEPS - 1].mean():.4g}")
    if options.sample_rate and abs(options.sample_rate / rate - 1) > 0.01:
        raise CalibError(f"{label}: its times give {rate:g} Hz, not {options.sample_rate:g}. Drop --sample-rate.")
    return options.sample_rate or rate


def _records(piece: Piece, length: int, rate: float, sensors: list[str], reason: str = "ok") -> Iterator[Records]:
    times, elevation = piece
    for sensor, name in enumerate(sensors):
        labels: dict[str, Any] = {"qc": reason} | ({"site": name} if len(sensors) > 1 else {})
        if times is not None and times.dtype.kind == "M":
            labels["time"] = times[::length]
        yield Records(elevation[:, sensor].reshape(-1, length), rate, labels)


def _take(piece: Piece, rows: slice) -> Piece:
    return None if piece[0] is None else piece[0][rows], piece[1][rows]


def cut_series(pieces: Iterable[Piece], sensors: list[str], options: ReadOptions, label: str) -> Iterator[Records]:
    """Cut a series at its gaps, then each unbroken run into records. What is left over is a shorter record."""
    pieces = iter(pieces)
    if (held := next(pieces, None)) is None:
        raise CalibError(f"{label} has no samples. Check that it was saved whole.")
    rate = sample_rate_of(held[0], options, label)
    length = max(round((options.record_seconds or DEFAULT_RECORD_LENGTH) * rate), 1)
    if length > limits.RECORD_SAMPLES:
        raise CalibError(
            f"A record may have {limits.RECORD_SAMPLES:,} samples. Check --record-length and --sample-rate."
        )
    longest = length if options.record_seconds else int(WHOLE_BURST * length)
    continued = False
    for following in itertools.chain(pieces, [None]):
        count = len(held[1])
        steps = np.ones(count - 1) if held[0] is None else np.diff(_seconds(held[0])) * rate
        starts = [0, *(np.flatnonzero(~((steps > 0) & (steps < GAP_STEPS))) + 1), count]
        for start, stop in itertools.pairwise(starts):
            unfinished = stop == count and following is not None
            if stop - start > (length if continued else longest):
                # An unfinished run keeps at least one sample back, to meet the next piece.
                end = start + (stop - start - unfinished) // length * length
                yield from _records(_take(held, slice(start, end)), length, rate, sensors)
                start, continued = end, True
            if not unfinished:
                broken = stop < count and stop - start < length and steps[stop - 1] * 2 < length
                if stop > start:
                    rest = _take(held, slice(start, stop))
                    yield from _records(rest, stop - start, rate, sensors, "gap" if broken else "ok")
                continued = False
        if following is not None:
            times, elevation = _take(held, slice(start, None))
            joined = None if times is None else np.concatenate([times, following[0]])
            held = joined, np.concatenate([elevation, following[1]])


def height_factor(options: ReadOptions) -> float:
    if options.height_unit is None:
        note("Elevation with no unit was taken as metres; --height-unit changes that.")
    return METRES[options.height_unit or "m"]


def _held_at_code(samples: Array) -> Array:
    """In cm or mm, −999 is a possible elevation; three in a row are a code for "missing"."""
    coded = np.isin(np.abs(samples), (999, 9999))
    return coded & np.roll(coded, 1, axis=0) & np.roll(coded, 2, axis=0)


def table_records(table: Table, found: Mapping[str, int], options: ReadOptions) -> Iterator[Records]:
    """Records from a time column and an elevation column, or one column for each sensor."""
    clock = [found[part] for part in TIME_PARTS if part in found]
    others = [at for at, column in enumerate(table.columns) if at not in found.values() and column.name]
    sensors = [found["elevation"]] if "elevation" in found else others
    no_height = CalibError(
        f"{table.label}: no significant wave height was found. Name it with --column hs=NAME (or, for raw "
        f"samples, --column elevation=NAME). The columns are {listed(table.columns)}."
    )
    if not sensors or not (clock or "elevation" in found or options.sample_rate):
        raise no_height
    if "elevation" not in found and len(sensors) > 1:
        note(
            f"Took {listed([table.columns[at] for at in sensors])} each as a sensor; --column elevation=NAME picks one."
        )
    factors = [
        unit_factor(column, METRES, table.label, options.height_unit) if unit_of(column) else height_factor(options)
        for column in (table.columns[at] for at in sensors)
    ]

    flags = [*flag_columns(table, {"elevation": sensors[0]}).values(), *([found["flag"]] if "flag" in found else [])]
    if "elevation" in found and others:
        note(f"Took {table.columns[sensors[0]].name!r} as the elevation; --column elevation=NAME picks another.")

    def pieces() -> Iterator[Piece]:
        for chunk in table.chunks([*clock, *sensors, *flags]):
            times = read_times(table, chunk, found, options)
            if "elevation" not in found and times is not None and not np.nanmedian(np.diff(_seconds(times))) <= 2:
                raise no_height
            series = [numbers(chunk.cells[at], chunk.lines, table.columns[at].name, table.label)[0] for at in sensors]
            rejected = chunk.broken.copy()
            for at in flags:
                for failed in failed_flags(
                    chunk.cells[at], table.columns[at], table.label, options.good_flags
                ).values():
                    rejected |= failed
            samples = np.column_stack(series)
            elevation = np.where(rejected[:, None] | _held_at_code(samples), np.nan, samples * factors)
            if times is not None and (undated := np.isnan(times)).any():
                warn(
                    f"{table.label}: left out {undated.sum()} samples with no readable time, first on line "
                    f"{chunk.lines[undated][0]}."
                )
                times, elevation = times[~undated], elevation[~undated]
            yield times, elevation

    return cut_series(pieces(), [table.columns[at].name for at in sensors], options, table.label)


def matrix_records(
    elevation: Array, rate: float, options: ReadOptions, label: str, times: Array | None = None
) -> Iterator[Records]:
    """Records from rows of samples, cut only if a record length is given or they are far over the default."""
    length = (options.record_seconds or WHOLE_BURST * DEFAULT_RECORD_LENGTH) * rate
    if elevation.shape[1] <= length * 1.01:
        yield Records(elevation, rate, {} if times is None else {"time": times})
        return
    elapsed = np.arange(elevation.shape[1]) / rate
    for index, row in enumerate(elevation):
        clock = elapsed if times is None else times[index] + (elapsed * 1e6).astype("m8[us]")
        yield from cut_series([(clock, row[:, None])], [""], options, label)


def numeric_rows(text: TextFile) -> Iterator[Array]:
    """The numbers on each line of a file with no header."""
    width, separator = 0, None
    for at, line in enumerate(text.lines(), 1):
        if not line.strip(" \t\n,;\ufeff\x1a") or line.lstrip().startswith(("#", "%", "sep=")):
            continue
        if not width:
            bare = line.strip()
            commas = "," in bare and not re.fullmatch(r"(-?\d+(,\d+)?\s*)+", bare)
            separator = ";" if ";" in bare else "\t" if "\t" in bare else "," if commas else None
        cells = line.strip(" \n").split(separator)
        cells = cells[:-1] if len(cells) != width and not cells[-1].strip() else cells
        try:
            values = np.array(cells, float)
        except ValueError:
            parsed = [number(cell) for cell in cells]
            if None in parsed:
                raise CalibError(
                    f"{text.label}, line {at}: {cells[parsed.index(None)].strip()[:40]!r} is not a number, and no "
                    "header "
                    "was recognised. Add a header row that names time, hs, hmax and tm02, or time and elevation."
                ) from None
            values = np.array(parsed, float)
        if len(values) != (width := width or len(values)):
            raise CalibError(
                f"{text.label}, line {at}: {len(values)} values where the lines above have {width}. "
                "The file may be truncated; mend or remove that line."
            )
        yield values


def _runs_along_rows(block: Array) -> bool:
    """Waves make neighbouring samples alike; neighbouring records are unrelated."""
    block = np.nan_to_num(np.clip(block - np.median(block), -20, 20))
    along, down = (
        np.mean(np.diff(block, axis=1) ** 2),
        np.mean(np.diff(block, axis=0) ** 2) if len(block) > 1 else np.inf,
    )
    return bool(along < 0.9 * down)


def _columns_of(spool: IO[bytes], rows: int, width: int) -> Iterator[Array]:
    """Batches of columns from a matrix on disk, which may be larger than memory."""
    step = max(BATCH_SAMPLES // rows, 1)
    for first in range(0, width, step):
        batch = np.empty((rows, min(step, width - first)), np.float32)
        for row in range(rows):
            spool.seek(4 * (row * width + first))
            batch[row] = np.frombuffer(spool.read(4 * batch.shape[1]), np.float32)
        yield np.ascontiguousarray(batch.T)


def headerless_records(text: TextFile, options: ReadOptions) -> Iterator[Records]:
    """One series, a time column and sensors, or a matrix with a record in each column or row."""
    lines = numeric_rows(text)
    if (first := next(lines, None)) is None:
        raise CalibError(f"{text.label} is empty. Check that it was saved whole.")
    width, rows = len(first), itertools.chain([first], lines)
    size = max(BATCH_SAMPLES // 20 // width, 32)
    batches = (np.array(batch) for batch in iter(lambda: list(itertools.islice(rows, size)), []))
    head = next(batches)
    blocks = itertools.chain([head], batches)
    rising = 1 < width <= 16 and len(head) > 64 and np.all(np.diff(head[:, 0]) > 0)
    if rising and (options.sample_rate or head[:, 1].min() < 0):
        counts = options.sample_rate and np.median(np.diff(head[:, 0])) == 1
        note(
            "With no header, the first column was taken as "
            f"{'the number of the sample' if counts else 'time in seconds'}."
        )
        per_second = options.sample_rate if counts else 1
        pieces = ((block[:, 0] / per_second, block[:, 1:] * height_factor(options)) for block in blocks)
        yield from cut_series(pieces, [f"column {at}" for at in range(2, width + 1)], options, text.label)
        return
    rate, factor = require_sample_rate(options, text.label), height_factor(options)
    if width == 1:
        yield from cut_series(((None, block * factor) for block in blocks), [""], options, text.label)
    elif width >= 64 and _runs_along_rows(head):
        note("Read a matrix with a record in each row.")
        for block in blocks:
            yield from matrix_records(block * factor, rate, options, text.label)
    else:
        note("Read a matrix with a record in each column.")
        with tempfile.TemporaryFile() as spool:
            written = sum(spool.write((block * factor).astype(np.float32).tobytes()) for block in blocks)
            for batch in _columns_of(spool, written // 4 // width, width):
                yield from matrix_records(batch, rate, options, text.label)
