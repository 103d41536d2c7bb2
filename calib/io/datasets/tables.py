"""Sea states in a dataset: a table for each station, whose variables are read only when wanted."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.io.columns.matching import Matches
from calib.io.contents import Chunk, Column, Origin, Table, cells_of
from calib.io.datasets.axes import clock_of, is_level, station_names
from calib.io.datasets.points import point_needed
from calib.io.datasets.variables import declared_values, variables_of
from calib.io.layouts.layout import Layout
from calib.support.arrays import Array

if TYPE_CHECKING:
    import xarray as xr

# More places than this along one axis are a model's mesh.
_MOST_STATIONS = 1000


def _filled_levels(values: Array) -> Array:
    """For each row of rows × levels, the level to take: the usual one, or else any that has a value."""
    if values.dtype.kind != "f":
        return np.zeros(len(values), int)
    filled = ~np.isnan(values)
    usual_first = np.argsort(-filled.sum(axis=0), kind="stable")
    return usual_first[filled[:, usual_first].argmax(axis=1)]


@dataclass(frozen=True)
class _Station:
    """One place's variables, along one axis and perhaps some levels."""

    dataset: xr.Dataset
    along: Hashable
    layout: Layout
    label: str

    def columns(self) -> list[Column]:
        def is_series(name: str) -> bool:
            dims = self.dataset[name].dims
            others = [dim for dim in dims if dim != self.along and self.dataset.sizes[dim] > 1]
            return not others or (self.along in dims and all(map(is_level, others)))

        return [column for column in variables_of(self.dataset) if is_series(column.name)]

    def _by_level(self, name: str) -> Array:
        array = self.dataset[name].load()
        rows = self.dataset.sizes[self.along]
        if self.along not in array.dims:
            return np.broadcast_to(declared_values(array, self.layout, self.label).reshape(1, 1), (rows, 1))
        return declared_values(array.transpose(self.along, ...), self.layout, self.label).reshape(rows, -1)

    def _owner(self, name: str, columns: Sequence[Column]) -> str:
        """The variable that this one flags, since a flag must be read at its value's level. Else itself."""
        same_axes = [each for each in columns if self.dataset[each.name].dims == self.dataset[name].dims]
        owners = [each.name for each in same_axes if name in each.flags_of or name.upper() == f"{each.name}_QC".upper()]
        return owners[0] if owners else name

    def cells(self, name: str, columns: Sequence[Column]) -> Array:
        values = self._by_level(name)
        if values.shape[1] == 1:
            return cells_of(pd.Series(values[:, 0]))
        levels = _filled_levels(self._by_level(self._owner(name, columns)))
        return cells_of(pd.Series(values[np.arange(len(values)), levels]))

    def table(self, clock: Hashable | None, about: str, origin: Origin) -> Table:
        columns = self.columns()
        rows = self.dataset.sizes[self.along]

        def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
            if rows:
                yield Chunk.sound({index: self.cells(columns[index].name, columns) for index in wanted}, rows)

        return Table(self.label, [_headed(column, clock) for column in columns], chunks, about, origin)


def _headed(column: Column, clock: Hashable | None) -> Column:
    """The clock is headed "time" whatever its name, and no other variable is."""
    if column.name == clock:
        return replace(column, name="time", standard_name="", long_name="")
    if clock and column.name.lower() == "time":
        return Column("start of the forecast")
    return column


def dataset_tables(
    dataset: xr.Dataset, height: str, matches: Matches, layout: Layout, about: str, origin: Origin, label: str
) -> Iterator[Table]:
    if not dataset[height].dims:
        dataset = dataset.expand_dims("row")
    clock = clock_of(dataset, height)
    dims = [dim for dim in dataset[height].dims if not is_level(dim)]
    if clock and dataset[clock].dims:
        along = dataset[clock].dims[-1]
    else:
        along = max(dims or dataset[height].dims, key=lambda dim: dataset.sizes[dim])
    places = [dim for dim in dims if dim != along and dataset.sizes[dim] > 1]
    if len(places) > 1 or any(dataset.sizes[dim] > _MOST_STATIONS for dim in places):
        raise point_needed(dataset, height, matches, label)
    headed = None if "time" in matches.chosen else clock
    if not places:
        yield _Station(dataset, along, layout, label).table(headed, about, origin)
        return
    for at, name in enumerate(station_names(dataset, places[0])):
        station = dataset.isel({places[0]: at})
        if clock and places[0] in dataset[clock].dims:  # stations with fewer rows are padded
            station = station.isel({along: station[clock].notnull().to_numpy()})
        if station.sizes[along]:
            yield _Station(station, along, layout, label).table(headed, about, replace(origin, site=name))
