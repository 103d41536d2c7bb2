"""A column's numbers in metres, seconds and degrees from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.io.cells.text import has_thousands_commas, is_blank, numbers, plain, tidy, without_missing_codes
from calib.io.contents import Chunk, Column, Table
from calib.io.layouts.layout import MEASURES, Layout
from calib.io.recognition.bearings import bearings, goes_to
from calib.io.recognition.headers import unit_of
from calib.states.table import HS_NAMES
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import CalibError, note
from calib.support.units import DAY, HOUR, METRES, MINUTE, SECONDS

_DEGREES = re.compile("deg|°")
_PER_CENT = re.compile("%|per ?cent")
_NO_UNIT = ("", "-", "1", "none", "unknown")
# Above these, a run of nines is a code for "missing": by quantity, and else by unit.
_LARGEST = {"direction": 360, "n_waves": 998, "depth": 9000, "record_length": np.inf, "percent_good": 100, "fp": 5}
_LARGEST |= {"ice": 100, "cell_depth": 9000}
_CODES_LIKE_BED_LEVELS = (-9, -9.9, -9.99, -9.999, -99, -99.9, -99.99, -99.999)
_DEEPEST_CODE_LIKE = -100
# Packing may take a full cover a little over 1.
_FULL_COVER = 1.05
_LARGEST_HEIGHT = 30
_LARGEST_OTHER = 50
_DURATION = re.compile(r"\s*(\d+ days?,? )?\d+:\d\d:\d\d(\.\d+)?\s*|\s*\d+ nanoseconds\s*")
_AMOUNT = r"(\d+(?:[.,]\d+)?)"
# Before the T, an M would be months.
_ISO_DURATION = re.compile(rf"P(?:{_AMOUNT}D)?T(?=\d)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?", re.IGNORECASE)


@dataclass(frozen=True)
class Measured:
    values: Array
    unreadable: Array


def unit_factor(column: Column, units: Mapping[str, float], label: str, given: str | None = None) -> float:
    """What turns the column into metres or seconds. A unit in the file comes before one that is given."""
    unit = unit_of(column)
    if unit in _NO_UNIT:
        return units[given] if given else 1.0
    if unit not in units:
        raise CalibError(
            f"{label}: column {column.name!r} is in {unit!r}, which is not a unit for it here. "
            f"Use {next(iter(units))}, or name another column with `columns`."
        )
    if given and units[given] != units[unit]:
        raise CalibError(f"{label}: column {column.name!r} says {unit}, but `height_unit` says {given}. Drop one.")
    return units[unit]


def elevation_factor(column: Column, label: str, height_unit: str | None) -> float:
    if not (unit_of(column) or height_unit):
        note(
            Code.UNIT_ASSUMED,
            "Elevation with no unit was taken as metres; `height_unit` changes that.",
            "elevation in metres",
        )
    return unit_factor(column, METRES, label, height_unit)


def with_layout_unit(column: Column, quantity: str, layout: Layout) -> Column:
    """The column under the unit that the layout gives it, if it gives one."""
    unit = layout.units.get(quantity)
    if unit is None and quantity in HS_NAMES and quantity not in layout.columns:
        unit = layout.units.get("hs")
    # An archive's convention is that of its own columns of direction, unless they state another.
    own = [plain(name) for name in layout.columns.get(quantity, ()) if isinstance(name, str)]
    is_archives = quantity == "direction" and own and quantity not in layout.required
    if is_archives and (plain(column.name) not in own or goes_to(column) is not None):
        return column
    return column if unit is None else replace(column, unit=unit)


def _factor(column: Column, quantity: str, label: str, height_unit: str | None) -> float:
    if quantity in ("depth", "cell_depth"):
        return unit_factor(column, METRES, label)
    if MEASURES[quantity] == "m":
        return unit_factor(column, METRES, label, height_unit)
    if MEASURES[quantity] == "s":
        return unit_factor(column, SECONDS, label)
    return 1.0


def as_tangent(slope: Array, column: Column) -> Array:
    """A slope whose column says that it is in degrees or per cent, as rise over run."""
    said = f"{column.name} {column.unit}".lower()
    if _DEGREES.search(said):
        return np.tan(np.radians(slope))
    return slope / 100 if _PER_CENT.search(said) else slope


def _as_cover(ice: Array, column: Column, label: str) -> Array:
    """A share from 0 to 1."""
    said = f"{column.name} {column.unit} {column.long_name}".lower()
    if unit_of(column) in METRES or "thick" in said:
        raise CalibError(f"{label}: column {column.name!r} is a thickness, not the share that ice covers.")
    if _PER_CENT.search(said) or "pct" in said:
        ice = ice / 100
    elif "tenth" in said:
        ice = ice / 10
    elif np.any(without_missing_codes(ice, _FULL_COVER) > _FULL_COVER):
        note(
            Code.UNIT_ASSUMED,
            f"Column {column.name!r} exceeds 1, so it was taken as the ice cover in per cent.",
            "ice in per cent",
        )
        ice = ice / 100
    return np.where(np.abs(ice - 0.5) <= _FULL_COVER - 0.5, np.clip(ice, 0, 1), np.nan)


def _holds_durations(cells: Array, form: re.Pattern[str] = _DURATION) -> bool:
    """xarray reads periods as durations, which pandas then writes as "0 days 00:00:07.4"."""
    if cells.dtype != object:
        return False
    return form.fullmatch(next((tidy(cell) for cell in cells if not is_blank(cell)), "")) is not None


def _iso_as_number(cell: str, unit: str) -> str:
    """A duration such as PT8.19S in this unit. Any other cell stays, to be read or refused as a number."""
    match = _ISO_DURATION.fullmatch(tidy(cell))
    if match is None:
        return cell
    amounts = [float(amount.replace(",", ".")) for amount in match.groups("0")]
    return str(np.dot(amounts, (DAY, HOUR, MINUTE, 1)) / SECONDS[unit])


def measure(table: Table, chunk: Chunk, quantity: str, index: int, layout: Layout, height_unit: str | None) -> Measured:
    column = with_layout_unit(table.columns[index], quantity, layout)
    cells = chunk.cells[index]
    if quantity == "percent_good" and cells.dtype == object:
        cells = np.array([cell.strip("% ") for cell in cells], object)
    if quantity == "depth" and has_thousands_commas(cells, list(chunk.cells.values())):
        cells = np.array([cell.replace(",", "") for cell in cells], object)
    if MEASURES[quantity] == "s" and _holds_durations(cells):
        cells = pd.to_timedelta(cells, errors="coerce").to_numpy()
        column = replace(column, unit="s")
    if MEASURES[quantity] == "s" and _holds_durations(cells, _ISO_DURATION):
        unit = unit_of(column) if unit_of(column) in SECONDS else "s"
        cells = np.array([_iso_as_number(cell, unit) for cell in cells], object)
        column = replace(column, unit=unit)
    values, unreadable = numbers(cells, chunk.lines, column.name, table.label)
    if not unit_of(column):
        height_unit = height_unit or layout.height_unit
    factor = _factor(column, quantity, table.label, height_unit)
    largest = _LARGEST.get(quantity, _LARGEST_HEIGHT if MEASURES[quantity] == "m" else _LARGEST_OTHER)
    # A bed at -9.5 m is no code of nines.
    is_bed = quantity == "depth" and (values > _DEEPEST_CODE_LIKE) & (values < 0)
    is_bed = is_bed & ~np.isin(values.round(3), _CODES_LIKE_BED_LEVELS)
    values = np.where(is_bed, values, without_missing_codes(values, largest / factor))
    for code in layout.missing:
        values = np.where(np.isclose(values, code), np.nan, values)
    if quantity == "direction":
        values = bearings(values, column)
    if quantity == "ice":
        values = _as_cover(values, column, table.label)
    if quantity == "slope":
        values = as_tangent(values, column)
    if quantity == "fp" and unit_of(column).startswith("rad"):
        values = values / (2 * np.pi)
    # Dividing keeps 123 cm equal to the 1.23 that a file in metres would give.
    return Measured(values / (1 / factor), unreadable)
