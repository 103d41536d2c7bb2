"""GRIB, through the `grib` extra."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from calib.io.columns.meaning import meaning_of
from calib.io.contents import Content
from calib.io.datasets.contents import dataset_contents
from calib.io.datasets.variables import describe
from calib.io.options import ReadOptions
from calib.io.quantities import HEIGHTS, TOTAL_HEIGHTS
from calib.support.messages import CalibError, note

if TYPE_CHECKING:
    import xarray as xr

# A bulletin's heading may come before the first message, within this many bytes.
HEADING_BYTES = 256
_MARK = b"GRIB"
_EDITION_AT = 7
_EDITIONS = (b"\x01", b"\x02")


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
            f"Not used, being on another grid or level than the waves: {', '.join(others)}.",
            "fields on other grids not used",
        )
    return dataset_contents(with_rows_as_scanned(waves), label, options, hindcast=True)
