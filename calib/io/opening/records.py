"""Raw elevation cut into records, at its gaps and to length; from a long series, or from a dataset."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from calib.io.cells.clocks import after, as_seconds
from calib.io.contents import Column, Labels, NoWaves, Origin, Records
from calib.io.layouts.layout import Layout
from calib.io.opening.cf import declared_values
from calib.io.options import ReadOptions
from calib.io.recognition.units import elevation_factor
from calib.spectral.records import MIN_SAMPLES
from calib.states.table import DEFAULT_RECORD_LENGTH
from calib.support import limits
from calib.support.arrays import Array, batches
from calib.support.messages import CalibError
from calib.support.units import SECONDS

if TYPE_CHECKING:
    import xarray as xr


BATCH_SAMPLES = 4_000_000
# Samples further apart than this, in seconds, cannot trace a wave.
LONGEST_STEP = 2.0
# A step this many times the usual one is a gap. Clock jitter stays well under it.
_GAP_STEPS = 1.6
# With no length given, a burst up to this many default records long stays whole.
_WHOLE_BURST = 1.5
# Rates or lengths within this share of each other are the same.
_TOLERANCE = 0.01

# CDIP's primary flag: 1 good, 2 not evaluated, 3 questionable, 4 bad, 9 missing.
_CDIP_WORST_GOOD = 2
_RATE_NAMES = ("sample_rate", "sampling_rate", "sampling_frequency", "fs")
_SAMPLES_FOR_RATE = 200


@dataclass(frozen=True)
class Sampling:
    """What the options or a layout say of raw samples: in Hz, in seconds, and by the unit's name."""

    label: str
    sample_rate: float | None = None
    record_length: float | None = None
    height_unit: str | None = None
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def of(cls, label: str, options: ReadOptions, layout: Layout, origin: Origin | None = None) -> Sampling:
        return cls(
            label,
            options.sample_rate or layout.sample_rate,
            options.record_seconds or layout.record_length,
            options.height_unit or layout.units.get("elevation") or layout.height_unit,
            origin or Origin.of(layout),
        )

    def required_rate(self) -> float:
        if self.sample_rate is None:
            raise CalibError(f"{self.label} has no times. If it is raw elevation, give `sample_rate` in Hz.")
        return self.sample_rate

    def rate_of(self, times: Array | None) -> float:
        """The rate that the times show, which must agree with any that was given."""
        if times is None:
            return self.required_rate()
        steps = np.diff(as_seconds(times))
        if len(steps) == 0:
            raise NoWaves(f"{self.label} has too few samples to be read. Check that it was saved whole.")
        usual = np.nanmedian(steps)
        if not 0 < usual <= LONGEST_STEP:
            raise CalibError(
                f"{self.label}: times step by {usual:.3g} s, which does not suit raw elevation. For a table of sea "
                "states, name the height with `columns=dict(hs=NAME)`; for raw samples, give rising times with "
                "fractions of a second."
            )
        # The mean of the regular steps sees through times that were rounded.
        regular = steps[np.abs(steps / usual - 1) < _GAP_STEPS - 1]
        rate = float(f"{1 / regular.mean():.4g}")
        if self.sample_rate and not same_rate(self.sample_rate, rate):
            raise CalibError(f"{self.label}: its times give {rate:g} Hz, not {self.sample_rate:g}. Drop `sample_rate`.")
        return self.sample_rate or rate


def same_rate(first: float, second: float) -> bool:
    return abs(first / second - 1) <= _TOLERANCE


@dataclass(frozen=True)
class Piece:
    """Consecutive samples: times, elapsed seconds or None, and elevation with a column for each sensor."""

    times: Array | None
    elevation: Array

    def __len__(self) -> int:
        return len(self.elevation)

    def __getitem__(self, rows: slice) -> Piece:
        return Piece(None if self.times is None else self.times[rows], self.elevation[rows])

    @classmethod
    def joined(cls, pieces: Sequence[Piece]) -> Piece:
        times = [piece.times for piece in pieces if piece.times is not None]
        elevation = np.concatenate([piece.elevation for piece in pieces])
        return cls(np.concatenate(times) if times else None, elevation)

    def steps(self, rate: float) -> Array:
        """From each sample to the next, in sampling intervals."""
        return np.ones(len(self) - 1) if self.times is None else np.diff(as_seconds(self.times)) * rate

    def runs(self, rate: float) -> list[slice]:
        """The stretches between gaps."""
        steps = self.steps(rate)
        regular = (steps > 0) & (steps < _GAP_STEPS)
        starts = [0, *(np.flatnonzero(~regular) + 1).tolist(), len(self)]
        return [slice(start, stop) for start, stop in itertools.pairwise(starts)]


