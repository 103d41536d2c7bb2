"""The three things that a file can hold, as every reader hands them on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calib.io.names import Column
from calib.support.arrays import Array
from calib.support.messages import CalibError


@dataclass
class Chunk:
    """Some rows of a table: cells by column index, each row's place in the file, and which are malformed."""

    cells: dict[int, Array]
    lines: Array
    broken: Array

    @classmethod
    def joined(cls, chunks: Sequence["Chunk"]) -> "Chunk":
        cells = {index: np.concatenate([chunk.cells[index] for chunk in chunks]) for index in chunks[0].cells}
        return cls(cells, *(np.concatenate([getattr(c, name) for c in chunks]) for name in ("lines", "broken")))


@dataclass
class Table:
    """Named columns, not yet understood. `about` is its title lines or attributes."""

    label: str
    columns: list[Column]
    chunks: Callable[[Sequence[int]], Iterator[Chunk]]
    about: str = ""

    def whole(self, wanted: Sequence[int] | None = None) -> Chunk:
        """All the rows of these columns, or of every column."""
        if not (chunks := list(self.chunks(range(len(self.columns)) if wanted is None else wanted))):
            raise CalibError(f"{self.label} has a header but no rows. Check that it was saved whole.")
        return Chunk.joined(chunks)

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, label: str, columns: list[Column] | None = None, about: str = "") -> "Table":
        if isinstance(frame.index, pd.DatetimeIndex) or any(frame.index.names):
            names = [name or "time" for name in frame.index.names]
            frame = frame.reset_index(names=names, drop=any(name in frame for name in names))

        def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
            if len(frame):
                cells = {index: _cells(frame.iloc[:, index]) for index in wanted}
                yield Chunk(cells, np.arange(1, len(frame) + 1), np.zeros(len(frame), bool))

        return cls(label, columns or [Column(str(name)) for name in frame.columns], chunks, about)


def _cells(values: pd.Series) -> Array:
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return values.dt.tz_convert("UTC").dt.strftime("%Y-%m-%dT%H:%M:%S.%fZ").fillna("").to_numpy(object)
    if values.dtype.kind in "mM":
        return values.to_numpy()
    if values.dtype.kind in "iuf":
        return values.to_numpy(float, na_value=np.nan)
    texts = (value.decode(errors="replace") if isinstance(value, bytes) else str(value) for value in values)
    return np.where(values.isna(), "", np.fromiter(texts, object, len(values)))


@dataclass
class Records:
    """Elevation in metres, a record a row. `labels` become columns: time, site, depth, qc."""

    elevation: Array
    sample_rate: float
    labels: dict[str, Array | str | float] = field(default_factory=dict)


@dataclass
class Spectra:
    """Density in m²/Hz, a spectrum a row. `edges` are the bins' own, where the file gives them."""

    frequency: Array
    density: Array
    labels: dict[str, Array | str | float] = field(default_factory=dict)
    edges: Array | None = None


Content = Table | Records | Spectra
