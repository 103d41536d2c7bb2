"""netCDF files, opened lazily so that only the wanted cells are read."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.io.columns.recognition import layout_of
from calib.io.contents import Content
from calib.io.datasets.contents import dataset_contents
from calib.io.datasets.records import cdip_records
from calib.io.datasets.variables import DEFAULT_FILLS
from calib.io.layouts.catalogue import archives
from calib.io.options import ReadOptions
from calib.io.series.cutting import Sampling
from calib.support.messages import CalibError

if TYPE_CHECKING:
    import xarray as xr


def _groups(path: Path, label: str) -> set[str]:
    import netCDF4

    with netCDF4.Dataset(path) as root:
        if root.data_model.startswith("NETCDF3"):
            # The classic formats read missing bytes as zeros.
            needed = sum(variable.size * variable.dtype.itemsize for variable in root.variables.values())
            if path.stat().st_size < needed:
                raise CalibError(f"{label} is truncated: its data need {needed:,} bytes or more. Download it again.")
        return set(root.groups)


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
        yield _decoded(raw)


def read_netcdf(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    groups = _groups(path, label)
    if "posterior" in groups:
        raise CalibError(f"{label} is a calibration, not data. Pass it with --model or --prior.")
    if "XYZ" in groups:
        sampling = Sampling.of(label, options, layout_of(label, options).over(archives()["cdip"]))
        with _opened(path, "XYZ") as xyz, _opened(path, "Meta" if "Meta" in groups else None) as meta:
            yield from cdip_records(xyz, meta.get("WaterDepth"), sampling)
    else:
        with _opened(path, "Wave" if "Wave" in groups else None) as dataset:
            yield from dataset_contents(dataset, label, options)
