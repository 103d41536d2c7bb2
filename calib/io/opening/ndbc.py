"""NDBC's spectral density files, under every header that they have had."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from calib.io.cells.clocks import from_fields
from calib.io.cells.text import number
from calib.io.contents import Labels, Origin, Spectra
from calib.io.layouts.layout import Layout
from calib.io.opening.text import TextFile
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, warn_in_passing

MISSING_DENSITY = 999.0
_HEADER = re.compile(
    r"\W*Y{2,4}\s+MM\s+DD\s+hh(?P<minutes>\s+mm)?\s+(?P<rest>(?P<paired>Sep_Freq)|[\d.,]+\s)", re.IGNORECASE
)
_CLOCK_FIELDS = ("year", "month", "day", "hour", "minute")
_TITLE_LINES = 20
_LEAST_FREQUENCIES = 3


@dataclass(frozen=True)
class _Row:
    clock: Array
    frequency: tuple[float, ...]
    density: Array


@dataclass(frozen=True)
class _Header:
    """`frequency` is None in real-time files, where each density is followed by its frequency in brackets."""

    clock_fields: int
    frequency: Array | None

    @classmethod
    def of(cls, match: re.Match[str]) -> "_Header":
        fields = len(_CLOCK_FIELDS) if match["minutes"] else len(_CLOCK_FIELDS) - 1
        if match["paired"]:
            return cls(fields, None)
        return cls(fields, np.array([number(cell) for cell in match.string[match.start("rest") :].split()], float))

    def row(self, line: str) -> _Row | None:
        """None if the line is not a density for each frequency."""
        parsed = [number(cell.strip("()")) for cell in line.split()]
        values = np.array(parsed, float)
        density = values[self.clock_fields :]
        frequency = self.frequency
        if frequency is None:
            pairs = density[1:]  # after the frequency that separates swell from sea
            density = pairs[::2]
            frequency = pairs[1::2]
        if None in parsed or len(density) != len(frequency) or len(density) < _LEAST_FREQUENCIES:
            return None
        clock = np.zeros(len(_CLOCK_FIELDS))
        clock[: self.clock_fields] = values[: self.clock_fields]
        return _Row(clock, tuple(frequency), density)


def is_ndbc(head: list[str]) -> bool:
    return any(_HEADER.match(line) for line in head[:_TITLE_LINES])


def _rows(text: TextFile) -> list[_Row]:
    """A new header may come in mid-file."""
    header = None
    rows = []
    damaged = []
    for at, line in enumerate(text.lines(), 1):
        match = _HEADER.match(line)
        if match:
            header = _Header.of(match)
        elif header and line.strip() and not line.startswith("#"):
            row = header.row(line)
            if row:
                rows.append(row)
            else:
                damaged.append(at)
    if damaged:
        cause = f"{text.label}, line {damaged[0]}: not a density for each frequency. It may be truncated or damaged"
        if len(damaged) >= len(rows):
            raise CalibError(f"{cause}; mend or remove that line.")
        warn_in_passing(
            Code.DAMAGED_LINES, f"{cause}. Left out {len(damaged):,} such lines.", SLIGHT, lines=len(damaged)
        )
    return rows


def time_labels(times: Array | None) -> Labels:
    if times is None or times.dtype.kind != "M":
        return {}
    return {"time": times, "qc": np.where(np.isnat(times), "unreadable time", "ok")}


def read_ndbc(text: TextFile, layout: Layout) -> Iterator[Spectra]:
    for frequency, group in itertools.groupby(_rows(text), key=lambda row: row.frequency):
        rows = list(group)
        clocks = np.array([row.clock for row in rows])
        times = from_fields(dict(zip(_CLOCK_FIELDS, clocks.T, strict=True)))
        density = np.array([row.density for row in rows])
        density[density == MISSING_DENSITY] = np.nan
        yield Spectra(np.array(frequency), density, time_labels(times), origin=Origin.of(layout.over(Layout("NDBC"))))
