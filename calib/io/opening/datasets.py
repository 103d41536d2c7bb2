"""Whatever a dataset holds: raw elevation comes before spectra, and spectra before bulk parameters.

Sea states make a table for each station, or for the sea cell nearest a point on any grid: regular, curvilinear or a
mesh. Their variables are read only when wanted.
"""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.io.contents import Chunk, Column, ColumnUse, Content, NotUnderstood, NoWaves, Origin, Table, cells_of, listed
from calib.io.layouts.layout import PERIODS, Layout
from calib.io.opening.cf import (
    SENSOR_DEPTHS,
    about,
    blocks_of,
    clock_of,
    declared_values,
    describe,
    is_level,
    is_logarithmic,
    loaded,
    origin_of,
    station_names,
    variables_of,
    with_declared_depth,
    with_record_length,
    with_stated_length,
    with_time_axis,
    without_ragged_arrays,
)
from calib.io.opening.pressure import PressureSensor
from calib.io.opening.records import Sampling, cdip_records, dataset_records, holds_samples
from calib.io.opening.spectra import SpectraReader, density_name, described_density, with_spectral_axes
from calib.io.options import ReadOptions
from calib.io.places import Cell, Surroundings, extent
from calib.io.recognition.columns import (
    LEVEL,
    Matches,
    chosen_in,
    holds_levels_alone,
    layout_of,
    match_columns,
    piece_of_record,
)
from calib.io.recognition.headers import meaning_of
from calib.io.recognition.pressure import PRESSURE, is_pressure, pressure_index
from calib.io.recognition.units import unit_factor
from calib.states.position import Point
from calib.support.arrays import Array, thinning
from calib.support.messages import CalibError, collect
from calib.support.units import METRES

if TYPE_CHECKING:
    import xarray as xr


# Land is told from sea at about this many times, spread over the file.
_TIMES_TRIED = 12
_POSITION_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east"}

# More places than this along one axis are a model's mesh.
_MOST_STATIONS = 1000


def wavespectra_for(label: str) -> ModuleType:
    try:
        import wavespectra
    except ImportError:
        raise CalibError(
            f'{label}: this format is read through wavespectra. Install it with: pip install "wavespectra>=4.4"'
        ) from None
    return wavespectra


def _holds_foreign_spectra(dataset: xr.Dataset) -> bool:
    """The netCDF of WWM, or of SWAN."""
    return "AC" in dataset or ("density" in dataset and "frequency" in dataset.variables and "points" in dataset.dims)


def converted(dataset: xr.Dataset, label: str) -> xr.Dataset:
    """The dataset under wavespectra's names and units."""
    # wavespectra drops a coordinate that has no index.
    indexed = dataset.assign_coords({dim: dataset[dim].to_numpy() for dim in dataset.dims if dim in dataset.coords})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            spectra = wavespectra_for(label).read_dataset(indexed)
        except CalibError:
            raise
        except ValueError:
            raise CalibError(
                f"{label}: its spectra are in no known layout. Name the density 'efth' and its axes 'freq' and 'dir'."
            ) from None
    spectra["efth"].attrs = {"units": "m2 s degree-1"}
    spectra["efth"].encoding = {}
    return spectra


@dataclass(frozen=True)
class Grid:
    """The axes of space, their lengths, and every cell's position, flattened."""

    dims: tuple[Hashable, ...]
    shape: tuple[int, ...]
    latitude: Array
    longitude: Array


def _position(dataset: xr.Dataset, matches: Matches, quantity: str) -> xr.DataArray | None:
    if quantity in matches:
        return dataset[matches.column(quantity).name]
    names = [column.name for column in matches.columns if column.unit == _POSITION_UNITS[quantity]]
    return dataset[names[0]] if names else None


def _grid_of(dataset: xr.Dataset, name: str, matches: Matches) -> Grid | None:
    """The cells over which a variable runs. None if the dataset has no positions, or has one for each row."""
    import xarray as xr

    latitude = _position(dataset, matches, "latitude")
    longitude = _position(dataset, matches, "longitude")
    if latitude is None or longitude is None:
        return None
    if not {*latitude.dims, *longitude.dims} <= set(dataset[name].dims):
        return None
    clock = clock_of(dataset, name)
    along = dataset[clock].dims[-1:] if clock else ()
    if latitude.dims and latitude.dims == along:
        return None
    # WAVEWATCH III repeats its stations' positions at every time.
    first_time = dict.fromkeys(along, 0)
    north, east = xr.broadcast(*(each.isel(first_time, missing_dims="ignore") for each in (latitude, longitude)))
    return Grid(north.dims, north.shape, north.to_numpy().astype(float).ravel(), east.to_numpy().astype(float).ravel())


