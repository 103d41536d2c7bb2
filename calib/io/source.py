"""What the public functions accept as data."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from calib.support.arrays import Array

if TYPE_CHECKING:
    import xarray as xr

FileName: TypeAlias = str | PathLike[str]
OneSite: TypeAlias = "FileName | Iterable[FileName] | pd.DataFrame | xr.Dataset | xr.DataArray | Array"
Source: TypeAlias = "OneSite | Mapping[str, OneSite]"
