"""What a dataset declares of itself and of each variable in the terms of CF, and its axes of time and of stations."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from calib.io.cells.degrees import ONE_PLACE, degrees, stated_position
from calib.io.contents import Column, Origin
from calib.io.layouts.layout import ON_GLOBE, Layout
from calib.io.places import stated_place
from calib.io.recognition.headers import meaning_of
from calib.states.position import Point
from calib.support.arrays import Array, batches
from calib.support.codes import Code
from calib.support.messages import LARGE, CalibError, note, warn
from calib.support.units import HOUR, METRES, MINUTE, SECONDS

if TYPE_CHECKING:
    import xarray as xr


SENSOR_DEPTHS = ("depth", "deph")
# What netCDF leaves in cells that were never written, by type. Bytes have no such value.
DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_STATION_ATTRIBUTES = ("platform_code", "cdip_station_id", "station_id", "station", "wmo_id", "site_code", "site_name")
_SENSOR_ATTRIBUTES = ("instrument_serial_number", "serial_number", "instrument", "deployment_number")
_REMARKS = ("comment", "comments", "description", "convention", "direction_convention")
_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d*)?")
# Single precision holds a limit or a fill only to within this share.
_PRECISION = 1e-6

# Along these axes a value stands at one level or another: Copernicus's depths, and ERA5's final and early data.
_LEVELS = (*SENSOR_DEPTHS, "expver")
_DEPTH_ATTRIBUTES = ("water_depth", "site_depth", "site_nominal_depth", "bottom_depth", "sea_floor_depth")
_DEPTH_TEXT = re.compile(r"\s*(?P<value>-?\d+\.?\d*)\s*(?P<unit>[a-z]*)\s*")
# Time bounds of such a length are a record's. Longer ones are a mean's.
_RECORD_SECONDS = (2 * MINUTE, HOUR)
_LENGTH_ATTRIBUTE = re.compile(
    r"(instrument_|waves?_)*((burst|record)_(duration|length)|sampl(e|ing)_duration)(_(?!units?$)(?P<unit>[a-z]+))?"
)
_LENGTH_TEXT = re.compile(r"\s*(pt)?(?P<value>\d+\.?\d*)\s*(?P<unit>[a-z]*)\s*")
# HDF5 takes several kilobytes for each chunk that one read touches.
_CHUNKS_AT_ONCE = 2000


def _flag_meanings(attributes: Mapping[Hashable, object]) -> dict[int, str] | None:
    """Some files write the codes as text, such as "1, 2, 3"."""
    meanings = str(attributes.get("flag_meanings", "")).lower().replace(",", " ").split()
    written = np.atleast_1d(np.asarray(attributes.get("flag_values", attributes.get("flag_masks", [])))).tolist()
    codes = [int(float(code)) for code in _PLAIN_NUMBER.findall(" ".join(map(str, written)))]
    return dict(zip(codes, meanings, strict=True)) if codes and len(codes) == len(meanings) else None


def describe(name: Hashable, variable: xr.Variable) -> Column:
    attributes = variable.attrs
    return Column(
        name=str(name),
        unit="UTC" if variable.dtype.kind == "M" else str(attributes.get("units", "")),
        standard_name=str(attributes.get("standard_name", "")),
        long_name=str(attributes.get("long_name", "")),
        flag_meanings=_flag_meanings(attributes),
        flags_are_bits="flag_masks" in attributes and "flag_values" not in attributes,
        flags_of=tuple(str(attributes.get("ancillary_variables", "")).replace(",", " ").split()),
        comment=" ".join(str(attributes[key]) for key in _REMARKS if key in attributes),
    )


def _is_sensor_depth(name: Hashable, dataset: xr.Dataset) -> bool:
    attributes = dataset.variables[name].attrs
    standard_name = str(attributes.get("standard_name", ""))
    if str(name).lower() not in SENSOR_DEPTHS or standard_name.startswith("sea_floor"):
        return False
    return name in dataset.coords or standard_name == "depth" or "positive" in attributes


def variables_of(dataset: xr.Dataset) -> list[Column]:
    """Every variable but the depth of the sensor, which must not pass for the depth of the water."""
    return [describe(name, each) for name, each in dataset.variables.items() if not _is_sensor_depth(name, dataset)]


def about(dataset: xr.Dataset) -> str:
    """The data's axes and the attributes as lines of "name: value", in which a layout may find its signs."""
    # A mooring may have axes of latitude and longitude over which none of its data run.
    axes = {dim for variable in dataset.data_vars.values() for dim in variable.dims if variable.ndim > 1}
    entries = {"axes": " ".join(sorted(str(dim).lower() for dim in axes))} | dict(dataset.attrs)
    return "\n".join(f"{name}: {' '.join(str(value).split())}" for name, value in entries.items())


