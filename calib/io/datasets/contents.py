"""Whatever a dataset holds: raw elevation comes before spectra, and spectra before bulk parameters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from calib.io.columns.levels import LEVEL, chosen_in, holds_levels_alone
from calib.io.columns.matching import Matches, match_columns
from calib.io.columns.recognition import layout_of
from calib.io.contents import Content, NotUnderstood, NoWaves, Origin, listed
from calib.io.datasets.axes import with_declared_depth, with_record_length, with_time_axis, without_ragged_arrays
from calib.io.datasets.foreign import converted, holds_foreign_spectra
from calib.io.datasets.points import at_points, grid_of
from calib.io.datasets.records import cdip_records, dataset_records
from calib.io.datasets.spectra import SpectraReader, density_name
from calib.io.datasets.tables import dataset_tables
from calib.io.datasets.variables import about, origin_of, variables_of
from calib.io.layouts.layout import Layout
from calib.io.options import ReadOptions
from calib.io.quantities import PERIODS
from calib.io.series.cutting import Sampling

if TYPE_CHECKING:
    import xarray as xr


def _places(
    dataset: xr.Dataset, name: str, matches: Matches, layout: Layout, options: ReadOptions, label: str
) -> Iterator[tuple[xr.Dataset, Origin]]:
    """The dataset at each --point, or else as it is."""
    origin = origin_of(dataset, layout)
    grid = grid_of(dataset, name, matches) if options.points else None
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
        f"{label}: no wave height, elevation or spectrum was found. Name it with --column hs=NAME or "
        f"--column elevation=NAME. The variables are {listed(matches.columns)}.",
        matches.draft(),
    )


def _cdip_contents(dataset: xr.Dataset, sampling: Sampling) -> Iterator[Content]:
    names = {name: str(name).removeprefix("xyz") for name in dataset.variables if str(name).startswith("xyz")}
    xyz = dataset.rename_vars(names | {"xyzZDisplacement": "z"})
    return cdip_records(xyz, dataset.get("metaWaterDepth"), sampling)


def dataset_contents(
    dataset: xr.Dataset, label: str, options: ReadOptions, hindcast: bool = False
) -> Iterator[Content]:
    """`hindcast` says that the format itself is a model's."""
    title = about(dataset)
    layout = layout_of(label, options, variables_of(dataset), title)
    if hindcast or holds_foreign_spectra(dataset):
        layout = layout.over(Layout(hindcast=True))
    sampling = Sampling.of(label, options, layout, origin_of(dataset, layout))
    if "xyzZDisplacement" in dataset:
        yield from _cdip_contents(dataset, sampling)
        return
    if holds_foreign_spectra(dataset) and density_name(dataset) is None:
        dataset = converted(dataset, label)
    dataset = with_declared_depth(without_ragged_arrays(dataset, label))
    chosen = chosen_in(variables_of(dataset), options.columns, layout, label)
    matches = match_columns(variables_of(dataset), chosen, layout, label)

    measured_hmax = "hmax" in matches and not layout.hindcast
    density = None if measured_hmax or "hs" in matches.chosen else density_name(dataset)
    height = None if "elevation" in matches.chosen else matches.height
    name = density or (height.name if height else None)
    if name is None and holds_levels_alone(matches):
        name = matches.column(LEVEL).name
    if name is None and "elevation" in matches:
        uses = (matches.use("elevation"),)
        sampling = replace(sampling, origin=replace(sampling.origin, uses=uses))
        yield from dataset_records(dataset, matches.column("elevation"), sampling)
        return
    if name is None:
        raise _nothing_found(matches, label)

    for here, origin in _places(dataset, name, matches, layout, options, label):
        here = with_time_axis(here, name)
        if not origin.hindcast:
            here = with_record_length(here, name)
        if density:
            beside = match_columns(variables_of(here), chosen, layout, label)
            yield from SpectraReader(density, beside, layout, options, label).read(here, origin)
        else:
            yield from dataset_tables(here, name, matches, layout, title, origin, label)
