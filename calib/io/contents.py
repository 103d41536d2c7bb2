"""The three things that a file can hold, as every reader hands them on."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calib.io.layouts.layout import Layout
from calib.io.places import Cell
from calib.states.position import Point
from calib.support.arrays import Array
from calib.support.messages import CalibError

_NAMES_SHOWN = 40
_NAME_LETTERS = 50


class NotUnderstood(CalibError):
    """A file whose columns could not be told. `draft` is a layout for the user to fill in."""

    def __init__(self, message: str, draft: str = "") -> None:
        super().__init__(message)
        self.draft = draft


class NoWaves(NotUnderstood):
    """A file with no sign of wave data, such as a wind file or a log. In an archive it is passed over."""


@dataclass(frozen=True)
class Column:
    """A column as its file describes it. `flags_of` names the columns that may be its flags."""

    name: str
    unit: str = ""
    standard_name: str = ""
    long_name: str = ""
    flag_meanings: Mapping[int, str] | None = None
    flags_are_bits: bool = False
    flags_of: tuple[str, ...] = ()
    comment: str = ""


def listed(columns: Sequence[Column]) -> str:
    names = [repr(column.name[:_NAME_LETTERS]) for column in columns[:_NAMES_SHOWN]]
    return ", ".join(names if len(columns) <= _NAMES_SHOWN else [*names, "…"])


@dataclass(frozen=True)
class ColumnUse:
    """What a column was taken for, and why. `taken_for` is None if it was not used."""

    column: str
    taken_for: str | None
    why: str
    unit: str = ""


@dataclass(frozen=True)
class Origin:
    """What is known of some rows beyond their values.

    `site` names them outright. `station` and `sensor` come from a file's attributes, and matter only if files differ.
    `position`, `depth`, `slope` and `record_length` serve where the rows have none. `place` names a report.
    """

    hindcast: bool = False
    instrument: str | None = None
    site: str | None = None
    station: str | None = None
    place: str | None = None
    sensor: str | None = None
    cell: Cell | None = None
    position: Point | None = None
    depth: float | None = None
    slope: float | None = None
    record_length: float | None = None
    layout: str = ""
    uses: tuple[ColumnUse, ...] = ()

    @classmethod
    def of(cls, layout: Layout) -> "Origin":
        return cls(
            hindcast=bool(layout.hindcast),
            instrument=layout.instrument,
            site=layout.site,
            depth=layout.depth,
            slope=layout.slope,
            record_length=layout.record_length,
            layout=layout.name,
        )


@dataclass
class Chunk:
    """Some rows of a table: cells by column index, each row's place in the file, and which are malformed."""

    cells: dict[int, Array]
    lines: Array
    broken: Array

    @classmethod
    def sound(cls, cells: dict[int, Array], rows: int) -> "Chunk":
        return cls(cells, np.arange(1, rows + 1), np.zeros(rows, bool))

    @classmethod
    def joined(cls, chunks: Sequence["Chunk"]) -> "Chunk":
        cells = {index: np.concatenate([chunk.cells[index] for chunk in chunks]) for index in chunks[0].cells}
        lines = np.concatenate([chunk.lines for chunk in chunks])
        broken = np.concatenate([chunk.broken for chunk in chunks])
        return cls(cells, lines, broken)


@dataclass
class Table:
    """Named columns, not yet understood. `about` is its title lines, or its attributes as lines of "name: value"."""

    label: str
    columns: list[Column]
    chunks: Callable[[Sequence[int]], Iterator[Chunk]]
    about: str = ""
    origin: Origin = field(default_factory=Origin)

    def _no_rows(self) -> NoWaves:
        return NoWaves(f"{self.label} has a header but no rows. Check that it was saved whole.")

    def whole(self, wanted: Sequence[int] | None = None) -> Chunk:
        """All the rows of these columns, or of every column."""
        chunks = list(self.chunks(range(len(self.columns)) if wanted is None else wanted))
        if not chunks:
            raise self._no_rows()
        return Chunk.joined(chunks)

    def start(self, wanted: Sequence[int]) -> Chunk:
        """The first rows of these columns."""
        for chunk in self.chunks(wanted):
            return chunk
        raise self._no_rows()

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, label: str, columns: list[Column] | None = None, about: str = "") -> "Table":
        if isinstance(frame.index, pd.DatetimeIndex) or any(frame.index.names):
            names = [name or "time" for name in frame.index.names]
            frame = frame.reset_index(names=names, drop=any(name in frame for name in names))

        def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
            if len(frame):
                yield Chunk.sound({index: cells_of(frame.iloc[:, index]) for index in wanted}, len(frame))

        return cls(label, columns or [Column(str(name)) for name in frame.columns], chunks, about)


def cells_of(values: pd.Series) -> Array:
    """Floats, times with no zone, durations, or else text."""
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return values.dt.tz_convert("UTC").dt.strftime("%Y-%m-%dT%H:%M:%S.%fZ").fillna("").to_numpy(object)
    if values.dtype.kind in "mM":
        return values.to_numpy()
    if values.dtype.kind in "iuf":
        return values.to_numpy(float, na_value=np.nan)
    texts = (value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values)
    return np.where(values.isna(), "", np.fromiter(texts, object, len(values)))


# Columns that go with records or spectra, such as time, site, depth and qc: a value a row, or one for all.
Labels = dict[str, Array | str | float]


@dataclass
class Records:
    """Elevation in metres, a record a row.

    If it comes from pressure, each record has a `cutoff` in Hz, and `faults` has the rows that fail, by reason.
    """

    elevation: Array
    sample_rate: float
    labels: Labels = field(default_factory=dict)
    origin: Origin = field(default_factory=Origin)
    cutoff: Array | None = None
    faults: Mapping[str, Array] = field(default_factory=dict)


@dataclass
class Spectra:
    """Density in m²/Hz, a spectrum a row. `edges` are the bins' own and `own_hs` the provider's Hs, if given."""

    frequency: Array
    density: Array
    labels: Labels = field(default_factory=dict)
    edges: Array | None = None
    own_hs: Array | None = None
    origin: Origin = field(default_factory=Origin)


Content = Table | Records | Spectra