def _first_attribute(dataset: xr.Dataset, names: tuple[str, ...]) -> str | None:
    values = (str(dataset.attrs.get(name, "")).strip() for name in names)
    return next((value for value in values if value), None)


def _fixed_position(dataset: xr.Dataset) -> Point | None:
    """From scalar coordinates, or from those on axes of their own, as OceanSITES has them."""
    found = {}
    for name, variable in dataset.variables.items():
        meaning = meaning_of(describe(name, variable))
        if meaning and meaning.quantity in ON_GLOBE and (variable.size == 1 or variable.dims == (name,)):
            values = degrees(np.ravel(variable).astype(object), meaning.quantity, str(variable.attrs.get("units", "")))
            found[meaning.quantity] = values[~np.isnan(values)]
    if len(found) < len(ON_GLOBE) or not all(len(each) and np.ptp(each) <= ONE_PLACE for each in found.values()):
        return None
    return Point(*(float(np.median(found[name])) for name in ON_GLOBE))


def origin_of(dataset: xr.Dataset, layout: Layout) -> Origin:
    station = _first_attribute(dataset, _STATION_ATTRIBUTES)
    sensor = _first_attribute(dataset, _SENSOR_ATTRIBUTES)
    named = replace(Origin.of(layout), station=station, sensor=sensor, place=stated_place(about(dataset)))
    return replace(named, position=_fixed_position(dataset) or stated_position(about(dataset)))


def is_logarithmic(array: xr.DataArray) -> bool:
    """ERA5's spectra are logarithms, though their unit does not say so."""
    return array.name == "d2fd" or "log10" in str(array.attrs.get("units", "")).lower()


def _unpacked(stored: float, array: xr.DataArray) -> float:
    return float(stored * float(array.encoding.get("scale_factor", 1)) + float(array.encoding.get("add_offset", 0)))


def _stored_type(array: xr.DataArray) -> np.dtype:
    return np.dtype(array.encoding.get("dtype", array.dtype))


def _slack(array: xr.DataArray, value: float) -> float:
    """How far decoding may have moved a value: under half a step of the packing, or by rounding."""
    if _stored_type(array).kind in "iu":
        return abs(float(array.encoding.get("scale_factor", 1))) / 2
    return _PRECISION * abs(value)


def _unwritten(array: xr.DataArray, values: Array) -> Array:
    stored = _stored_type(array)
    fill = DEFAULT_FILLS.get(f"{stored.kind}{stored.itemsize}")
    # An integer variable with a fill of its own may use the default one as a value.
    if fill is None or (stored.kind != "f" and array.encoding.get("_FillValue") is not None):
        return np.zeros(values.shape, bool)
    decoded = _unpacked(fill, array)
    return np.abs(values - decoded) <= _slack(array, decoded)


def _declared_numbers(array: xr.DataArray, name: str) -> Array:
    """Some files write an attribute's numbers as text, such as "0, 25.5"."""
    written = array.attrs.get(name, [])
    if not isinstance(written, str):
        return np.atleast_1d(written)
    return np.array([float(text) if "." in text else int(text) for text in _PLAIN_NUMBER.findall(written)])


def _limit(limit: Array, array: xr.DataArray, absent: float) -> float:
    """CF wants a limit in the stored type. One in floating point, on packed integers, is in real units."""
    if limit.dtype.kind not in "iuf" or limit.size != 1:
        return absent
    in_real_units = limit.dtype.kind == "f" and _stored_type(array).kind in "iu"
    return float(limit.item()) if in_real_units else _unpacked(limit.item(), array)


def valid_range(array: xr.DataArray) -> tuple[float, float]:
    # WAVEWATCH III gives its logarithms a valid_min of 0, which would leave only densities over 1.
    if is_logarithmic(array):
        return -np.inf, np.inf
    ends = _declared_numbers(array, "valid_range")
    apart = (_declared_numbers(array, "valid_min"), _declared_numbers(array, "valid_max"))
    written_low, written_high = ends if len(ends) == 2 else apart
    low = _limit(written_low, array, -np.inf)
    high = _limit(written_high, array, np.inf)
    # It also declares that the tide is never below zero.
    if array.name == "wlv" and low == 0:
        low = -high
    if not low < high:
        return -np.inf, np.inf
    return low - _slack(array, low), high + _slack(array, high)


