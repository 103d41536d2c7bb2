"""Small files written for the tests. Every number in them is made up."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

import calib
from calib.support.messages import collect

TIMES = pd.date_range("2020-01-21", periods=4, freq="h")


@dataclass
class Read:
    states: pd.DataFrame
    notes: str
    warnings: str
    failed_files: list[str]

    def __getitem__(self, name):
        return self.states[name].tolist()

    @property
    def ok(self):
        return self.states["qc"].eq("ok").tolist()

    @property
    def conventions(self):
        return calib.conventions_of(self.states)


def read(source, **options):
    """The table, with all that was said of it."""
    with collect() as said:
        states = calib.read(source, **options)
    return Read(states, "\n".join(said.notes), "\n".join(said.warnings), said.failed_files)


def table(**columns):
    """Four hourly rows with Hs 2 m and Tm02 6 s, but for the columns given. None leaves one out."""
    every = {"time": TIMES, "hs": 2.0, "tm02": 6.0} | columns
    return pd.DataFrame({name: values for name, values in every.items() if values is not None})


def series(attributes=None, **variables):
    """A dataset over four hours. A variable is its values, or its values and its attributes."""
    pairs = {name: each if isinstance(each, tuple) else (each, {}) for name, each in variables.items()}
    over_time = {name: ("time", np.broadcast_to(values, 4).copy(), about) for name, (values, about) in pairs.items()}
    return xr.Dataset(over_time, {"time": TIMES}, attributes)


def written(folder, name, content, encoding="utf-8"):
    path = folder / name
    if isinstance(content, xr.Dataset):
        content.to_netcdf(path)
    elif isinstance(content, pd.DataFrame):
        content.to_csv(path, index=False, encoding=encoding)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path
