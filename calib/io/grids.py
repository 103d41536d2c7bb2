"""Gridded hindcasts, lazily through xarray and Dask: opening one, reading its cells, and writing fields."""

import math
import re
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.io.contents import Column, Origin, Table, listed
from calib.io.conversion.convert import content_parts
from calib.io.layouts.layout import HEIGHTS, PERIODS
from calib.io.merging.merge import merge
from calib.io.opening.cf import about, is_level, origin_of, valid_range, variables_of
from calib.io.opening.paths import reading, zarr_index
from calib.io.options import ReadOptions
from calib.io.recognition.columns import layout_of, match_columns
from calib.io.recognition.units import unit_factor
from calib.support.aliases import ascii_to_read
from calib.support.arrays import Array
from calib.support.atomic import atomic
from calib.support.messages import CalibError
from calib.support.netcdf import write_dataset
from calib.support.progress import progress_bar
from calib.support.units import METRES
from calib.support.workers import cluster

if TYPE_CHECKING:
    import xarray as xr

_INPUTS = (*HEIGHTS, *PERIODS, "epsilon", "nu", "qp", "peakedness", "kappa", "r", "rho", "depth", "slope")
# A sample of a grid has up to this many slices along the first axis, and about this many cells in each.
_SAMPLE_SLICES = 12
_SAMPLE_CELLS = 5000
_GLOBE = {"latitude": "degrees_north", "longitude": "degrees_east"}
_MAP_AXES = {
    **dict.fromkeys(["longitude", "grid_longitude", "projection_x_coordinate"], "X"),
    **dict.fromkeys(["latitude", "grid_latitude", "projection_y_coordinate"], "Y"),
}
# Attributes that name variables which are not written, or hold values as the source packed them.
_OF_THE_SOURCE = re.compile(r"bounds|climatology|ancillary_variables|formula_terms|(valid|actual)_\w+|_\w+")
NEEDS_DASK = 'A grid needs Dask and Zarr. Install them with: pip install "dask[array]" zarr'


@dataclass(frozen=True)
class GridColumns:
    """The variables of a grid that a model may use, with the height first. Small enough to send to a worker."""

    columns: list[Column]
    options: ReadOptions
    label: str
    valid_ranges: list[tuple[float, float]]
    about: str
    origin: Origin

    @classmethod
    def of(cls, dataset: "xr.Dataset", options: ReadOptions, label: str) -> "GridColumns":
        variables = variables_of(dataset)
        layout = layout_of(label, options, variables, about(dataset))
        matches = match_columns(variables, options.columns, layout, label)
        height = matches.height
        if height is None:
            raise CalibError(
                f"{label}: no Hs was found. Name it with `columns=dict(hs=NAME)`. The variables are "
                f"{listed(variables)}."
            )
        inputs = [matches.column(name) for name in matches.best if name in _INPUTS]
        columns = [height, *(column for column in inputs if column != height)]
        trusted = layout.valid_range is not False
        ranges = [valid_range(dataset[column.name]) if trusted else (-np.inf, np.inf) for column in columns]
        return cls(columns, options, label, ranges, about(dataset), origin_of(dataset, layout))

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def as_states(self, values: Sequence[Array]) -> pd.DataFrame:
        """The sea states of cells, from each variable's values in them."""
        frame = pd.DataFrame()
        for name, each, (low, high) in zip(self.names, values, self.valid_ranges, strict=True):
            frame[name] = np.where((each >= low) & (each <= high), each, np.nan).ravel()
        table = replace(Table.of_frame(frame, self.label, self.columns, self.about), origin=self.origin)
        return merge(content_parts([table], self.options, self.label), [], self.options)

    def sample(self, dataset: "xr.Dataset") -> pd.DataFrame:
        """The sea states of sea cells from a few slices, spread over the first axis."""
        import xarray as xr

        unit_factor(self.columns[0], METRES, self.label, self.options.height_unit)
        hs = dataset[self.names[0]]
        cells_in_slice = hs.size / hs.shape[0]
        stride = max(int((cells_in_slice / _SAMPLE_CELLS) ** (1 / max(hs.ndim - 1, 1))), 1)
        picks = dict.fromkeys(hs.dims, slice(None, None, stride))
        picks[hs.dims[0]] = slice(None, None, math.ceil(hs.shape[0] / _SAMPLE_SLICES))
        picked = dataset.isel(picks)
        arrays = [each.to_numpy() for each in xr.broadcast(*(picked[name] for name in self.names))]
        sea = np.isfinite(arrays[0])
        if not sea.any():
            raise CalibError(
                f"{self.label}: {hs.name} is empty wherever it was sampled. Check the file, or cut it down to the sea."
            )
        return self.as_states([each[sea] for each in arrays])


def _open(paths: Sequence[Path]) -> "xr.Dataset":
    import xarray as xr

    paths = [path.absolute() for path in paths]
    engine = "zarr" if paths[0].is_dir() else "netcdf4"
    if len(paths) == 1:
        return xr.open_dataset(paths[0], engine=engine, decode_timedelta=False)
    return xr.open_mfdataset(
        paths,
        engine=engine,
        decode_timedelta=False,
        data_vars="minimal",
        coords="minimal",
        compat="override",
        join="exact",
    )