def _tell_of_invalid(array: xr.DataArray, values: Array, invalid: Array, high: float, label: str) -> None:
    text = (
        f"{label}: {invalid.sum():,} values of {array.name} lie outside its declared valid range, and count as missing."
    )
    largest = values[invalid].max()
    if largest > high and str(array.attrs.get("units", "")).lower() in METRES:
        warn(
            Code.OUTSIDE_VALID_RANGE,
            f"{text} They reach {largest:.4g}. If they are real, keep them with valid_range = false in a `layout`.",
            LARGE,
            values=invalid.sum(),
            largest=largest,
        )
    else:
        note(
            Code.OUTSIDE_VALID_RANGE,
            text,
            f"{array.name} outside its valid range taken as missing",
            values=invalid.sum(),
        )


def blocks_of(array: xr.DataArray) -> Iterator[xr.DataArray]:
    """The array, still unread, in pieces along the axis on which the file cuts it into the most chunks."""
    dim, chunk = _most_chunked(array)
    if dim is None:
        yield array
        return
    for rows in batches(array.sizes[dim], chunk * _CHUNKS_AT_ONCE):
        yield array.isel({dim: rows})


def _most_chunked(array: xr.DataArray) -> tuple[Hashable | None, int]:
    """That axis and its chunks' length, if they are too many to read at once."""
    chunks = array.encoding.get("preferred_chunks", {})
    counts = {
        dim: array.sizes[dim] / length
        for dim, length in chunks.items()
        if dim in array.dims and isinstance(length, int)
    }
    dim = max(counts, key=lambda each: counts[each], default=None)
    return (dim, chunks[dim]) if dim is not None and counts[dim] > _CHUNKS_AT_ONCE else (None, 0)


def has_many_chunks(array: xr.DataArray) -> bool:
    return _most_chunked(array)[0] is not None


def loaded(array: xr.DataArray) -> xr.DataArray:
    """The array in memory, read a block at a time."""
    dim, _ = _most_chunked(array)
    if dim is None:
        return array.load()
    return array.copy(
        deep=False, data=np.concatenate([each.to_numpy() for each in blocks_of(array)], array.get_axis_num(dim))
    )


def declared_values(array: xr.DataArray, layout: Layout, label: str) -> Array:
    """A variable's values, with NaN in cells that are unwritten or outside its valid range."""
    values = loaded(array).to_numpy()
    if values.dtype.kind not in "iuf":
        return values
    missing = _unwritten(array, values)
    # A flag outside its range is not thereby good.
    if layout.valid_range is not False and "flag_meanings" not in array.attrs:
        low, high = valid_range(array)
        invalid = ~missing & ((values < low) | (values > high))
        if invalid.any():
            _tell_of_invalid(array, values, invalid, high, label)
        missing |= invalid
    return np.where(missing, np.nan, values) if missing.any() else values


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


def _unit_beside(attributes: Mapping[str, object], key: str) -> str:
    """The unit that another attribute gives: burst_duration_units, or burst_unit for all of the burst's."""
    subject = key.rpartition("_")[0]
    for ending in ("units", "unit"):
        if f"{key}_{ending}" in attributes:
            return str(attributes[f"{key}_{ending}"]).strip().lower()
    for ending in ("units", "unit"):
        unit = str(attributes.get(f"{subject}_{ending}", "")).strip().lower()
        # Any other unit is that of what was measured.
        if unit in (*SECONDS, "samples"):
            return unit
    return "s" if "duration" in key else ""


def _stated_seconds(attributes: Mapping[str, object], key: str, unit_in_key: str | None) -> float | None:
    """None if the attribute is no duration: a "length" with no unit may count samples."""
    match = _LENGTH_TEXT.fullmatch(str(attributes[key]).lower())
    if match is None:
        return None
    unit = match["unit"] or unit_in_key or _unit_beside(attributes, key)
    # ISO 8601 writes twenty minutes as PT20M.
    factor = MINUTE if match[1] and unit == "m" else SECONDS.get(unit)
    return None if factor is None else float(match["value"]) * factor


def with_stated_length(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """The length of a record as a variable, if only an attribute gives it."""
    if "record_length" in dataset:
        return dataset
    attributes = {str(key).lower(): value for key, value in (dataset.attrs | dataset[name].attrs).items()}
    shortest, longest = _RECORD_SECONDS
    for key, value in attributes.items():
        match = _LENGTH_ATTRIBUTE.fullmatch(key)
        if match is None:
            continue
        length = _stated_seconds(attributes, key, match["unit"])
        if length is not None and shortest <= length <= longest:
            note(
                Code.TITLE_USED,
                f"The attribute {key} gives records of {length:g} s; `record_length` changes that.",
                f"record length from {key}",
            )
            return dataset.assign(record_length=((), length, {"units": "s"}))
        note(
            Code.TITLE_USED,
            f"The attribute {key} = {value} was not used, as it is not plainly a time of 2 to 60 min. "
            "`record_length` gives one.",
            f"{key} not used",
        )
    return dataset
