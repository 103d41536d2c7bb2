"""Hmax fields from a gridded hindcast, lazily, through xarray and Dask."""

import functools
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calib.io.cells import unit_factor
from calib.io.contents import Table
from calib.io.merge import merge
from calib.io.names import Column, listed, match_columns
from calib.io.netcdf import variables_of
from calib.io.options import ReadOptions
from calib.io.parts import content_parts, reading
from calib.laws.model import Model, matched
from calib.laws.prediction.asking import RowPredictions, predict, quantile_columns
from calib.laws.relations.relation import PREDICTORS
from calib.states.screening import usable
from calib.states.table import Conventions, conventions_of
from calib.store.catalogue import ModelLike, load
from calib.support.arrays import Array
from calib.support.atomic import atomic
from calib.support.messages import CalibError, collect, note, progress_bar
from calib.support.units import METRES, Duration, seconds
from calib.version import __version__

_CHUNK_CELLS = 250_000
_INPUTS = (
    *PREDICTORS,
    "hm0",
    "h13",
    "tz",
    "mean_period",
    "hs_swell",
    "tp_swell",
    "hs_swell2",
    "tp_swell2",
    "hs_sea",
    "tp_sea",
)
_HEIGHTS = ("hm0", "h13", "hs", "hs_swell", "hs_sea")
_LONG_NAMES = {
    "hmax_mean": "mean",
    "hmax_q05": "5 % quantile",
    "hmax_q50": "median",
    "hmax_q95": "95 % quantile",
}
_LONG_NAMES |= {"hmax_lower": "lower bound", "hmax_upper": "upper bound", "hmax_formula": "closed-form value"}


def _inputs(dataset: xr.Dataset, options: ReadOptions, label: str) -> tuple[list[Column], xr.DataArray]:
    columns = variables_of(dataset)
    found = match_columns(columns, options.columns, label)
    if (height := next((name for name in _HEIGHTS if name in found), None)) is None:
        raise CalibError(
            f"{label}: no Hs was found. Name it with --column hs=NAME. The variables are {listed(columns)}."
        )
    return [columns[index] for target, index in found.items() if target in _INPUTS], dataset[
        columns[found[height]].name
    ]


@contextmanager
def opened(paths: list[Path]) -> Iterator[xr.Dataset]:
    """One lazy dataset of netCDF files that follow each other in time, or of a Zarr store."""
    with reading(str(paths[0])), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*consolidated metadata")
        try:
            shared: dict[str, Any] = {"engine": "zarr" if paths[0].is_dir() else "netcdf4", "decode_timedelta": False}
            if len(paths) == 1:
                dataset = xr.open_dataset(paths[0], **shared)
            else:
                dataset = xr.open_mfdataset(
                    paths, data_vars="minimal", coords="minimal", compat="override", join="exact", **shared
                )
        except ImportError:
            raise CalibError('A grid needs Dask and Zarr. Install them with: pip install "dask[array]" zarr') from None
    with dataset:
        yield dataset


def is_grid(path: Path, options: ReadOptions) -> bool:
    """Whether a file holds Hs over two axes of space."""
    if path.is_dir():
        return any((path / name).exists() for name in ("zarr.json", ".zgroup"))
    try:
        with xr.open_dataset(path, engine="netcdf4", decode_times=False, create_default_indexes=False) as dataset:
            dims = [str(dim).lower() for dim, size in _inputs(dataset, options, "")[1].sizes.items() if size > 1]
    except (OSError, ValueError):
        return False
    return len([dim for dim in dims if "time" not in dim]) >= 2


def _cells_as_states(values: list[Array], columns: list[Column], options: ReadOptions, label: str) -> pd.DataFrame:
    frame = pd.DataFrame({column.name: each.ravel() for column, each in zip(columns, values, strict=True)})
    return merge(content_parts([Table.of_frame(frame, label, columns)], options, label), [], options)


def _predict_block(
    *blocks: Array, model: Model, columns: list[Column], options: ReadOptions, names: list[str], **given: Any
) -> Any:
    arrays = np.broadcast_arrays(*blocks)
    found: dict[str, Array] = {}
    with collect():
        sea = np.isfinite(arrays[0])
        if sea.any():
            states = _cells_as_states([each[sea] for each in arrays], columns, options, "the grid")
            if (good := usable(states, model.needs, observed=False)[0]).any():
                rows = RowPredictions(model, matched(model, states), good, given["duration"], given["hindcast"])
                found = rows.columns(given["interval"])
    fields = np.full((len(names), *sea.shape), np.nan, "f4")
    for field, name in zip(fields, names, strict=True):
        field[sea] = found.get(name, np.nan)
    return tuple(fields)


def _chunk_sizes(hs: xr.DataArray) -> dict[Any, int]:
    sizes, room = {}, _CHUNK_CELLS
    for dim in reversed(hs.dims):
        sizes[dim] = max(min(hs.sizes[dim], room), 1)
        room //= sizes[dim]
    return sizes


def _sample(dataset: xr.Dataset, hs: xr.DataArray, columns: list[Column]) -> list[Array]:
    """Sea cells from a few slices spread over the first axis, on which messages are worked out once."""
    first, stride = hs.dims[0], max(int((hs.size / hs.shape[0] / 5000) ** (1 / max(hs.ndim - 1, 1))), 1)
    picked = dataset.isel(
        {first: slice(None, None, math.ceil(hs.shape[0] / 12))} | dict.fromkeys(hs.dims[1:], slice(None, None, stride))
    )
    arrays = [each.to_numpy() for each in xr.broadcast(*(picked[column.name] for column in columns))]
    return [each[np.isfinite(arrays[0])] for each in arrays]