@contextmanager
def opened(paths: Sequence[Path], on_cluster: bool = False) -> Iterator["xr.Dataset"]:
    """One lazy dataset of netCDF files that follow each other in time, or of a Zarr store."""
    with ExitStack() as stack:
        with reading(str(paths[0])), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*consolidated metadata")
            # A cluster's workers would not see this machine's aliases.
            if not (on_cluster or is_zarr(paths[0])):
                paths = [stack.enter_context(ascii_to_read(path)) for path in paths]
            try:
                dataset = stack.enter_context(_open(paths))
            except ImportError:
                raise CalibError(NEEDS_DASK) from None
        yield dataset


def is_zarr(path: Path) -> bool:
    return zarr_index(path) is not None


def is_grid(path: Path, options: ReadOptions) -> bool:
    """Whether a netCDF file holds Hs over two axes of space."""
    import xarray as xr

    try:
        with (
            ascii_to_read(path) as alias,
            xr.open_dataset(alias, engine="netcdf4", decode_times=False, create_default_indexes=False) as dataset,
        ):
            sizes = dataset[GridColumns.of(dataset, options, "").names[0]].sizes
    except (OSError, ValueError):
        return False
    in_space = [dim for dim, size in sizes.items() if size > 1 and "time" not in str(dim).lower() and not is_level(dim)]
    return len(in_space) >= 2


def with_places(fields: "xr.Dataset", dataset: "xr.Dataset", height: str) -> "xr.Dataset":
    """With all that says where the height's cells lie: their positions, and the projection that it names."""
    hs = dataset[height]
    names = list(fields.data_vars)
    fields = fields.assign_coords(hs.coords).copy()
    for name, variable in dataset.variables.items():
        if name not in fields.variables and _axis_named(name, variable) and set(variable.dims) <= set(hs.dims):
            fields.coords[name] = variable.copy(deep=False)
    mapping = str(hs.attrs.get("grid_mapping", hs.encoding.get("grid_mapping", "")))
    # Either one name, or CF's long form, as in "utm: x y wgs84: lat lon".
    projections = re.findall(r"(\S+):", mapping) or mapping.split()
    if not projections or not all(name in dataset.variables for name in projections):
        return fields
    for name in names:
        fields[name].attrs["grid_mapping"] = mapping
    # Such a variable is there for its attributes alone.
    kept = {name: ((), np.int32(0), _lasting(dataset[name].attrs)) for name in projections}
    return fields.drop_vars(projections, errors="ignore").assign(kept)


def _axis_named(name: Hashable, variable: "xr.Variable") -> dict[str, str]:
    """CF's attributes for it, if it is a latitude or a longitude on the globe."""
    unit = str(variable.attrs.get("units", "degrees")).lower()
    for axis, cf_unit in _GLOBE.items():
        is_named = str(name).lower() in (axis, axis[:3], f"nav_{axis[:3]}") or unit == cf_unit
        in_degrees = unit.startswith("deg") and not unit.endswith(("west", "south", "_w", "_s"))
        if variable.attrs.get("standard_name", axis if is_named else "") == axis and in_degrees:
            return {"standard_name": axis, "units": cf_unit}
    return {}


def _lasting(attributes: Mapping[Hashable, object]) -> dict[Hashable, object]:
    return {key: value for key, value in attributes.items() if not _OF_THE_SOURCE.fullmatch(str(key))}


def with_cf_axes(fields: "xr.Dataset") -> "xr.Dataset":
    """Name the axes as CF does, and drop what only made sense in the file that they came from."""
    for name, coordinate in fields.coords.items():
        coordinate.attrs = _lasting(coordinate.attrs) | _axis_named(name, coordinate.variable)
        kept = {key: value for key, value in coordinate.encoding.items() if key in ("units", "calendar")}
        if kept.get("calendar") == "gregorian":  # CF's older name for it
            kept["calendar"] = "standard"
        coordinate.encoding = kept | {"_FillValue": None}
        if coordinate.dtype.kind == "M" or "calendar" in kept:
            coordinate.attrs.setdefault("standard_name", "time")
            coordinate.encoding["dtype"] = "float64"
        if "standard_name" not in coordinate.attrs:
            coordinate.attrs.setdefault("long_name", str(name))
        elif name in fields.dims and coordinate.attrs["standard_name"] in _MAP_AXES:
            coordinate.attrs["axis"] = _MAP_AXES[coordinate.attrs["standard_name"]]
    return fields


@contextmanager
def _computing(scheduler: str | None) -> Iterator[None]:
    """On the cluster, or else on this machine's threads with a progress bar."""
    from dask import config
    from dask.callbacks import Callback

    if scheduler:
        with cluster(scheduler) as client, client.as_current(), config.set(scheduler=client):
            yield
        return
    with (
        progress_bar("grid tasks") as bar,
        Callback(start=lambda graph: setattr(bar, "total", len(graph)), posttask=lambda *_: bar.update()),
    ):
        yield


def write_fields(fields: "xr.Dataset", path: Path, scheduler: str | None = None) -> None:
    """Compute a chunk at a time into netCDF or Zarr."""
    ending = path.suffix.lower()
    if ending not in (".nc", ".zarr"):
        raise CalibError(f"{path}: a grid is written as netCDF or Zarr. End the name with .nc or .zarr.")
    is_store = ending == ".zarr"
    if is_store and path.exists() and not is_zarr(path):
        raise CalibError(f"{path} exists and is not a Zarr store. Choose another name for the output.")
    # A cluster's workers need not share this process's working folder.
    with atomic(path.absolute(), folder=is_store) as scratch, _computing(scheduler):
        if is_store:
            fields.to_zarr(scratch, consolidated=False)
        else:
            write_dataset(scratch, fields, on_cluster=bool(scheduler))
