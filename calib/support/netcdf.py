"""Telling a netCDF file by its first bytes, and writing one."""

import errno
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.support.aliases import ascii_to_write
from calib.support.arrays import Array
from calib.version import __version__

if TYPE_CHECKING:
    import xarray as xr

# Each variable's axes and values, as xarray.Dataset takes them. One that is named as its axis labels that axis.
Variables = dict[str, tuple[tuple[str, ...], Array]]

# The three classic formats, and netCDF-4, which is HDF5.
NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_EXACT_IN_FLOAT = 2**53


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in NETCDF_MARKS


@contextmanager
def _writing(path: Path, on_cluster: bool = False) -> Iterator[Path]:
    """The name to give the library. Its failures become the OSError that any other writer raises."""
    try:
        # A cluster's workers would not see this machine's alias.
        with nullcontext(path) if on_cluster else ascii_to_write(path) as name:
            yield name
    except (RuntimeError, AttributeError, PermissionError) as error:
        # netCDF4 raises AttributeError under an attribute, and calls any failure to create a file "Permission denied".
        if not (isinstance(error, PermissionError) or str(error).startswith("NetCDF")):
            raise
        raise OSError(errno.EIO, "the netCDF library could not finish it, as happens on a full disk") from error


def _cf_type(variable: "xr.Variable") -> str | None:
    """The type to store it in, if its own will not do: CF 1.8 has no unsigned or 64-bit integers."""
    kind = variable.dtype.kind
    if kind in "mM" or "calendar" in variable.encoding:
        return "f8"
    if kind == "u" or variable.dtype == np.int64:
        values = variable.to_numpy()
        if np.array_equal(values, values.astype("i4")):
            return "i4"
        # Better a type that CF lacks than a serial number that is rounded.
        return "f8" if np.abs(values).max() <= _EXACT_IN_FLOAT else None
    return None


def write_dataset(path: Path, dataset: "xr.Dataset", on_cluster: bool = False) -> None:
    """Any table or grid. One that is lazy is computed a chunk at a time."""
    dataset.attrs = {"Conventions": "CF-1.8", "source": f"hmax-calib {__version__}"} | dataset.attrs
    for name, variable in dataset.variables.items():
        stored_as = _cf_type(variable)
        if stored_as:
            variable.encoding["dtype"] = stored_as
        # An axis may have no missing values, nor can an integer here.
        if name in dataset.dims or variable.dtype.kind in "iu":
            variable.encoding["_FillValue"] = None
    with _writing(path, on_cluster) as name:
        dataset.to_netcdf(name, engine="netcdf4")


def write_groups(path: Path, attributes: Mapping[str, str | int], groups: Mapping[str, Variables]) -> None:
    """For calibrations. Through xarray a small `calib fit` takes 1.1 times as long: `make bench ARGS=by_hand`."""
    import netCDF4

    with _writing(path) as alias, netCDF4.Dataset(alias, "w") as root:
        root.setncatts(attributes)
        for group_name, variables in groups.items():
            group = root.createGroup(group_name)
            for name, (axes, values) in variables.items():
                for axis, size in zip(axes, values.shape, strict=True):
                    if axis not in group.dimensions:
                        group.createDimension(axis, size)
                is_text = values.dtype.kind == "U"
                stored = group.createVariable(name, str if is_text else values.dtype, axes)
                stored[...] = values.astype(object) if is_text else values