def _step(hs: xr.DataArray) -> float:
    for dim in hs.dims:
        if hs[dim].dtype.kind == "M" and hs.sizes[dim] > 1:
            step = float(np.median(np.diff(hs[dim].to_numpy()) / np.timedelta64(1, "s")))
            if 0 < step <= 6 * 3600:
                return step
    return 3 * 3600.0


def grid_fields(
    dataset: xr.Dataset,
    model: ModelLike,
    options: ReadOptions,
    duration: Duration | None,
    hindcast: bool,
    interval: float,
    label: str,
) -> tuple[xr.Dataset, Conventions]:
    columns, hs = _inputs(dataset, options, label)
    columns.sort(key=lambda column: column.name != hs.name)
    unit_factor(columns[0], METRES, label, options.height_unit)
    span = _step(hs) if duration is None else seconds(duration)
    if duration is None:
        note(f"Hmax is for {span / 3600:g} h at each time; --duration changes that.")
    sample = _sample(dataset, hs, columns)
    if not len(sample[0]):
        raise CalibError(
            f"{label}: {hs.name} is empty wherever it was sampled. Check the file, or cut it down to the sea."
        )
    with collect() as messages:
        states = _cells_as_states(sample, columns, options, label)
        model = load(model, conventions_of(states).hs_definition)
        predicted = predict(model, states, duration=span, hindcast=hindcast).summary(interval)
    messages.notes = [f"In a sample of the grid: {text}" if " rows" in text else text for text in messages.notes]
    messages.warnings = [f"In a sample of the grid: {text}" if " rows" in text else text for text in messages.warnings]
    messages.repeat()
    names = [
        "hmax_mean",
        *quantile_columns(interval),
        *(["hmax_formula"] if "hmax_formula" in predicted else []),
    ]
    try:
        lazy = dataset[[column.name for column in columns]].chunk(_chunk_sizes(hs))
    except ImportError:
        raise CalibError('A grid needs Dask. Install it with: pip install "dask[array]" zarr') from None
    given: dict[str, Any] = {"model": model, "columns": columns, "options": options, "names": names}
    block = functools.partial(_predict_block, **given, duration=span, hindcast=hindcast, interval=interval)
    fields = xr.apply_ufunc(
        block, *(lazy[column.name] for column in columns), dask="parallelized", keep_attrs=False,
        output_core_dims=[[]] * len(names), output_dtypes=["f4"] * len(names),
    )  # fmt: skip
    result = xr.Dataset(dict(zip(names, fields, strict=True))).assign_coords(hs.coords)
    for name in names:
        result[name].attrs = {
            "units": "m",
            "long_name": f"{_LONG_NAMES[name]} of the largest wave height in {span / 3600:g} h",
        }
    result["hmax_mean"].attrs["standard_name"] = "sea_surface_wave_maximum_height"
    result.attrs = {
        "Conventions": "CF-1.8",
        "title": "Largest individual wave height",
        "source": f"hmax-calib {__version__}, model {model.name}",
        "history": f"Predicted from {Path(label).name}",
        "comment": str(conventions_of(states)),
        "duration_seconds": span,
    }
    return _with_cf_axes(result), conventions_of(states)


def _with_cf_axes(result: xr.Dataset) -> xr.Dataset:
    axes = {"lat": ("latitude", "degrees_north"), "lon": ("longitude", "degrees_east")}
    for name, coordinate in result.coords.items():
        coordinate.attrs.pop("bounds", None)
        coordinate.encoding = {
            key: value for key, value in coordinate.encoding.items() if key in ("units", "calendar")
        } | {"_FillValue": None}
        if coordinate.dtype.kind == "M":
            coordinate.attrs.setdefault("standard_name", "time")
            coordinate.encoding["dtype"] = "float64"
        elif (axis := axes.get(str(name).lower()[:3])) is not None:
            coordinate.attrs = dict(zip(("standard_name", "units"), axis, strict=True)) | coordinate.attrs
    return result


def predict_grid(
    model: ModelLike,
    dataset: xr.Dataset,
    *,
    duration: Duration | None = None,
    hindcast: bool = False,
    interval: float = 0.9,
    **options: Any,
) -> xr.Dataset:
    """Lazy CF fields of Hmax on the grid of `dataset`; land stays NaN. The options are those of `calib.read`."""
    return grid_fields(dataset, model, ReadOptions(**options), duration, hindcast, interval, "the dataset")[0]


def write_fields(fields: xr.Dataset, path: Path) -> None:
    """Compute a chunk at a time into netCDF or Zarr."""
    from dask.callbacks import Callback

    is_store = path.suffix.lower() == ".zarr"
    if path.suffix.lower() not in (".nc", ".zarr"):
        raise CalibError(f"{path}: a grid is written as netCDF or Zarr. End the name with .nc or .zarr.")
    if is_store and path.exists() and not is_grid(path, ReadOptions()):
        raise CalibError(f"{path} exists and is not a Zarr store. Choose another name for the output.")
    with (
        atomic(path, folder=is_store) as scratch,
        progress_bar("grid tasks") as bar,
        Callback(start=lambda graph: setattr(bar, "total", len(graph)), posttask=lambda *_: bar.update()),
    ):
        if is_store:
            fields.to_zarr(scratch, consolidated=False)
        else:
            fields.to_netcdf(scratch, engine="netcdf4")
