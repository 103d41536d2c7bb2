"""netCDF and xarray datasets: CF tables (Copernicus Marine's too), elevation, and CDIP's layouts."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calib.io.cells import unit_factor
from calib.io.contents import Content, Records, Table
from calib.io.model_spectra import dataset_spectra, holds_spectra
from calib.io.names import HEIGHTS, Column, listed, match_columns, unit_of
from calib.io.options import ReadOptions
from calib.io.series import BATCH_SAMPLES, Piece, cut_series, height_factor, matrix_records, sample_rate_of
from calib.support.arrays import Array
from calib.support.messages import CalibError
from calib.support.units import METRES, SECONDS

# CDIP's primary flag: 1 good, 2 not evaluated, 3 questionable, 4 bad, 9 missing.
_CDIP_WORST_GOOD = 2
_SENSOR_DEPTHS = ("depth", "deph")


def describe(name: str, variable: Any) -> Column:
    attributes = variable.attrs
    meanings = str(attributes.get("flag_meanings", "")).lower().split()
    codes = np.atleast_1d(attributes.get("flag_values", []))
    usable = meanings and len(meanings) == len(codes) and codes.dtype.kind in "iuf"
    return Column(
        name,
        "UTC" if variable.dtype.kind == "M" else str(attributes.get("units", "")),
        str(attributes.get("standard_name", "")),
        dict(zip(map(int, codes), meanings, strict=True)) if usable else None,
        tuple(str(attributes.get("ancillary_variables", "")).split()),
    )


def variables_of(dataset: xr.Dataset) -> list[Column]:
    """Every variable but the depth of the sensor, which must not pass for the depth of the water."""
    return [
        describe(str(name), variable)
        for name, variable in dataset.variables.items()
        if not (str(name).lower() in _SENSOR_DEPTHS and _is_sensor_depth(str(name), variable, dataset))
    ]


def _is_sensor_depth(name: str, variable: Any, dataset: xr.Dataset) -> bool:
    return name in dataset.coords or variable.attrs.get("standard_name") == "depth" or "positive" in variable.attrs


def _surface_level(dataset: xr.Dataset, height: str) -> xr.Dataset:
    """Copernicus Marine files have a DEPTH axis, with the waves at one of its levels."""
    for dim in dataset[height].dims:
        if str(dim).lower() in _SENSOR_DEPTHS:
            filled = dataset[height].notnull().sum([other for other in dataset[height].dims if other != dim])
            dataset = dataset.isel({dim: int(filled.to_numpy().argmax())}, drop=True)
    return dataset


def _tables(dataset: xr.Dataset, height: str, label: str) -> Iterator[Table]:
    dataset = _surface_level(dataset, height)
    dataset = dataset.isel({dim: 0 for dim in dataset[height].dims if dataset.sizes[dim] == 1 < dataset[height].size})
    dims = dataset[height].dims
    if len(dims) > 2 or not dims:
        raise CalibError(
            f"{label}: {height} runs over {dims}, not over time at one place. Select a point first "
            "(xarray's .sel), or give the grid to predict with --out FILE.nc."
        )
    clocks = [name for name, each in dataset.variables.items() if each.dtype.kind == "M" and each.ndim == 1]
    clock = next((name for name in clocks if dataset[name].dims[0] in dims), None)
    along = dataset[clock].dims[0] if clock else max(dims, key=lambda dim: dataset.sizes[dim])
    across = next((dim for dim in dims if dim != along), None)
    about = " ".join(str(value) for value in dataset.attrs.values())
    for index in range(dataset.sizes[across] if across else 1):
        here = dataset.isel({across: index}) if across else dataset
        columns = [column for column in variables_of(here) if here[column.name].dims in ((along,), ())]
        frame = pd.DataFrame({c.name: np.broadcast_to(here[c.name].to_numpy(), here.sizes[along]) for c in columns})
        columns = [Column("time", "UTC") if column.name == clock else column for column in columns]
        if across and across not in frame:
            frame[across] = index
            columns.append(Column(str(across)))
        yield Table.of_frame(frame, label, [Column("site") if c.name == across else c for c in columns], about)


def _elapsed(coordinate: xr.DataArray) -> Array | None:
    """A sample axis as times or seconds, or None if it only numbers the samples."""
    if coordinate.dtype.kind == "M":
        return coordinate.to_numpy().astype("datetime64[us]")
    unit = str(coordinate.attrs.get("units", "")).lower()
    if unit in SECONDS or coordinate.dtype.kind == "f":
        return coordinate.to_numpy() * SECONDS.get(unit, 1.0)
    return None


def _stated_rate(dataset: xr.Dataset, name: str) -> float | None:
    for holder in (dataset[name].attrs, dataset.attrs, dataset.variables):
        for key in ("sample_rate", "sampling_rate", "sampling_frequency", "fs"):
            if key in holder:
                return float(str(np.asarray(holder[key]).ravel()[0]).split()[0])
    return None


def _sample_axis(elevation: xr.DataArray) -> str:
    for dim in elevation.dims:
        times = _elapsed(elevation[dim][:3])
        if times is not None and len(times) > 2:
            step = np.diff(times)[0] / (np.timedelta64(1, "s") if times.dtype.kind == "M" else 1)
            if 0 < step <= 2 and elevation.sizes[dim] >= 64:
                return str(dim)
    named = [dim for dim in elevation.dims if str(dim).lower().startswith("sample")]
    return str(named[0] if named else elevation.dims[-1])


def _records(dataset: xr.Dataset, column: Column, options: ReadOptions, label: str) -> Iterator[Records]:
    elevation = dataset[column.name].squeeze()
    if elevation.ndim not in (1, 2):
        raise CalibError(f"{label}: {column.name} runs over {elevation.dims}. Give one series, or records × samples.")
    factor = unit_factor(column, METRES, label, options.height_unit) if unit_of(column) else height_factor(options)
    along = _sample_axis(elevation)
    across = next((dim for dim in elevation.dims if dim != along), None)
    axis = next((dataset[n] for n in ("time", "t", along) if n in dataset and dataset[n].dims == (along,)), None)
    times = None if axis is None else _elapsed(axis[:200])
    rate = options.sample_rate or _stated_rate(dataset, column.name)
    if rate is None:
        if times is None:
            raise CalibError(
                f"{label}: {column.name} has no times and no sample_rate attribute. Give --sample-rate in Hz."
            )
        rate = sample_rate_of(times, options, label)
    if across and (times is None or times.dtype.kind != "M"):
        starts = next((v for v in dataset.variables.values() if v.dims == (across,) and v.dtype.kind == "M"), None)
        step = max(BATCH_SAMPLES // elevation.sizes[along], 1)
        for first in range(0, elevation.sizes[across], step):
            rows = slice(first, first + step)
            batch = elevation.isel({across: rows}).load().transpose(across, along).to_numpy() * factor
            yield from matrix_records(batch, rate, options, label, None if starts is None else starts[rows].to_numpy())
        return

    def pieces() -> Iterator[Piece]:
        for first in range(0, elevation.sizes[along], BATCH_SAMPLES):
            rows = slice(first, first + BATCH_SAMPLES)
            values = elevation.isel({along: rows}).load().transpose(along, ...).to_numpy() * factor
            clock = None if axis is None else _elapsed(axis[rows])
            yield (
                (first + np.arange(len(values))) / rate if clock is None else clock,
                values.reshape(len(values), -1),
            )

    sensors = [str(name) for name in elevation[across].to_numpy()] if across else [""]
    yield from cut_series(pieces(), sensors, options, label)


def _cdip_records(xyz: xr.Dataset, depth: Any, options: ReadOptions, label: str) -> Iterator[Records]:
    """Sample i is at StartTime + i/SampleRate − FilterDelay, unless the file has a time axis."""
    rate = float(f"{xyz['SampleRate'].item():.6g}")
    delay = float(np.nan_to_num(xyz["FilterDelay"].item())) if "FilterDelay" in xyz else 0.0

    def pieces() -> Iterator[Piece]:
        for first in range(0, xyz["z"].size, BATCH_SAMPLES):
            rows = slice(first, first + BATCH_SAMPLES)
            heave = xyz["z"][rows].to_numpy()
            if "FlagPrimary" in xyz:
                heave = np.where(xyz["FlagPrimary"][rows].to_numpy() <= _CDIP_WORST_GOOD, heave, np.nan)
            elapsed = ((first + np.arange(len(heave))) / rate - max(delay, 0)) * 1e6
            times = xyz["t"][rows].to_numpy() if "t" in xyz else xyz["StartTime"].to_numpy() + elapsed.astype("m8[us]")
            yield times.astype("datetime64[us]"), heave[:, None]

    for records in cut_series(pieces(), [""], options, label):
        if depth is not None:
            records.labels["depth"] = float(depth.item())
        yield records


def dataset_contents(dataset: xr.Dataset, label: str, options: ReadOptions) -> Iterator[Content]:
    """Whatever a dataset holds: raw elevation comes before spectra, and spectra before bulk parameters."""
    if "xyzZDisplacement" in dataset:
        names = {name: str(name).removeprefix("xyz") for name in dataset.variables if str(name).startswith("xyz")}
        xyz = dataset.rename_vars(names | {"xyzZDisplacement": "z"})
        return _cdip_records(xyz, dataset.get("metaWaterDepth"), options, label)
    columns = variables_of(dataset)
    found = match_columns(columns, options.columns, label)
    if holds_spectra(dataset) and "hmax" not in found and "hs" not in options.columns:
        return dataset_spectra(dataset, label)
    if (height := next((name for name in HEIGHTS if name in found), None)) and "elevation" not in options.columns:
        return _tables(dataset, columns[found[height]].name, label)
    if "elevation" in found:
        return _records(dataset, columns[found["elevation"]], options, label)
    raise CalibError(
        f"{label}: no wave height, elevation or spectrum was found. Name it with --column hs=NAME or "
        f"--column elevation=NAME. The variables are {listed(columns)}."
    )


def _refuse_truncated(path: Path, root: Any, label: str) -> None:
    """The classic formats read missing bytes as zeros."""
    needed = sum(variable.size * variable.dtype.itemsize for variable in root.variables.values())
    if path.stat().st_size < needed:
        raise CalibError(f"{label} is truncated: its data need {needed:,} bytes or more. Download it again.")


def read_netcdf(path: Path, label: str, options: ReadOptions) -> Iterator[Content]:
    import netCDF4

    with netCDF4.Dataset(path) as root:
        groups = set(root.groups)
        if root.data_model.startswith("NETCDF3"):
            _refuse_truncated(path, root, label)
    if "posterior" in groups:
        raise CalibError(f"{label} is a calibration, not data. Pass it with --model or --prior.")

    def opened(group: str | None = None) -> xr.Dataset:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            # With no index, a time axis of a hundred million samples stays on disk.
            return xr.open_dataset(
                path,
                engine="netcdf4",
                group=group,
                decode_timedelta=False,
                cache=False,
                create_default_indexes=False,
            )

    if "XYZ" in groups:
        with opened("XYZ") as xyz, opened("Meta" if "Meta" in groups else None) as meta:
            yield from _cdip_records(xyz, meta.get("WaterDepth"), options, label)
    else:
        with opened("Wave" if "Wave" in groups else None) as dataset:
            yield from dataset_contents(dataset, label, options)
