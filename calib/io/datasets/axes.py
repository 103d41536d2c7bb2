"""A dataset's axes of time and of stations, brought to one plain form."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from calib.io.datasets.variables import SENSOR_DEPTHS
from calib.support.messages import CalibError
from calib.support.units import HOUR, METRES, MINUTE

if TYPE_CHECKING:
    import xarray as xr

# Along these axes a value stands at one level or another: Copernicus's depths, and ERA5's final and early data.
_LEVELS = (*SENSOR_DEPTHS, "expver")
_DEPTH_ATTRIBUTES = ("water_depth", "site_depth", "site_nominal_depth", "bottom_depth", "sea_floor_depth")
_DEPTH_TEXT = re.compile(r"\s*(?P<value>\d+\.?\d*)\s*(?P<unit>[a-z]*)\s*")
# Time bounds of such a length are a record's. Longer ones are a mean's.
_RECORD_SECONDS = (2 * MINUTE, HOUR)


def is_level(dim: Hashable) -> bool:
    return str(dim).lower() in _LEVELS


def clock_of(dataset: xr.Dataset, name: str) -> Hashable | None:
    """The variable that gives the times of this one. A forecast's own time is when it holds, not when it began."""
    dims = set(dataset[name].dims)
    clocks = [
        each
        for each, variable in dataset.variables.items()
        if set(variable.dims) <= dims and (variable.dtype.kind == "M" or str(each).lower() == "time")
    ]

    def preference(each: Hashable) -> tuple[bool, bool, int, bool]:
        variable = dataset.variables[each]
        return each == "valid_time", variable.dtype.kind == "M", variable.ndim, str(each).lower() == "time"

    return max(clocks, key=preference, default=None)


def with_time_axis(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """The dataset with one axis for time, if it had a single time, or a forecast's starts and steps."""
    clock = clock_of(dataset, name)
    if clock is None:
        return dataset
    dims = dataset[clock].dims
    if not dims:
        return dataset.set_coords([clock]).expand_dims(clock)
    if len(dims) == 2 and "step" in dims:
        return dataset.stack(row=dims, create_index=False)
    return dataset


def _instance_of_each_row(dataset: xr.Dataset, label: str) -> xr.Variable | None:
    """For CF's two ragged forms, the station of each row. The attribute `axis` names the stations' own."""
    import xarray as xr

    for variable in dataset.variables.values():
        if "instance_dimension" in variable.attrs:
            stations = variable.to_numpy().astype(int)
            return xr.Variable(variable.dims, stations, {"axis": variable.attrs["instance_dimension"]})
        rows = variable.attrs.get("sample_dimension")
        if rows in dataset.dims and variable.ndim == 1:
            counts = np.nan_to_num(variable.to_numpy()).astype(int)
            if counts.sum() != dataset.sizes[rows]:
                raise CalibError(
                    f"{label}: its stations' rows add up to {counts.sum():,}, but {rows} has "
                    f"{dataset.sizes[rows]:,}. Mend the counts, or save each station apart."
                )
            return xr.Variable(rows, np.repeat(np.arange(len(counts)), counts), {"axis": variable.dims[0]})
    return None


def station_names(dataset: xr.Dataset, dim: Hashable) -> list[str]:
    """The name of each place along an axis: its declared identifier, a name beside it, or its coordinate."""
    along = {name: each for name, each in dataset.variables.items() if each.dims == (dim,)}
    declared = [name for name, each in along.items() if each.attrs.get("cf_role") == "timeseries_id"]
    named = [name for name in along if re.fullmatch(r"(station|site|platform)_?(name|id|code)", str(name).lower())]
    values = dataset[(declared or named or [dim])[0]].to_numpy().tolist()
    texts = (value.decode(errors="replace") if isinstance(value, bytes) else value for value in values)
    names = [f"{text:.15g}" if isinstance(text, float) else str(text).strip("\0 ") for text in texts]
    # Names that repeat or are blank would join two places into one.
    return names if len(set(names)) == len(names) and all(names) else [str(at) for at in range(len(names))]


def without_ragged_arrays(dataset: xr.Dataset, label: str) -> xr.Dataset:
    """Each station's name, position and depth repeated on its own rows."""
    stations = _instance_of_each_row(dataset, label)
    if stations is None:
        return dataset
    axis = stations.attrs["axis"]
    names = np.array(station_names(dataset, axis), object)[stations.to_numpy()]
    rows = dataset.isel({axis: stations}).drop_vars(["site", axis], errors="ignore")
    return rows.assign(site=(stations.dims, names))


def with_declared_depth(dataset: xr.Dataset) -> xr.Dataset:
    """A depth that is given only as an attribute, as a variable."""
    for name in _DEPTH_ATTRIBUTES:
        match = _DEPTH_TEXT.fullmatch(str(dataset.attrs.get(name, "")).lower())
        if match and match["unit"] in ("", *METRES) and name not in dataset.variables:
            unit = match["unit"] or str(dataset.attrs.get(f"{name}_units", "m"))
            attributes = {"standard_name": "sea_floor_depth", "units": unit}
            return dataset.assign({name: ((), float(match["value"]), attributes)})
    return dataset


def with_record_length(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """The length of each record as a variable, if the bounds of the time axis give it."""
    clock = clock_of(dataset, name)
    if clock is None or "record_length" in dataset:
        return dataset
    bounds = dataset[clock].attrs.get("bounds", dataset[clock].encoding.get("bounds"))
    if bounds not in dataset.variables or dataset[bounds].dtype.kind != "M" or dataset[bounds].ndim != 2:
        return dataset
    start, end = dataset[bounds].to_numpy().T
    lengths = (end - start) / np.timedelta64(1, "s")
    shortest, longest = _RECORD_SECONDS
    if not shortest <= np.nanmedian(lengths) <= longest:
        return dataset
    return dataset.assign(record_length=(dataset[clock].dims, lengths, {"units": "s"}))
