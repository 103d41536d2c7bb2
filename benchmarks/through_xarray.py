"""The `calib` command, with its calibration files written by xarray, for benchmarks.speed to time."""

from unittest import mock

from calib.cli import main


def write_groups(path, attributes, groups):
    import xarray as xr

    tree = xr.DataTree.from_dict({name: xr.Dataset(variables) for name, variables in groups.items()})
    tree.attrs = dict(attributes)
    tree.to_netcdf(path, engine="netcdf4")


if __name__ == "__main__":
    with mock.patch("calib.support.netcdf.write_groups", write_groups):
        main()
