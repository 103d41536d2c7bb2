"""Points on the globe, and the sea cell that stands for one."""

from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn

EARTH_RADIUS_KM = 6371.0
# The sea is looked for this many cells from the point, and at least this far.
_REACH_CELLS = 3
_LEAST_REACH_KM = 50.0
# A cell has four close neighbours, so the fourth tells the spacing even where meridians crowd together.
_NEIGHBOURS = 4
# With one cell there is no spacing to go by. This is half a degree, as in ERA5.
_USUAL_SPACING_KM = 55.0


@dataclass(frozen=True)
class Point:
    """Degrees north, and degrees east in either convention."""

    latitude: float
    longitude: float

    def __str__(self) -> str:
        return f"{self.latitude:g},{self.longitude:g}"

    def distances_km(self, latitude: Array, longitude: Array) -> Array:
        """Along great circles, by the haversine formula. An unknown position is infinitely far."""
        north = np.radians(latitude - self.latitude)
        east = np.radians(longitude - self.longitude)
        narrowing = np.cos(np.radians(latitude)) * np.cos(np.radians(self.latitude))
        haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
        distances = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
        return np.where(np.isnan(distances), np.inf, distances)


@dataclass(frozen=True)
class Cell:
    """The cell taken for a point. `nearest_km` is to the nearest of any kind, and so is shared by files on one grid."""

    point: str
    position: str
    km: float
    nearest_km: float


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
                f"{label}: --point {point} is {distances[nearest]:,.0f} km from the nearest cell. The file covers "
                f"{extent(latitude, longitude)}. Give the latitude first, then degrees east."
            )
        cells = within[np.argsort(distances[within], kind="stable")]
        return cls(point, cells, latitude[cells], longitude[cells], distances[cells], spacing)

    def nearest_sea(self, is_sea: Array, label: str) -> tuple[int, Cell]:
        """The first of `cells` that is sea, which the user is told of."""
        if not is_sea.any():
            raise CalibError(
                f"{label}: no cell within {max(self.km[-1], 1):,.0f} km of --point {self.point} has waves, so it seems "
                "to be on land or under ice. Give the latitude first, then degrees east."
            )
        at = int(is_sea.argmax())
        east = (self.longitude[at] + 180) % 360 - 180
        position = str(Point(round(float(self.latitude[at]), 4), round(float(east), 4)))
        cell = Cell(str(self.point), position, float(self.km[at]), float(self.km[0]))
        text = f"For --point {cell.point}, took the nearest sea cell, at {cell.position}, {cell.km:.1f} km away."
        if cell.km > self.spacing_km:
            warn(f"{text} That is over a cell's width, so its waves may not be the site's.")
        else:
            note(text, f"sea cell {cell.position}, {cell.km:.1f} km away")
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
