"""Spectra in a dataset, as frequency spectra in m²/Hz for each place."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from calib.io.cells.text import plain, variance_factor
from calib.io.contents import ColumnUse, Labels, Origin, Spectra
from calib.io.layouts.layout import Layout
from calib.io.opening.cf import clock_of, declared_values, describe, is_level, is_logarithmic
from calib.io.options import ReadOptions
from calib.io.recognition.columns import Matches
from calib.io.recognition.flags import judge
from calib.io.recognition.units import as_tangent, unit_factor
from calib.support.arrays import Array, batches
from calib.support.codes import Code
from calib.support.messages import CalibError, note
from calib.support.units import METRES

if TYPE_CHECKING:
    import xarray as xr

_DENSITIES = ("efth", "ef", "d2fd", "spectral_wave_density", "waveEnergyDensity", "EnergyDensity", "VSPEC1D")
_FREQUENCIES = ("freq", "frequency", "f", "wavefrequency", "frequencynumber")
_DIRECTIONS = ("dir", "direction", "directionnumber")
_EDGES = ("waveFrequencyBounds", "FreqBounds")
_PRIMARY_FLAGS = ("waveFlagPrimary", "FlagPrimary")
_BESIDE_SPECTRA = ("depth", "slope", "record_length")
_BATCH_VALUES = 5_000_000
# ECMWF numbers its bins from 1. ERA5 has 24 directions, and the forecasts 36.
_ECMWF_FIRST_HZ = 0.03453
_ECMWF_RATIO = 1.1
_ERA5_DIRECTIONS = 24
_FORECAST_DIRECTIONS = 36
# Its sites are named as wavespectra names them.
_ERA5_SHORT_NAMES: dict[Hashable, str] = {"latitude": "lat", "longitude": "lon"}


def density_name(dataset: xr.Dataset) -> str | None:
    return next((name for name in _DENSITIES if name in dataset), None)


def _axis(density: xr.DataArray, names: tuple[str, ...]) -> Hashable | None:
    return next((dim for dim in density.dims if str(dim).lower() in names), None)


def _in_radians(coordinate: xr.DataArray) -> bool:
    return "rad" in str(coordinate.attrs.get("units", ""))


def _are_bin_numbers(density: xr.DataArray, dim: Hashable) -> bool:
    values = density[dim].to_numpy()
    return density.name == "d2fd" and bool(np.all(values % 1 == 0) and values.min() >= 1)


def _frequency(density: xr.DataArray, dim: Hashable) -> Array:
    """The axis in its own unit: Hz, or rad/s."""
    values = density[dim].to_numpy().astype(float)
    return _ECMWF_FIRST_HZ * _ECMWF_RATIO ** (values - 1) if _are_bin_numbers(density, dim) else values


def _direction_weights(density: xr.DataArray, dim: Hashable, label: str) -> Array:
    """The angle that each direction stands for, in the unit that the density is per."""
    angles = density[dim].to_numpy().astype(float)
    if len(angles) == 1:
        return np.ones(1)
    if _are_bin_numbers(density, dim) and angles.max() <= _FORECAST_DIRECTIONS:
        bins = _ERA5_DIRECTIONS if angles.max() <= _ERA5_DIRECTIONS else _FORECAST_DIRECTIONS
        angles = angles * 360 / bins
    elif _in_radians(density[dim]):
        angles = np.degrees(angles)
    _, once = np.unique(np.round(angles, 4) % 360, return_index=True)  # 0° and 360° are one direction
    step = float(np.median(np.diff(angles[once] % 360)))
    unit = plain(str(density.attrs.get("units", "")))
    per_radian = "rad" in unit or density.name == "d2fd"
    if not per_radian and "deg" not in unit:
        note(
            Code.UNIT_ASSUMED,
            f"{label}: directional density with no unit was taken as per degree.",
            "density per degree",
        )
    weights = np.zeros(len(angles))
    weights[once] = math.radians(step) if per_radian else step
    return weights


def _edges(dataset: xr.Dataset) -> Array | None:
    for name in _EDGES:
        if name in dataset.variables:
            lower, upper = dataset[name].to_numpy().astype(float).T
            return np.append(lower, upper[-1])
    return None


def _place_name(dataset: xr.Dataset, place: dict[Hashable, int]) -> str:
    short = _ERA5_SHORT_NAMES if "d2fd" in dataset else {}
    values = {short.get(dim, dim): dataset[dim].to_numpy()[at] for dim, at in place.items() if dataset.sizes[dim] > 1}
    return " ".join(f"{dim}={value:g}" if isinstance(value, np.number) else str(value) for dim, value in values.items())


@dataclass(frozen=True)
class SpectraReader:
    """Reads the variable `name`, and whatever else of each spectrum the dataset has."""

    name: str
    matches: Matches
    layout: Layout
    options: ReadOptions
    label: str

    def _density(self, array: xr.DataArray, frequency: Hashable, direction: Hashable | None) -> Array:
        """A batch as spectra × frequencies."""
        levels = [dim for dim in array.dims if is_level(dim)]
        array = array.load().transpose(*levels, ..., frequency, *([direction] if direction else []))
        values = declared_values(array, self.layout, self.label).astype(float)
        for _ in levels:
            values = np.fmax.reduce(values, axis=0)
        if is_logarithmic(array):
            values = 10**values
        values *= variance_factor(str(array.attrs.get("units", "")), self.name, self.label)
        if self.name == "d2fd":
            # ECMWF leaves out the bins with no energy. On land it leaves out all.
            spectral_axes = (-2, -1) if direction else (-1,)
            on_land = np.isnan(values).all(axis=spectral_axes, keepdims=True)
            values = np.where(on_land, np.nan, np.nan_to_num(values))
        if direction:
            weights = _direction_weights(array, direction, self.label)
            values = values[..., weights > 0] @ weights[weights > 0]
        return values.reshape(-1, array.sizes[frequency])

    def _for_each(self, batch: xr.Dataset, quantity: str, count: int) -> Array | None:
        """A matched variable's value for each spectrum, if it has one."""
        name = self.matches.column(quantity).name if quantity in self.matches else None
        if name not in batch.variables or batch[name].size not in (1, count):
            return None
        values = declared_values(batch[name], self.layout, self.label).ravel().astype(float)
        if quantity == "slope":
            return np.broadcast_to(as_tangent(values, self.matches.column(quantity)), count)
        factor = 1.0 if quantity == "record_length" else unit_factor(self.matches.column(quantity), METRES, self.label)
        return np.broadcast_to(values * factor, count)

    def _failed(self, batch: xr.Dataset, count: int) -> Array:
        density = batch[self.name]
        failed = np.zeros(count, bool)
        for name in dict.fromkeys([*_PRIMARY_FLAGS, *describe(self.name, density.variable).flags_of]):
            if name not in batch.variables or name in self.layout.ignore:
                continue
            flag = describe(name, batch.variables[name])
            of_whole_spectra = _axis(batch[name], _FREQUENCIES) is None and batch[name].size == count
            if of_whole_spectra and (flag.flag_meanings or name in _PRIMARY_FLAGS):
                good = self.options.good_flags or self.layout.good_flags
                failed |= judge(batch[name].to_numpy().ravel(), flag, self.label, good).failed
        return failed

    def _labels(self, batch: xr.Dataset, clock: Hashable | None, count: int) -> Labels:
        labels: Labels = {"qc": np.where(self._failed(batch, count), "flagged", "ok")}
        if clock and batch[clock].dtype.kind == "M":
            labels["time"] = batch[clock].to_numpy()
        for quantity in _BESIDE_SPECTRA:
            values = self._for_each(batch, quantity, count)
            if values is not None:
                labels[quantity] = values
        return labels

    def _uses(self) -> tuple[ColumnUse, ...]:
        others = [self.matches.use(quantity) for quantity in _BESIDE_SPECTRA if quantity in self.matches]
        return ColumnUse(self.name, "density", "its name"), *others

    def read(self, dataset: xr.Dataset, origin: Origin) -> Iterator[Spectra]:
        """Each place's spectra, in batches of times."""
        density = dataset[self.name]
        axis = _axis(density, _FREQUENCIES)
        if axis is None or axis not in dataset.variables:
            raise CalibError(
                f"{self.label}: {self.name} has no frequency coordinate among {density.dims}. Name it 'freq'."
            )
        direction = _axis(density, _DIRECTIONS)
        to_hertz = 2 * math.pi if _in_radians(dataset[axis]) else 1.0
        frequency = _frequency(density, axis) / to_hertz
        clock = clock_of(dataset, self.name)
        along = dataset[clock].dims[-1] if clock else None
        places = [dim for dim in density.dims if dim not in (axis, direction, along) and not is_level(dim)]
        total = next((name for name in ("hm0", "hs") if name in self.matches), "")
        origin = replace(origin, uses=self._uses())

        for position in itertools.product(*(range(dataset.sizes[dim]) for dim in places)):
            place = dict(zip(places, position, strict=True))
            here = dataset.isel(place)
            site = _place_name(dataset, place)
            times = here.sizes[along] if along else 1
            for rows in batches(times, _BATCH_VALUES * times // max(here[self.name].size, 1)):
                batch = here.isel({along: rows}) if along else here
                values = self._density(batch[self.name], axis, direction) * to_hertz
                labels = self._labels(batch, clock, len(values))
                if site:
                    labels["site"] = site
                own_hs = self._for_each(batch, total, len(values))
                yield Spectra(frequency, values, labels, _edges(dataset), own_hs, origin)
