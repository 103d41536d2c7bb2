"""Spectra in a dataset, as frequency spectra in m²/Hz for each place."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from calib.io.cells.text import plain, squared_length, variance_factor, words_of
from calib.io.contents import ColumnUse, Labels, NotUnderstood, Origin, Spectra, listed
from calib.io.layouts.layout import Layout
from calib.io.opening.cf import clock_of, declared_values, describe, is_level, is_logarithmic, loaded
from calib.io.options import ReadOptions
from calib.io.recognition.columns import Matches
from calib.io.recognition.directions import (
    in_radians,
    names_direction,
    rounds_the_circle,
    stated_per_radian,
    warn_of_assumed_angle,
    widths,
)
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
_FREQUENCY_WORDS = re.compile(r"\b(n?fre|n?freqs?|\w*frequenc\w*|omega)\b")
_FREQUENCY_UNITS = re.compile(r"hz|hertz|1/s|(rad\w*\W*)?s\W*-1\W*|rad\w*/s\w*")
_DENSITY_WORDS = re.compile(r"spec|densit|energy|variance|\b(psd|vden|s|sf|e)\b")
_POSITION = re.compile(r"r?(lat|lon)|[xy]$")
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


def _is_frequency(name: Hashable, variable: xr.Variable) -> bool:
    column = describe(name, variable)
    described = " ".join(words_of(f"{column.name} {column.standard_name} {column.long_name}"))
    named = column.name.lower() in _FREQUENCIES or _FREQUENCY_WORDS.search(described)
    return bool(named or _FREQUENCY_UNITS.fullmatch(plain(column.unit)))


def _frequency_axis(density: xr.DataArray) -> Hashable | None:
    others = [dim for dim in density.dims if dim in density.coords and _is_frequency(dim, density[dim].variable)]
    return _axis(density, _FREQUENCIES) or next(iter(others), None)


def _only_counts(coordinate: xr.DataArray) -> bool:
    """An axis that numbers its bins from 0 or 1, unless they are the 360 degrees."""
    values = coordinate.to_numpy()
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1)) and not rounds_the_circle(values)


def with_spectral_axes(dataset: xr.Dataset, frequency: str | None) -> xr.Dataset:
    """Frequencies and directions that stand beside a bare axis, as that axis. `frequency` is the user's choice."""
    clocks = {dim for each in dataset.variables.values() if each.dtype.kind == "M" for dim in each.dims}
    for dim in [dim for dim in dataset.dims if dim not in clocks and dataset.sizes[dim] > 1]:
        if dim in dataset.variables and not _only_counts(dataset[dim]):
            continue
        beside = {name: each for name, each in dataset.variables.items() if each.dims == (dim,) and name != dim}
        numeric = {name: each for name, each in beside.items() if each.dtype.kind in "iuf"}
        found = [name for name, each in numeric.items() if name == frequency or _is_frequency(name, each)]
        found = found or [name for name, each in numeric.items() if _holds_directions(name, each)]
        if found:
            dataset = dataset.swap_dims({dim: found[0]})
    if frequency in dataset.dims and not _is_frequency(frequency, dataset[frequency].variable):
        dataset = dataset.rename({frequency: "frequency"})
    return dataset


def _holds_directions(name: Hashable, variable: xr.Variable) -> bool:
    return not _POSITION.match(str(name).lower()) and names_direction(describe(name, variable))


def described_density(dataset: xr.Dataset, label: str) -> str | None:
    """The variable over frequency that its unit, or else its name, shows to be a spectrum."""
    over_frequency = [
        describe(name, each.variable) for name, each in dataset.data_vars.items() if _frequency_axis(each)
    ]
    found = [each for each in over_frequency if squared_length(each.unit)]
    found = found or [
        each
        for each in over_frequency
        if not each.unit and _DENSITY_WORDS.search(" ".join(words_of(f"{each.name} {each.long_name}")))
    ]
    if len(found) > 1:
        raise NotUnderstood(
            f"{label}: {listed(found)} could each be the spectrum. Choose with `columns=dict(density=NAME)`."
        )
    return found[0].name if found else None


def _is_angular(frequency: xr.DataArray) -> bool:
    unit = str(frequency.attrs.get("units", ""))
    return "rad" in unit or (not unit and str(frequency.name).lower() == "omega")


def _are_bin_numbers(density: xr.DataArray, dim: Hashable) -> bool:
    values = density[dim].to_numpy()
    return density.name == "d2fd" and bool(np.all(values % 1 == 0) and values.min() >= 1)


