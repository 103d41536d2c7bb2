"""Telling a netCDF file by its first bytes."""

from pathlib import Path

# The three classic formats, and netCDF-4, which is HDF5.
NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) in NETCDF_MARKS