def _point_needed(dataset: xr.Dataset, name: str, matches: Matches, label: str) -> NotUnderstood:
    grid = _grid_of(dataset, name, matches)
    if grid is None:
        return NotUnderstood(
            f"{label}: {name} runs over {dataset[name].dims}, not over time at one place, and the file gives no "
            "latitude and longitude. Select a place first (xarray's .sel), or give it to `calib.predict_grid`."
        )
    return NotUnderstood(
        f"{label}: {name} runs over {dataset[name].dims}, a grid of {extent(grid.latitude, grid.longitude)}. "
        "Choose a place with `point=(LAT, LON)`, or give the grid to `calib.predict_grid`."
    )


def _has_waves(array: xr.DataArray, layout: Layout) -> Array:
    """Some models write 0 or −999 on land."""
    with collect():
        values = declared_values(array, layout, "")
    meaning = meaning_of(describe(array.name, array.variable))
    may_be_zero = is_logarithmic(array) or (meaning is not None and meaning.quantity == "ice")
    return ~np.isnan(values) if may_be_zero else values > 0


def _are_sea(array: xr.DataArray, grid: Grid, cells: Array, along: Hashable | None, layout: Layout) -> Array:
    """Which of these cells have waves. Only the box around them is read, at a few times, and one time at once."""
    indices = np.unravel_index(cells, grid.shape)
    box = array.isel({dim: slice(at.min(), at.max() + 1) for dim, at in zip(grid.dims, indices, strict=True)})
    in_box = tuple(at - at.min() for at in indices)
    times = range(array.sizes[along])[thinning(array.sizes[along], _TIMES_TRIED)] if along else [0]
    is_sea = np.zeros(len(cells), bool)
    for time in times:
        now = (box.isel({along: time}) if along else box).load().transpose(*grid.dims, ...)
        is_sea |= _has_waves(now, layout)[in_box].reshape(len(cells), -1).any(axis=1)
    return is_sea


def _indices(grid: Grid, cell: int) -> dict[Hashable, int]:
    return {dim: int(at) for dim, at in zip(grid.dims, np.unravel_index(cell, grid.shape), strict=True)}


def at_points(
    dataset: xr.Dataset, name: str, grid: Grid, points: tuple[Point, ...], layout: Layout, label: str
) -> Iterator[tuple[xr.Dataset, Cell]]:
    """For each point, the dataset at its nearest sea cell, still unread."""
    array = dataset[name]
    clock = clock_of(dataset, name)
    time_dims = [dim for dim in (dataset[clock].dims if clock else ()) if dim not in grid.dims and not is_level(dim)]
    along = max(time_dims, key=lambda dim: array.sizes[dim], default=None)
    for point in points:
        around = Surroundings.of(point, grid.latitude, grid.longitude, label)
        nearest = array.isel(_indices(grid, int(around.cells[0])))
        if any(_has_waves(block, layout).any() for block in blocks_of(nearest)) or not grid.dims:
            is_sea = np.ones(1, bool)
        else:
            is_sea = _are_sea(array, grid, around.cells, along, layout)
        index, cell = around.nearest_sea(is_sea, label)
        yield dataset.isel(_indices(grid, index)), cell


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
        array = loaded(self.dataset[name])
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