def _frequency(density: xr.DataArray, dim: Hashable) -> Array:
    """The axis in its own unit: Hz, or rad/s."""
    values = density[dim].to_numpy().astype(float)
    return _ECMWF_FIRST_HZ * _ECMWF_RATIO ** (values - 1) if _are_bin_numbers(density, dim) else values


def _direction_axis(density: xr.DataArray, frequency: Hashable, along: Hashable | None) -> Hashable | None:
    """By its name or its unit, or else as the axis that goes round the circle."""
    others = [dim for dim in density.dims if dim not in (frequency, along) and not _POSITION.match(str(dim).lower())]
    described = [dim for dim in others if names_direction(describe(dim, density[dim].variable))]
    numeric = [dim for dim in others if density[dim].dtype.kind in "iuf" and dim in density.coords]
    circles = [dim for dim in numeric if rounds_the_circle(density[dim].to_numpy())]
    return _axis(density, _DIRECTIONS) or next(iter(described + circles), None)


def _is_per_radian(density: xr.DataArray, unit: str, directions_in_radians: bool, label: str) -> bool:
    stated = True if density.name == "d2fd" else stated_per_radian(unit)
    if stated is not None:
        return stated
    if density.name in _DENSITIES and not directions_in_radians:
        note(
            Code.UNIT_ASSUMED,
            f"{label}: directional density with no unit was taken as per degree.",
            "density per degree",
        )
        return False
    # A radian is a pure number, so WAM leaves it out of its "m**2 s".
    per_radian = directions_in_radians or bool(unit)
    warn_of_assumed_angle(str(density.name), per_radian, label)
    return per_radian


def _direction_weights(density: xr.DataArray, dim: Hashable, unit: str, label: str) -> Array:
    """The angle that each direction stands for, in the unit that the density is per."""
    angles = density[dim].to_numpy().astype(float)
    if len(angles) == 1:
        return np.ones(1)
    are_radians = False
    if _are_bin_numbers(density, dim) and angles.max() <= _FORECAST_DIRECTIONS:
        bins = _ERA5_DIRECTIONS if angles.max() <= _ERA5_DIRECTIONS else _FORECAST_DIRECTIONS
        angles = angles * 360 / bins
    elif _only_counts(density[dim]):
        raise CalibError(f"{label}: the axis {dim} of {density.name} has no angles. Give it a coordinate in degrees.")
    else:
        are_radians = in_radians(angles, describe(dim, density[dim].variable))
    degrees = widths(np.degrees(angles) if are_radians else angles)
    return np.radians(degrees) if _is_per_radian(density, unit, are_radians, label) else degrees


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
        array = loaded(array).transpose(*levels, ..., frequency, *([direction] if direction else []))
        values = declared_values(array, self.layout, self.label).astype(float)
        for _ in levels:
            values = np.fmax.reduce(values, axis=0)
        if is_logarithmic(array):
            values = 10**values
        unit = self.layout.units.get("density") or str(array.attrs.get("units", ""))
        if not (unit or direction):
            per = "(rad/s)" if _is_angular(array[frequency]) else "Hz"
            note(Code.UNIT_ASSUMED, f"{self.name} has no unit, and was read as m²/{per}.", f"density in m²/{per}")
        values *= variance_factor(unit, self.name, self.label)
        if self.name == "d2fd":
            # ECMWF leaves out the bins with no energy. On land it leaves out all.
            spectral_axes = (-2, -1) if direction else (-1,)
            on_land = np.isnan(values).all(axis=spectral_axes, keepdims=True)
            values = np.where(on_land, np.nan, np.nan_to_num(values))
        if direction:
            weights = _direction_weights(array, direction, unit, self.label)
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
            of_whole_spectra = _frequency_axis(batch[name]) is None and batch[name].size == count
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
        axis = _frequency_axis(density)
        if axis is None or axis not in dataset.variables:
            raise CalibError(
                f"{self.label}: {self.name} has no frequency coordinate among {density.dims}. "
                "Name it with `columns=dict(frequency=NAME)`."
            )
        to_hertz = 2 * math.pi if _is_angular(dataset[axis]) else 1.0
        frequency = _frequency(density, axis) / to_hertz
        clock = clock_of(dataset, self.name)
        along = dataset[clock].dims[-1] if clock else None
        direction = _direction_axis(density, axis, along)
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
