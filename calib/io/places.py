"""The sea cell that stands for a point, and a name for the place to head a report."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calib.io.cells.text import plain
from calib.states.position import Point
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, CalibError, note, warn

# The sea is looked for this many cells from the point, and at least this far.
_REACH_CELLS = 3
_LEAST_REACH_KM = 50.0
# A cell has four close neighbours, so the fourth tells the spacing even where meridians crowd together.
_NEIGHBOURS = 4
# With one cell there is no spacing to go by. This is half a degree, as in ERA5.
_USUAL_SPACING_KM = 55.0

_LONGEST_NAME = 50
_STATED = re.compile(
    r"^\W*(?:(?:site|station|platform|buoy|location)[ _]name|site|station|location)[ \t]*[:=][ \t,;]*"
    r"(?P<name>[^\n]+?)[ \t,;]*$",
    re.IGNORECASE | re.MULTILINE,
)
# Words in the names of files, folders and columns that say what the data are, or whose, and not where.
_NOT_PLACES = """
    all and arch archive archives bulk buoy buoys calib campaign clean cleaned climate copy corrected daily data dataset
    desktop documents download downloads elevation end export features file files final for forecast from full heave
    height heights hindcast historic historical home hourly hmax input inputs long marine master masterdata mean
    measured measurements merged met metocean model monthly new obs observations observed ocean old out output
    parameters processed project projects qcd raw realtime reanalysis record records results sample series short sig
    significant site spectra spectrum states station stats summary swh table tables temp test the time timeseries tmp
    total users wave waves work year years
    adcp axys candhis cco cdip cmems copernicus datawell ecmwf era erddap imos meteo mhl ndbc noaa open spotter swan
    waverider
    csv dat grib json parquet tab tar txt xls xlsx zarr zip
    jan feb mar apr may jun jul aug sep oct nov dec