def _dataset_tables(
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
        raise _point_needed(dataset, height, matches, label)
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


def _places(
    dataset: xr.Dataset, name: str, matches: Matches, layout: Layout, options: ReadOptions, label: str
) -> Iterator[tuple[xr.Dataset, Origin]]:
    """The dataset at each `point`, or else as it is."""
    origin = origin_of(dataset, layout)
    grid = _grid_of(dataset, name, matches) if options.points else None
    if grid is None:
        yield dataset, origin
        return
    # Only a model fills a grid with waves. A list of stations may be buoys.
    on_grid = len(grid.dims) > 1 and len(grid.latitude) > 1
    hindcast = on_grid if layout.hindcast is None else layout.hindcast
    for here, cell in at_points(dataset, name, grid, options.points, layout, label):
        yield here, replace(origin, hindcast=hindcast, cell=cell, station=None)


def _nothing_found(matches: Matches, label: str) -> NotUnderstood:
    error = NotUnderstood if matches.any_of((*PERIODS, "hmax")) else NoWaves
    return error(
        f"{label}: no wave height, elevation or spectrum was found. Name it with `columns=dict(hs=NAME)`, "
        f"elevation=NAME, pressure=NAME or density=NAME. The variables are {listed(matches.columns)}.",
        matches.draft(),
    )


def _cdip_contents(dataset: xr.Dataset, sampling: Sampling) -> Iterator[Content]:
    names = {name: str(name).removeprefix("xyz") for name in dataset.variables if str(name).startswith("xyz")}
    xyz = dataset.rename_vars(names | {"xyzZDisplacement": "z"})
    return cdip_records(xyz, dataset.get("metaWaterDepth"), sampling)


def _sampled_pressure(dataset: xr.Dataset, matches: Matches, sampling: Sampling) -> Column | None:
    """The variable of water pressure. Unless it is named, it must be sampled fast enough to hold waves."""
    if not (matches.samples_chosen or "elevation" in matches):
        pressures = [column for column in matches.columns if is_pressure(column)]
        matches = Matches([column for column in pressures if holds_samples(dataset, column.name)])
    index = pressure_index(matches, sampling.label)
    return None if index is None else matches.columns[index]


def _single_depth(dataset: xr.Dataset, matches: Matches, label: str) -> float | None:
    """In metres. A depth that varies, or is called no more than that, may be the sensor's own."""
    if "depth" not in matches:
        return None
    column = matches.column("depth")
    if dataset[column.name].size != 1 or (column.name.lower() in SENSOR_DEPTHS and not column.standard_name):
        return None
    depth = float(dataset[column.name].to_numpy().item()) * unit_factor(column, METRES, label)
    return depth if depth > 0 else None


def _pressure_contents(
    dataset: xr.Dataset, column: Column, matches: Matches, layout: Layout, options: ReadOptions, sampling: Sampling
) -> Iterator[Content]:
    sensor = PressureSensor.of(column, sampling.label, options, layout, _single_depth(dataset, matches, sampling.label))
    uses = (ColumnUse(column.name, PRESSURE, "`columns`" if matches.samples_chosen else "its name or unit"),)
    sampling = replace(sampling, origin=replace(sampling.origin, uses=uses))
    return sensor.elevation(dataset_records(dataset, column, sampling, sensor.factor))


def dataset_contents(
    dataset: xr.Dataset, label: str, options: ReadOptions, hindcast: bool = False
) -> Iterator[Content]:
    """`hindcast` says that the format itself is a model's."""
    title = about(dataset)
    layout = layout_of(label, options, variables_of(dataset), title)
    if hindcast or _holds_foreign_spectra(dataset):
        layout = layout.over(Layout(hindcast=True))
    sampling = Sampling.of(label, options, layout, origin_of(dataset, layout))
    if "xyzZDisplacement" in dataset:
        yield from _cdip_contents(dataset, sampling)
        return
    if _holds_foreign_spectra(dataset) and density_name(dataset) is None:
        dataset = converted(dataset, label)
    dataset = with_declared_depth(without_ragged_arrays(dataset, label))
    chosen = chosen_in(variables_of(dataset), options.columns, layout, label)
    matches = match_columns(variables_of(dataset), chosen, layout, label)

    measured_hmax = "hmax" in matches and not layout.hindcast
    density = None if measured_hmax or "hs" in matches.chosen else density_name(dataset)
    density = None if matches.samples_chosen else density
    height = None if matches.samples_chosen else matches.height
    name = density or (height.name if height else None)
    if name is None and holds_levels_alone(matches):
        name = matches.column(LEVEL).name
    pressure = None if name else _sampled_pressure(dataset, matches, sampling)
    if pressure:
        yield from _pressure_contents(dataset, pressure, matches, layout, options, sampling)
        return
    if name is None and "elevation" in matches:
        uses = (matches.use("elevation"),)
        sampling = replace(sampling, origin=replace(sampling.origin, uses=uses))
        yield from dataset_records(dataset, matches.column("elevation"), sampling)
        return
    if name is None or density or "density" in matches.chosen:
        chosen_axis = matches.column("frequency").name if "frequency" in matches.chosen else None
        dataset = with_spectral_axes(dataset, chosen_axis)
        chosen = {quantity: each for quantity, each in chosen.items() if quantity != "frequency"}
        if "density" in matches.chosen:
            density = matches.column("density").name
        name = density = density or described_density(dataset, label)
    piece = piece_of_record(matches)
    if name is None and piece and clock_of(dataset, piece.name):
        name = piece.name
    if name is None:
        raise _nothing_found(matches, label)

    for here, origin in _places(dataset, name, matches, layout, options, label):
        here = with_time_axis(here, name)
        if not origin.hindcast:
            here = with_record_length(here, name)
            if "record_length" not in matches and not (options.own_layout and options.own_layout.record_length):
                here = with_stated_length(here, name)
        if density:
            beside = match_columns(variables_of(here), chosen, layout, label)
            yield from SpectraReader(density, beside, layout, options, label).read(here, origin)
        else:
            yield from _dataset_tables(here, name, matches, layout, title, origin, label)
