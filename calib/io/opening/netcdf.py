"""The formats that xarray opens, lazily so that only the wanted cells are read: netCDF, GRIB and Zarr."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.io.contents import Content
from calib.io.layouts.catalogue import archives
from calib.io.layouts.layout import HEIGHTS, TOTAL_HEIGHTS
from calib.io.opening.cf import DEFAULT_FILLS, describe, has_many_chunks, loaded
from calib.io.opening.datasets import dataset_contents
from calib.io.opening.records import Sampling, cdip_records
from calib.io.options import ReadOptions
from calib.io.recognition.columns import layout_of
from calib.io.recognition.headers import meaning_of
from calib.support.codes import Code
from calib.support.messages import CalibError, note

if TYPE_CHECKING:
    import xarray as xr


# A bulletin's heading may come before the first message, within this many bytes.
HEADING_BYTES = 256
_MARK = b"GRIB"
_EDITION_AT = 7
_EDITIONS = (b"\x01", b"\x02")


def _groups(path: Path, label: str) -> set[str]:
    import netCDF4

    with netCDF4.Dataset(path) as root:
        if root.data_model.startswith("NETCDF3"):
            # The classic formats read missing bytes as zeros.
            needed = sum(variable.size * variable.dtype.itemsize for variable in root.variables.values())
            if path.stat().st_size < needed:
                raise CalibError(f"{label} is truncated: its data need {needed:,} bytes or more. Download it again.")
        return set(root.groups)


def _with_times_loaded(raw: xr.Dataset) -> xr.Dataset:
    """Times are wanted whole, and xarray would take all their chunks in one read."""
    for name, variable in raw.variables.items():
        if " since " in str(variable.attrs.get("units", "")) and has_many_chunks(raw[name]):
            variable.data = loaded(raw[name]).to_numpy()
    return raw


def _decoded(raw: xr.Dataset) -> xr.Dataset:
    import xarray as xr

    for variable in raw.variables.values():
        fill = DEFAULT_FILLS.get(f"{variable.dtype.kind}{variable.dtype.itemsize}")
        is_time = " since " in str(variable.attrs.get("units", ""))
        if is_time and fill is not None and not variable.attrs.keys() & {"_FillValue", "missing_value"}:
            variable.attrs["_FillValue"] = np.array(fill, variable.dtype)[()]
    try:
        return xr.decode_cf(raw, decode_timedelta=False)
    except (ValueError, OverflowError):
        # The odd unit may be on a variable that is not needed. If it is needed, reading it will say so.
        return xr.decode_cf(raw, decode_times=False, decode_timedelta=False)


@contextmanager
def _opened(path: Path, group: str | None) -> Iterator[xr.Dataset]:
    import xarray as xr

    # With no index, a time axis of a hundred million samples stays on disk.
    raw = xr.open_dataset(
        path, engine="netcdf4", group=group, decode_cf=False, cache=False, create_default_indexes=False
    )
    with raw, warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        yield _decoded(_with_times_loaded(raw))


def read_netcdf(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    groups = _groups(path, label)
    if "posterior" in groups:
        raise CalibError(f"{label} is a calibration, not data. Pass it with `model` or `prior`.")
    if "XYZ" in groups:
        sampling = Sampling.of(label, options, layout_of(label, options).over(archives()["cdip"]))
        with _opened(path, "XYZ") as xyz, _opened(path, "Meta" if "Meta" in groups else None) as meta:
            yield from cdip_records(xyz, meta.get("WaterDepth"), sampling)
    else:
        with _opened(path, "Wave" if "Wave" in groups else None) as dataset:
            yield from dataset_contents(dataset, label, options)


def is_grib(start: bytes) -> bool:
    at = start.find(_MARK)
    return at >= 0 and start[at + _EDITION_AT :][:1] in _EDITIONS


def _merit(dataset: xr.Dataset) -> tuple[bool, bool, int]:
    meanings = [meaning_of(describe(name, dataset.variables[name])) for name in dataset.data_vars]
    quantities = {meaning.quantity for meaning in meanings if meaning}
    return bool(quantities & set(TOTAL_HEIGHTS)), bool(quantities & set(HEIGHTS)), len(quantities)


def _datasets(path: Path, label: str) -> list[xr.Dataset]:
    try:
        import cfgrib
    except (ImportError, RuntimeError):  # the second, if the ecCodes library is absent
        raise CalibError(
            f"{label} is a GRIB file, which is read through cfgrib. Install it with: pip install cfgrib eccodes; "
            "or download the data as netCDF."
        ) from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # With no index path, nothing is written beside the user's file. A damaged message is an error, not a gap.
        settings = {"indexpath": "", "errors": "raise", "read_keys": ["alternativeRowScanning", "Ni"]}
        return cfgrib.open_datasets(str(path), backend_kwargs=settings, cache=False)


def with_rows_as_scanned(dataset: xr.Dataset) -> xr.Dataset:
    """Positions in the order of the values, where every second row of the grid runs backwards.

    The US forecasts are stored so. cfgrib turns such rows round only on a grid that it gives two axes.
    """
    keys = next(iter(dataset.data_vars.values())).attrs
    if "values" not in dataset.dims or not keys.get("GRIB_alternativeRowScanning"):
        return dataset
    turned = {}
    for name in ("latitude", "longitude"):
        rows = dataset[name].to_numpy().reshape(-1, keys["GRIB_Ni"]).copy()
        rows[1::2] = rows[1::2, ::-1]
        turned[name] = ("values", rows.ravel(), dataset[name].attrs)
    return dataset.assign_coords(turned)


def read_grib(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    """Fields on different grids or levels come as different datasets. The waves' is the one that is read."""
    datasets = _datasets(path, label)
    if not datasets:
        raise CalibError(f"{label} is a GRIB file with no field that can be read. Download it again.")
    waves = max(datasets, key=_merit)
    others = [str(name) for dataset in datasets if dataset is not waves for name in dataset.data_vars]
    if others:
        note(
            Code.VARIABLES_UNUSED,
            f"Not used, being on another grid or level than the waves: {', '.join(others)}.",
            "fields on other grids not used",
        )
    return dataset_contents(with_rows_as_scanned(waves), label, options, hindcast=True)


def read_zarr(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    import xarray as xr

    if "zarr" not in xr.backends.list_engines():
        raise CalibError(f"{label} is a Zarr store. Install its reader with: pip install zarr")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*consolidated metadata")
        dataset = xr.open_dataset(path, engine="zarr", decode_timedelta=False, cache=False)
    with dataset:
        yield from dataset_contents(dataset, label, options)
