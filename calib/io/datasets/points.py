"""The sea cell nearest a point, on any grid: regular, curvilinear, a mesh or a list of stations."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from calib.io.columns.matching import Matches
from calib.io.contents import NotUnderstood
from calib.io.datasets.axes import clock_of, is_level
from calib.io.datasets.variables import declared_values, is_logarithmic
from calib.io.layouts.layout import Layout
from calib.io.places import Cell, Point, Surroundings, extent
from calib.support.arrays import Array, thinning
from calib.support.messages import collect

if TYPE_CHECKING:
    import xarray as xr

# Land is told from sea at about this many times, spread over the file.
_TIMES_TRIED = 12
_POSITION_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east"}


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


def grid_of(dataset: xr.Dataset, name: str, matches: Matches) -> Grid | None:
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


def point_needed(dataset: xr.Dataset, name: str, matches: Matches, label: str) -> NotUnderstood:
    grid = grid_of(dataset, name, matches)
    if grid is None:
        return NotUnderstood(
            f"{label}: {name} runs over {dataset[name].dims}, not over time at one place, and the file gives no "
            "latitude and longitude. Select a place first (xarray's .sel), or give it to predict with --out FILE.nc."
        )
    return NotUnderstood(
        f"{label}: {name} runs over {dataset[name].dims}, a grid of {extent(grid.latitude, grid.longitude)}. "
        "Choose a place with --point LAT,LON, or give the grid to predict with --out FILE.nc."
    )


def _has_waves(array: xr.DataArray, layout: Layout) -> Array:
    """Some models write 0 or −999 on land."""
    with collect():
        values = declared_values(array, layout, "")
    return ~np.isnan(values) if is_logarithmic(array) else values > 0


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
        if _has_waves(nearest, layout).any() or not grid.dims:
            is_sea = np.ones(1, bool)
        else:
            is_sea = _are_sea(array, grid, around.cells, along, layout)
        index, cell = around.nearest_sea(is_sea, label)
        yield dataset.isel(_indices(grid, index)), cell
