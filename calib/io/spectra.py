"""Spectra in text: NDBC's files under every header, and plain tables of density by frequency."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from calib.io.cells import labels, number, numbers
from calib.io.contents import Chunk, Spectra, Table
from calib.io.names import TIME_PARTS, match_columns, plain
from calib.io.options import ReadOptions
from calib.io.text import TextFile
from calib.io.times import from_parts, read_times
from calib.support.arrays import Array
from calib.support.messages import CalibError, note
from calib.support.units import METRES

_NDBC_HEADER = re.compile(r"\W*Y{2,4}\s+MM\s+DD\s+hh(\s+mm)?\s+(Sep_Freq|[\d.,]+\s)", re.IGNORECASE)
_NDBC_MISSING = 999.0


def is_ndbc(head: list[str]) -> bool:
    return any(_NDBC_HEADER.match(line) for line in head[:20])


def _ndbc_rows(text: TextFile) -> Iterator[tuple[tuple[float, ...], Array, Array]]:
    """Frequencies, time fields and densities of each line. A new header may come in mid-file."""
    header, frequency = None, np.empty(0)
    for at, line in enumerate(text.lines(), 1):
        if match := _NDBC_HEADER.match(line):
            header, clock, paired = match, 4 + bool(match[1]), match[2].lower() == "sep_freq"
            frequency = np.array([number(cell) for cell in line[match.start(2) :].split()], float)
        elif header and line.strip() and not line.startswith("#"):
            parsed = [number(cell.strip("()")) for cell in line.split()]
            values = np.array(parsed, float)
            density = values[clock + 1 :: 2] if paired else values[clock:]
            frequency = values[clock + 2 :: 2] if paired else frequency
            if None in parsed or len(density) != len(frequency) or len(density) < 3:
                raise CalibError(
                    f"{text.label}, line {at}: not a density for each frequency. The file may be truncated; "
                    "mend or remove that line."
                )
            yield tuple(frequency), np.r_[values[:clock], 0][:5], density


def read_ndbc(text: TextFile) -> Iterator[Spectra]:
    for frequency, group in itertools.groupby(_ndbc_rows(text), key=lambda row: row[0]):
        _, clocks, densities = (np.array(each) for each in zip(*group, strict=True))
        times = from_parts(dict(zip(TIME_PARTS[3:8], clocks.T, strict=True)))
        yield Spectra(np.array(frequency), np.where(densities == _NDBC_MISSING, np.nan, densities), _time_label(times))


def _values(table: Table, chunk: Chunk, index: int) -> Array:
    values = numbers(chunk.cells[index], chunk.lines, table.columns[index].name, table.label)[0]
    return np.where(chunk.broken | (values == _NDBC_MISSING), np.nan, values)


def _time_label(times: Array | None) -> dict[str, Any]:
    if times is None or times.dtype.kind != "M":
        return {}
    return {"time": times, "qc": np.where(np.isnat(times), "unreadable time", "ok")}


def _row_labels(table: Table, chunk: Chunk, found: Mapping[str, int], options: ReadOptions) -> dict[str, Any]:
    sites = labels(chunk.cells[found["site"]]) if "site" in found else None
    return _time_label(read_times(table, chunk, found, options)) | ({} if sites is None else {"site": sites})


def _to_square_metres(header: str, options: ReadOptions) -> float:
    stated = re.search(r"(?<![a-z])(cm|mm|ft|m)\W{0,2}2", plain(header))
    if not (stated or options.height_unit):
        note("Spectral density with no unit was taken to be in m²; --height-unit changes that.")
    return METRES[stated[1] if stated else options.height_unit or "m"] ** 2


def wide_spectra(table: Table, options: ReadOptions) -> Spectra:
    """A spectrum a row, under a header of frequencies in Hz."""
    chunk, found = table.whole(), match_columns(table.columns, options.columns, table.label)
    bins = {at: value for at, c in enumerate(table.columns) if (value := number(c.name)) is not None and value >= 0}
    factor = _to_square_metres(f"{table.columns[max(bins)].unit} {table.about}", options)
    density = np.column_stack([_values(table, chunk, index) for index in bins]) * factor
    return Spectra(np.array(list(bins.values())), density, _row_labels(table, chunk, found, options))


def long_spectra(table: Table, found: Mapping[str, int], options: ReadOptions) -> Iterator[Spectra]:
    """Columns of frequency and density, with a time or a site if there are several spectra."""
    chunk, axis, values = table.whole(), table.columns[found["frequency"]], table.columns[found["density"]]
    to_hertz = 2 * math.pi if re.search("rad|omega|ω", plain(axis.name + axis.unit)) else 1.0
    note(f"Density was taken as per {'Hz' if to_hertz == 1 else 'rad/s'}.")
    frequency = _values(table, chunk, found["frequency"]) / to_hertz
    density = (
        _values(table, chunk, found["density"]) * to_hertz * _to_square_metres(f"{values.name} {values.unit}", options)
    )
    named = _row_labels(table, chunk, found, options)
    keys = pd.DataFrame(named | {"all": np.zeros(len(frequency))})
    for rows in keys.groupby(list(keys), dropna=False).indices.values():
        yield Spectra(frequency[rows], density[None, rows], {name: each[rows[:1]] for name, each in named.items()})