"""
_COMMON_WORDS = frozenset(_NOT_PLACES.split())
_LEAST_LETTERS = 3
_MOST_WORDS = 3
# The WMO, NDBC and CANDHIS number their stations so. No date or year has five digits.
_STATION_NUMBER = re.compile(r"(?<!\d)\d{5}(?!\d)")


@dataclass(frozen=True)
class Cell:
    """The cell taken for a point. `nearest_km` is to the nearest of any kind, and so is shared by files on one grid."""

    point: str
    position: str
    km: float
    nearest_km: float

    @property
    def centre(self) -> Point:
        return Point(*map(float, self.position.split(",")))


@dataclass(frozen=True)
class Surroundings:
    """The cells within reach of a point, nearest first, as positions in the flattened coordinates."""

    point: Point
    cells: Array
    latitude: Array
    longitude: Array
    km: Array
    spacing_km: float

    @classmethod
    def of(cls, point: Point, latitude: Array, longitude: Array, label: str) -> "Surroundings":
        distances = point.distances_km(latitude, longitude)
        nearest = int(distances.argmin())
        spacing = _spacing_km(latitude, longitude, nearest)
        within = np.flatnonzero(distances <= max(_REACH_CELLS * spacing, _LEAST_REACH_KM))
        if len(within) == 0:
            raise CalibError(
                f"{label}: `point=({point})` is {distances[nearest]:,.0f} km from the nearest cell. The file covers "
                f"{extent(latitude, longitude)}. Give the latitude first, then degrees east."
            )
        cells = within[np.argsort(distances[within], kind="stable")]
        return cls(point, cells, latitude[cells], longitude[cells], distances[cells], spacing)

    def nearest_sea(self, is_sea: Array, label: str) -> tuple[int, Cell]:
        """The first of `cells` that is sea, which the user is told of."""
        if not is_sea.any():
            raise CalibError(
                f"{label}: no cell within {max(self.km[-1], 1):,.0f} km of `point=({self.point})` has waves, so it "
                "seems to be on land or under ice. Give the latitude first, then degrees east."
            )
        at = int(is_sea.argmax())
        east = (self.longitude[at] + 180) % 360 - 180
        position = str(Point(round(float(self.latitude[at]), 4), round(float(east), 4)))
        cell = Cell(str(self.point), position, float(self.km[at]), float(self.km[0]))
        text = f"For `point=({cell.point})`, took the nearest sea cell, at {cell.position}, {cell.km:.1f} km away."
        if cell.km > self.spacing_km:
            warn(
                Code.NEAREST_CELL,
                f"{text} That is over a cell's width, so its waves may not be the site's.",
                LARGE,
                km=cell.km,
            )
        else:
            note(Code.NEAREST_CELL, text, f"sea cell {cell.position}, {cell.km:.1f} km away", km=cell.km)
        return int(self.cells[at]), cell


def _spacing_km(latitude: Array, longitude: Array, cell: int) -> float:
    apart = Point(latitude[cell], longitude[cell]).distances_km(latitude, longitude)
    apart = apart[np.isfinite(apart) & (apart > 0)]
    if len(apart) == 0:
        return _USUAL_SPACING_KM
    rank = _NEIGHBOURS - 1 if len(apart) >= _NEIGHBOURS else 0
    return float(np.partition(apart, rank)[rank])


def extent(latitude: Array, longitude: Array) -> str:
    return (
        f"latitudes {np.nanmin(latitude):g} to {np.nanmax(latitude):g} and "
        f"longitudes {np.nanmin(longitude):g} to {np.nanmax(longitude):g}"
    )


def stated_place(title: str) -> str | None:
    """The name that title lines or attributes give, as in "site_name: Sydney". A code or a position is no name."""
    for match in _STATED.finditer(title):
        # CDIP follows the name with the station's code.
        name = match["name"].split(" - ")[0].strip("\"' \r")
        if len(name) <= _LONGEST_NAME and _words(name):
            return name.title() if name.isupper() else name
    return None


def _is_name(word: str) -> bool:
    if not word.isascii():
        return True
    can_be_said = re.search("[aeiouy]", word.lower()) is not None
    return len(word) >= _LEAST_LETTERS and can_be_said and plain(word) not in _COMMON_WORDS


def _words(text: str) -> list[str]:
    """Those that could be a place's name. Letters between digits belong to a code."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    runs = re.findall(r"(?<![^\W_])[^\W\d_]+(?=\d*(?![^\W_]))", spaced)
    return [word.capitalize() for word in runs if _is_name(word)][:_MOST_WORDS]


def _shared_words(names: Iterable[str]) -> list[str]:
    """The words that all these names begin with. An abbreviation agrees with the word in full."""
    shared = []
    for words in zip(*map(_words, names), strict=False):
        fullest = max(words, key=len)
        if not all(fullest.startswith(word) for word in words):
            break
        shared.append(fullest)
    return shared


def _station(names: Sequence[str]) -> str:
    numbers = set.intersection(*(set(_STATION_NUMBER.findall(name)) for name in names))
    return f"Station {numbers.pop()}" if len(numbers) == 1 else ""


def _of_folder(paths: Sequence[Path]) -> str:
    folders = {Path(os.path.abspath(path)).parent for path in paths}
    if len(folders) > 1 or folders == {Path(os.path.expanduser("~"))}:
        return ""
    return " ".join(_words(folders.pop().name))


def place_of(stated: Iterable[str | None], paths: Sequence[Path], hs_column: str) -> str | None:
    """What the files state; else what their names and a column such as Hs_north share; else their folder's name."""
    names = {name for name in stated if name}
    if len(names) == 1:
        return names.pop()
    of_column = _words(hs_column.partition("_")[2])
    if not paths:
        return " ".join(of_column) or None
    stems = [path.stem for path in paths]
    words = dict.fromkeys(_shared_words(stems) + of_column)
    return " ".join(words) or _station(stems) or _of_folder(paths) or None
