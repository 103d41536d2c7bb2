"""Spectra as xarray objects, and the formats that wavespectra reads."""

import math
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calib.io.contents import Spectra
from calib.io.names import plain
from calib.io.text import TextFile
from calib.support.arrays import Array
from calib.support.messages import CalibError, note

_DENSITIES = ("efth", "ef", "spectral_wave_density", "waveEnergyDensity", "EnergyDensity", "VSPEC1D")
_FREQUENCIES = ("freq", "frequency", "f", "wavefrequency")
_DIRECTIONS = ("dir", "direction")
_BATCH_VALUES = 5_000_000


def _wavespectra(label: str) -> Any:
    try:
        import wavespectra
    except ImportError:
        raise CalibError(
            f'{label}: this format is read through wavespectra. Install it with: pip install "wavespectra>=4.4"'
        ) from None
    return wavespectra


def read_with_wavespectra(text: TextFile, reader: str) -> Iterator[Spectra]:
    # Spreading a buoy's spectrum over directions would lose the energy that has none.
    extra = {"dd": None} if reader in ("spotter", "datawell") else {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # A plain UTF-8 copy under the file's own name, from which some readers take the time.
        copy = Path(folder, re.sub(r"[][*?]", "_", Path(text.label).name))
        with copy.open("w", encoding="utf-8") as stream:
            stream.writelines(line for line in text.lines() if line.strip())
        dataset = getattr(_wavespectra(text.label), f"read_{reader}")(str(copy), **extra).load()
    return dataset_spectra(dataset, text.label)


def holds_spectra(dataset: xr.Dataset) -> bool:
    return any(name in dataset for name in (*_DENSITIES, "d2fd", "AC")) or {"density", "frequency"} <= {
        *dataset.variables
    }


def _dimension(density: xr.DataArray, names: tuple[str, ...]) -> str | None:
    return next((str(dim) for dim in density.dims if str(dim).lower() in names), None)


def _over_directions(density: xr.DataArray, label: str) -> xr.DataArray:
    if (dim := _dimension(density, _DIRECTIONS)) is None:
        return density
    if density.sizes[dim] == 1:
        return density.isel({dim: 0}, drop=True)
    unit = plain(str(density.attrs.get("units", "")))
    if "rad" not in unit and "deg" not in unit:
        note(f"{label}: directional density with no unit was taken as per degree.")
    angles = density[dim].to_numpy() * (180 / math.pi if "rad" in density[dim].attrs.get("units", "") else 1)
    _, once = np.unique(np.round(angles, 4) % 360, return_index=True)  # 0° and 360° are one direction
    step = float(np.median(np.diff(angles[once] % 360)))
    return density.isel({dim: once}).sum(dim, skipna=False) * (math.radians(step) if "rad" in unit else step)


def _point_name(dataset: xr.Dataset, point: dict[str, int]) -> str:
    values = {dim: dataset[dim].to_numpy()[at] for dim, at in point.items()}
    return " ".join(f"{dim}={v:g}" if isinstance(v, np.number) else str(v) for dim, v in values.items())


def _labels(dataset: xr.Dataset, density: xr.DataArray, clock: str | None) -> dict[str, Any]:
    labels: dict[str, Any] = {}
    if clock:
        labels["time"] = dataset[clock].to_numpy()
    if "dpt" in dataset:
        labels["depth"] = np.broadcast_to(dataset["dpt"].to_numpy().ravel(), len(density))
    for name in {"waveFlagPrimary", "FlagPrimary"} & {*dataset.variables}:
        labels["qc"] = np.where(dataset[name].to_numpy() > 2, "flagged", "ok")
    return labels


def _edges(dataset: xr.Dataset) -> Array | None:
    for name in {"waveFrequencyBounds", "FreqBounds"} & {*dataset.variables}:
        bounds = dataset[name].to_numpy().astype(float)
        return np.r_[bounds[:, 0], bounds[-1, 1]]
    return None


def dataset_spectra(dataset: xr.Dataset, label: str) -> Iterator[Spectra]:
    """Frequency spectra for each point of a dataset, in batches of times."""
    if not any(name in dataset for name in _DENSITIES):
        # wavespectra drops a coordinate that has no index.
        dataset = dataset.assign_coords({dim: dataset[dim].to_numpy() for dim in dataset.dims if dim in dataset.coords})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            dataset = _wavespectra(label).read_dataset(dataset)
        dataset["efth"].attrs["units"] = "m2 s degree-1"
    if "time" in dataset.coords and dataset["time"].ndim == 0:
        dataset = dataset.expand_dims("time")
    name = next(name for name in _DENSITIES if name in dataset)
    dims = [str(dim) for dim in dataset[name].dims]
    if (axis := _dimension(dataset[name], _FREQUENCIES)) is None or axis not in dataset.variables:
        raise CalibError(f"{label}: {name} has no frequency coordinate among {dims}. Name it 'freq'.")
    to_hertz = 2 * math.pi if "rad" in dataset[axis].attrs.get("units", "") else 1.0
    frequency = dataset[axis].to_numpy().astype(float) / to_hertz
    clock = next((dim for dim in dims if dataset[dim].dtype.kind == "M"), None)
    places = [dim for dim in dims if dim not in (axis, clock, _dimension(dataset[name], _DIRECTIONS))]
    several = [dim for dim in places if dataset.sizes[dim] > 1]
    for position in np.ndindex(*(dataset.sizes[dim] for dim in places)):
        point = dict(zip(places, position, strict=True))
        here = dataset.isel(point)
        times = here.sizes[clock] if clock else 1
        step = max(_BATCH_VALUES * times // max(here[name].size, 1), 1)
        for start in range(0, times, step):
            batch = here.isel({clock: slice(start, start + step)}) if clock else here
            density = _over_directions(batch[name], label).transpose(..., axis)
            density = density if clock else density.expand_dims("spectrum")
            labels = _labels(batch, density, clock)
            if several:
                labels["site"] = _point_name(dataset, {dim: point[dim] for dim in several})
            yield Spectra(frequency, density.to_numpy().astype(float) * to_hertz, labels, _edges(dataset))