class _Cutter:
    """Takes a series a piece at a time, and holds back the samples whose run may go on in the next piece."""

    def __init__(self, sensors: Sequence[str], rate: float, sampling: Sampling) -> None:
        self.sensors = sensors
        self.rate = rate
        self.origin = sampling.origin
        self.length = max(round((sampling.record_length or DEFAULT_RECORD_LENGTH) * rate), 1)
        self.longest_whole = self.length if sampling.record_length else int(_WHOLE_BURST * self.length)
        self.run_was_cut = False
        if self.length > limits.RECORD_SAMPLES:
            raise CalibError(
                f"A record may have {limits.RECORD_SAMPLES:,} samples. Check `record_length` and `sample_rate`."
            )

    def _records(self, piece: Piece, length: int, qc: str) -> list[Records]:
        records = []
        for at, sensor in enumerate(self.sensors):
            labels: Labels = {"qc": qc}
            if len(self.sensors) > 1:
                labels["site"] = sensor
            if piece.times is not None and piece.times.dtype.kind == "M":
                labels["time"] = piece.times[::length]
            records.append(Records(piece.elevation[:, at].reshape(-1, length), self.rate, labels, self.origin))
        return records

    def full_records(self, run: Piece, keep_back: int) -> tuple[list[Records], Piece]:
        """The records of full length at the start of a run, and the rest of it."""
        if len(run) <= (self.length if self.run_was_cut else self.longest_whole):
            return [], run
        self.run_was_cut = True
        end = (len(run) - keep_back) // self.length * self.length
        return self._records(run[:end], self.length, "ok"), run[end:]

    def ended_run(self, run: Piece, pause: float) -> list[Records]:
        """All the records of a run that is followed by a pause of this many sampling intervals."""
        records, rest = self.full_records(run, keep_back=0)
        self.run_was_cut = False
        # A short pause is a dropout. A long one is the wait between two bursts.
        dropout = len(rest) < self.length and pause < self.length / 2
        if len(rest):
            records += self._records(rest, len(rest), "gap" if dropout else "ok")
        return records


def cut_series(pieces: Iterable[Piece], sensors: Sequence[str], sampling: Sampling) -> Iterator[Records]:
    """Cut a series at its gaps, then each unbroken run into records. What is left over is a shorter record."""
    pieces = iter(pieces)
    held = next(pieces, None)
    if held is None:
        raise NoWaves(f"{sampling.label} has no samples. Check that it was saved whole.")
    cutter = _Cutter(sensors, sampling.rate_of(held.times), sampling)
    while True:
        steps = held.steps(cutter.rate)
        *ended, last = held.runs(cutter.rate)
        for run in ended:
            yield from cutter.ended_run(held[run], pause=steps[run.stop - 1])
        following = next(pieces, None)
        if following is None:
            yield from cutter.ended_run(held[last], pause=np.inf)
            return
        # One sample at least is kept back, so that the step into the next piece can be seen.
        records, rest = cutter.full_records(held[last], keep_back=1)
        yield from records
        held = Piece.joined([rest, following])


def matrix_records(elevation: Array, sampling: Sampling, starts: Array | None = None) -> Iterator[Records]:
    """Records from rows of samples, cut only if a record length is given or they are far over the default."""
    rate = sampling.required_rate()
    samples = elevation.shape[1]
    longest = (sampling.record_length or _WHOLE_BURST * DEFAULT_RECORD_LENGTH) * rate
    if samples <= longest * (1 + _TOLERANCE):
        yield Records(elevation, rate, {} if starts is None else {"time": starts}, sampling.origin)
        return
    elapsed = np.arange(samples) / rate
    for at, row in enumerate(elevation):
        times = elapsed if starts is None else after(starts[at], elapsed)
        yield from cut_series([Piece(times, row[:, None])], [""], sampling)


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


def _time_axis(dataset: xr.Dataset, along: Hashable) -> xr.DataArray | None:
    axes = [dataset[name] for name in ("time", "t", along) if name in dataset and dataset[name].dims == (along,)]
    return axes[0] if axes else None


def holds_samples(dataset: xr.Dataset, name: str) -> bool:
    """Whether a variable is long enough, and steps fast enough, to trace waves."""
    values = dataset[name].squeeze()
    if values.ndim not in (1, 2) or values.sizes[_sample_axis(values)] < MIN_SAMPLES:
        return False
    along = _sample_axis(values)
    axis = _time_axis(dataset, along)
    times = None if axis is None else _elapsed(axis[:_SAMPLES_FOR_RATE])
    return times is None or bool(np.nanmedian(np.diff(as_seconds(times))) <= LONGEST_STEP)


def dataset_records(
    dataset: xr.Dataset, column: Column, sampling: Sampling, factor: float | None = None
) -> Iterator[Records]:
    """`factor` gives metres, if the column's own unit of length does not."""
    label = sampling.label
    elevation = dataset[column.name].squeeze()
    if elevation.ndim not in (1, 2):
        raise CalibError(f"{label}: {column.name} runs over {elevation.dims}. Give one series, or records × samples.")
    along = _sample_axis(elevation)
    across = next((dim for dim in elevation.dims if dim != along), None)
    axis = _time_axis(dataset, along)
    times = None if axis is None else _elapsed(axis[:_SAMPLES_FOR_RATE])

    rate = sampling.sample_rate or _stated_rate(dataset, column.name)
    if rate is None and times is None:
        raise CalibError(f"{label}: {column.name} has no times and no sample_rate attribute. Give `sample_rate` in Hz.")
    rate = rate or sampling.rate_of(times)
    factor = factor or elevation_factor(column, label, sampling.height_unit)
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
