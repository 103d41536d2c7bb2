"""Zarr stores, which are folders, through the `dask` extra."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from calib.io.contents import Content
from calib.io.datasets.contents import dataset_contents
from calib.io.options import ReadOptions
from calib.support.messages import CalibError


def read_zarr(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    import xarray as xr

    if "zarr" not in xr.backends.list_engines():
        raise CalibError(f"{label} is a Zarr store. Install its reader with: pip install zarr")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*consolidated metadata")
        dataset = xr.open_dataset(path, engine="zarr", decode_timedelta=False, cache=False)
    with dataset:
        yield from dataset_contents(dataset, label, options)
