"""Zarr stores, which are folders, through the `dask` extra."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from calib.io.contents import Content
from calib.io.datasets.contents import dataset_contents
from calib.io.options import ReadOptions
from calib.support.messages import CalibError

# In versions 3 and 2 of the format.
_INDEXES = ("zarr.json", ".zgroup")


def zarr_index(path: Path) -> Path | None:
    """The file that makes a folder a store, if it is one."""
    return next((path / name for name in _INDEXES if (path / name).exists()), None)


def read_zarr(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    import xarray as xr

    if "zarr" not in xr.backends.list_engines():
        raise CalibError(f"{label} is a Zarr store. Install its reader with: pip install zarr")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*consolidated metadata")
        dataset = xr.open_dataset(path, engine="zarr", decode_timedelta=False, cache=False)
    with dataset:
        yield from dataset_contents(dataset, label, options)
