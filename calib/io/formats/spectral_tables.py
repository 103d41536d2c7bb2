"""Plain tables of spectra: frequencies across the header, or a column of frequency and one of density."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.cells.densities import squared_length
from calib.io.cells.numbers import number, numbers
from calib.io.cells.words import labels, plain
from calib.io.columns.times import TimeColumns
from calib.io.contents import Chunk, Labels, Origin, Spectra, Table
from calib.io.formats.ndbc import MISSING_DENSITY, time_labels
from calib.support.arrays import Array
from calib.support.messages import note
from calib.support.units import METRES


def _values(table: Table, chunk: Chunk, index: int) -> Array:
    values, _ = numbers(chunk.cells[index], chunk.lines, table.columns[index].name, table.label)
    return np.where(chunk.broken | (values == MISSING_DENSITY), np.nan, values)


def _row_labels(clock: TimeColumns, chunk: Chunk) -> Labels:
    named = time_labels(clock.read(chunk))
    sites = labels(chunk.cells[clock.matches.best["site"]]) if "site" in clock.matches else None
    return named if sites is None else named | {"site": sites}


def _to_square_metres(header: str, clock: TimeColumns) -> float:
    unit = squared_length(header) or clock.options.height_unit or clock.layout.height_unit
    if unit is None:
        note("Spectral density with no unit was taken to be in m²; --height-unit changes that.", "density in m²")
    return METRES[unit or "m"] ** 2


def _origin(clock: TimeColumns) -> Origin:
    used = [name for name in (*clock.parts, "site", "frequency", "density") if name in clock.matches]
    uses = tuple(clock.matches.use(name) for name in used)
    return replace(Origin.of(clock.layout), uses=uses)


def wide_spectra(table: Table, clock: TimeColumns) -> Spectra:
    """A spectrum a row, under a header of frequencies in Hz."""
    chunk = table.whole()
    headers = np.array([number(column.name) for column in table.columns], float)
    bins = np.flatnonzero(headers >= 0).tolist()
    factor = _to_square_metres(f"{table.columns[bins[-1]].unit} {table.about}", clock)
    density = np.column_stack([_values(table, chunk, index) for index in bins]) * factor
    return Spectra(headers[bins], density, _row_labels(clock, chunk), origin=_origin(clock))


def long_spectra(table: Table, clock: TimeColumns) -> Iterator[Spectra]:
    """Columns of frequency and density, with a time or a site if there are several spectra."""
    chunk = table.whole()
    matches = clock.matches
    axis = matches.column("frequency")
    header = matches.column("density")
    angular = re.search("rad|omega|ω", plain(axis.name + axis.unit)) is not None
    note(f"Density was taken as per {'rad/s' if angular else 'Hz'}.", f"density per {'rad/s' if angular else 'Hz'}")
    to_hertz = 2 * math.pi if angular else 1.0
    frequency = _values(table, chunk, matches.best["frequency"]) / to_hertz
    density = _values(table, chunk, matches.best["density"]) * to_hertz
    density *= _to_square_metres(f"{header.name} {header.unit}", clock)
    keys = pd.DataFrame(_row_labels(clock, chunk), index=range(len(frequency)))
    groups = keys.groupby(list(keys), dropna=False).indices.values() if len(keys.columns) else [keys.index.to_numpy()]
    for rows in groups:
        named: Labels = {name: keys[name].to_numpy()[rows][:1] for name in keys.columns}
        yield Spectra(frequency[rows], density[None, rows], named, origin=_origin(clock))
