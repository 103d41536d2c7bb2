"""Raw elevation in a dataset: one long series, a matrix of records, or CDIP's displacements."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from calib.io.cells.calendar import after, as_seconds
from calib.io.columns.values import elevation_factor
from calib.io.contents import Column, Records
from calib.io.datasets.variables import declared_values
from calib.io.layouts.layout import Layout
from calib.io.series.cutting import BATCH_SAMPLES, LONGEST_STEP, Piece, Sampling, cut_series, matrix_records
from calib.spectral.records import MIN_SAMPLES
from calib.support.arrays import Array, batches
from calib.support.messages import CalibError
from calib.support.units import SECONDS

if TYPE_CHECKING:
    import xarray as xr

# CDIP's primary flag: 1 good, 2 not evaluated, 3 questionable, 4 bad, 9 missing.
_CDIP_WORST_GOOD = 2
_RATE_NAMES = ("sample_rate", "sampling_rate", "sampling_frequency", "fs")
_SAMPLES_FOR_RATE = 200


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
        for key in _RATE_NAMES:
            if key in holder:
                text = str(np.asarray(holder[key]).ravel()[0])  # it may be written "2.5 Hz"
                return float(text.split()[0])
    return None


def _sample_axis(elevation: xr.DataArray) -> Hashable:
    for dim in elevation.dims:
        times = _elapsed(elevation[dim][:2]) if elevation.sizes[dim] >= MIN_SAMPLES else None
        if times is not None and 0 < np.diff(as_seconds(times))[0] <= LONGEST_STEP:
            return dim
    named = [dim for dim in elevation.dims if str(dim).lower().startswith("sample")]
    return named[0] if named else elevation.dims[-1]


@dataclass(frozen=True)
class _Samples:
    """Elevation still on disk. `across` runs over records or sensors, and `factor` gives metres."""

    elevation: xr.DataArray
    along: Hashable
    across: Hashable | None
    factor: float
    sampling: Sampling

    def _read(self, dim: Hashable, rows: slice) -> Array:
        # A valid range would cut off the very crests under study, so only fills count.
        batch = self.elevation.isel({dim: rows}).load().transpose(dim, ...)
        return declared_values(batch, Layout(valid_range=False), self.sampling.label) * self.factor

    def as_matrix(self, starts: xr.Variable | None) -> Iterator[Records]:
        records = self.elevation.sizes[self.across]
        for rows in batches(records, BATCH_SAMPLES // self.elevation.sizes[self.along]):
            times = None if starts is None else starts[rows].to_numpy()
            yield from matrix_records(self._read(self.across, rows), self.sampling, times)

    def _pieces(self, axis: xr.DataArray | None, rate: float) -> Iterator[Piece]:
        for rows in batches(self.elevation.sizes[self.along], BATCH_SAMPLES):
            values = self._read(self.along, rows)
            times = None if axis is None else _elapsed(axis[rows])
            counted = (rows.start + np.arange(len(values))) / rate
            yield Piece(counted if times is None else times, values.reshape(len(values), -1))

    def as_series(self, axis: xr.DataArray | None, rate: float, given: Sampling) -> Iterator[Records]:
        sensors = [str(name) for name in self.elevation[self.across].to_numpy()] if self.across else [""]
        return cut_series(self._pieces(axis, rate), sensors, given)


def dataset_records(dataset: xr.Dataset, column: Column, sampling: Sampling) -> Iterator[Records]:
    label = sampling.label
    elevation = dataset[column.name].squeeze()
    if elevation.ndim not in (1, 2):
        raise CalibError(f"{label}: {column.name} runs over {elevation.dims}. Give one series, or records × samples.")
    along = _sample_axis(elevation)
    across = next((dim for dim in elevation.dims if dim != along), None)
    axes = [dataset[name] for name in ("time", "t", along) if name in dataset and dataset[name].dims == (along,)]
    axis = axes[0] if axes else None
    times = None if axis is None else _elapsed(axis[:_SAMPLES_FOR_RATE])

    rate = sampling.sample_rate or _stated_rate(dataset, column.name)
    if rate is None and times is None:
        raise CalibError(f"{label}: {column.name} has no times and no sample_rate attribute. Give --sample-rate in Hz.")
    rate = rate or sampling.rate_of(times)
    factor = elevation_factor(column, label, sampling.height_unit)
    samples = _Samples(elevation, along, across, factor, replace(sampling, sample_rate=rate))

    dated_samples = times is not None and times.dtype.kind == "M"
    if across is None or dated_samples:
        return samples.as_series(axis, rate, sampling)
    starts = [each for each in dataset.variables.values() if each.dims == (across,) and each.dtype.kind == "M"]
    return samples.as_matrix(starts[0] if starts else None)


def _cdip_pieces(xyz: xr.Dataset) -> Iterator[Piece]:
    """Sample i is at StartTime + i/SampleRate − FilterDelay, unless the file has a time axis."""
    rate = float(f"{xyz['SampleRate'].item():.6g}")  # stored in single precision
    delay = max(np.nan_to_num(xyz["FilterDelay"].item()), 0) if "FilterDelay" in xyz else 0
    for rows in batches(xyz["z"].size, BATCH_SAMPLES):
        heave = xyz["z"][rows].to_numpy()
        if "FlagPrimary" in xyz:
            heave = np.where(xyz["FlagPrimary"][rows].to_numpy() <= _CDIP_WORST_GOOD, heave, np.nan)
        if "t" in xyz:
            times = xyz["t"][rows].to_numpy()
        else:
            times = after(xyz["StartTime"].to_numpy(), (rows.start + np.arange(len(heave))) / rate - delay)
        yield Piece(times.astype("datetime64[us]"), heave[:, None])


def cdip_records(xyz: xr.Dataset, depth: xr.DataArray | None, sampling: Sampling) -> Iterator[Records]:
    """`xyz` has CDIP's names without their prefix, and the heave as z."""
    for records in cut_series(_cdip_pieces(xyz), [""], sampling):
        if depth is not None:
            records.labels["depth"] = float(depth.item())
        yield records
