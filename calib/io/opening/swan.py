"""SWAN's tables, and its one-dimensional spectra. Its directional spectra go to wavespectra."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from calib.io.cells.clocks import to_utc
from calib.io.cells.dates import from_numbers
from calib.io.cells.text import ENERGY_PER_VARIANCE, WATER_DENSITY
from calib.io.contents import Chunk, Column, Labels, Origin, Spectra, Table
from calib.io.layouts.layout import Layout
from calib.io.opening.rows import Body
from calib.io.opening.text import SPACES, TextFile
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import CalibError, note

_ISO_TIME_CODE = "1"
_LINES_FOR_A_QUANTITY = 3
_UNIT = re.compile(r"\[([^\]]*)\]")


def is_table(head: list[str]) -> bool:
    return any(line.startswith("%") and "SWAN version" in line for line in head)


def is_spectrum(head: list[str]) -> bool:
    return bool(head) and re.match(r"\ufeff?SWAN\s+\d", head[0]) is not None


def has_keyword(text: TextFile, *keywords: str) -> bool:
    """Whether one of these comes before the quantities, which end a spectral file's heading."""
    heading = itertools.takewhile(lambda line: not line.startswith("QUANT"), text.lines())
    return any(line.startswith(keywords) for line in heading)


def read_table(text: TextFile) -> Table | None:
    """The names stand in a comment, above a comment of units in brackets. None if they do not."""
    head = text.head()
    comments = [line[1:] for line in head if line.startswith("%")]
    for names, units in itertools.pairwise(comments):
        if names.split() and len(_UNIT.findall(units)) == len(names.split()):
            pairs = zip(names.split(), _UNIT.findall(units), strict=True)
            columns = [Column(name, unit.strip()) for name, unit in pairs]
            break
    else:
        return None
    titles = next(at for at, line in enumerate(head) if line.startswith("%"))
    body = Body(text.label, len(columns), [], SPACES, unfinished=text.ends_mid_line())

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        return body.chunks(itertools.islice(text.rows(SPACES), titles, None), wanted)

    return Table(text.label, columns, chunks, "".join(comments))


class _Lines:
    """The words of each line that is no comment. Only the first word or two count; the rest is a remark."""

    def __init__(self, text: TextFile) -> None:
        self.label = text.label
        self.number = 0
        self._rows = ((at, row) for at, row in text.rows(SPACES) if row and not row[0].startswith("$"))

    def next_or_none(self) -> list[str] | None:
        self.number, row = next(self._rows, (self.number, None))
        return row

    def next(self) -> list[str]:
        row = self.next_or_none()
        if row is None:
            raise self.error("the file ends in the middle of a block, so it may be truncated")
        return row

    def next_number(self) -> float:
        word = self.next()[0]
        try:
            return float(word)
        except ValueError:
            raise self.error(f"SWAN writes a number here, not {word!r}") from None

    def error(self, cause: str) -> CalibError:
        return CalibError(f"{self.label}, line {self.number}: {cause}. Have SWAN write the file again.")


@dataclass
class _Heading:
    timed: bool = False
    places: list[str] = field(default_factory=list)
    frequency: list[float] = field(default_factory=list)
    to_variance: float = 1.0
    exception: float = np.nan


def _read_quantities(lines: _Lines, heading: _Heading) -> None:
    """The density comes first. The direction and the spread follow, and are not needed."""
    count = int(lines.next_number())
    name = lines.next()[0]
    lines.next()  # its unit, which the name settles
    heading.exception = lines.next_number()
    if name == "EnDens":
        note(
            Code.UNIT_ASSUMED,
            f"SWAN's energy density was turned to variance with its default water density, {WATER_DENSITY:g} kg/m³.",
            f"water of {WATER_DENSITY:g} kg/m³",
        )
        heading.to_variance = 1 / ENERGY_PER_VARIANCE
    elif name != "VaDens":
        raise lines.error(f"the first quantity is {name}, where VaDens or EnDens is needed")
    for _ in range((count - 1) * _LINES_FOR_A_QUANTITY):
        lines.next()


def _read_heading(lines: _Lines) -> _Heading:
    heading = _Heading()
    while True:
        keyword = lines.next()[0]
        if keyword == "TIME":
            heading.timed = True
            if lines.next()[0] != _ISO_TIME_CODE:
                raise lines.error("only time coding option 1, YYYYMMDD.hhmmss, can be read")
        elif keyword in ("LONLAT", "LOCATIONS"):
            heading.places = [",".join(lines.next()[:2]) for _ in range(int(lines.next_number()))]
        elif keyword in ("AFREQ", "RFREQ"):
            heading.frequency = [lines.next_number() for _ in range(int(lines.next_number()))]
        elif keyword == "QUANT":
            _read_quantities(lines, heading)
            return heading


def _read_density(keyword: str, lines: _Lines, heading: _Heading) -> Array:
    if keyword == "NODATA":
        return np.full(len(heading.frequency), np.nan)
    if keyword == "ZERO":
        return np.zeros(len(heading.frequency))
    if keyword != "LOCATION":
        raise lines.error(f"SWAN writes LOCATION or NODATA here, not {keyword!r}")
    density = np.array([lines.next_number() for _ in heading.frequency])
    # At a wet place, the exception value stands for a frequency with no energy.
    return np.where(density == heading.exception, 0, density) * heading.to_variance


def read_spectra(text: TextFile, layout: Layout, zone: str | None) -> Spectra:
    lines = _Lines(text)
    heading = _read_heading(lines)
    stamps = []
    densities = []
    for row in iter(lines.next_or_none, None):
        if heading.timed:
            stamps.append(row[0])
            row = lines.next()
        densities.append(_read_density(row[0], lines, heading))
        densities += [_read_density(lines.next()[0], lines, heading) for _ in heading.places[1:]]
    if not densities or not heading.places:
        raise lines.error("there are no spectra")
    labels: Labels = {}
    times = from_numbers(np.array(stamps, float), "", text.label) if stamps else None
    if times:
        if zone is None:
            note(Code.TIMEZONE_ASSUMED, "Times with no zone were taken as UTC; `timezone` changes that.", "clock UTC")
        labels["time"] = np.repeat(to_utc(times.times, zone or "UTC"), len(heading.places))
    if len(heading.places) > 1:
        labels["site"] = np.resize(np.array(heading.places, object), len(densities))
    origin = Origin.of(layout.over(Layout("SWAN", hindcast=True)))
    return Spectra(np.array(heading.frequency), np.array(densities), labels, origin=origin)
