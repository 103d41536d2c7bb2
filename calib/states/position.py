"""Where on the globe a table's sea states are."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.states.table import column
from calib.support.arrays import Array

EARTH_RADIUS_KM = 6371.0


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


def position_of(states: pd.DataFrame) -> Point | None:
    """The middle of the rows' positions, if they have any."""
    latitude = column(states, "latitude")
    longitude = column(states, "longitude")
    known = ~np.isnan(latitude + longitude)
    if not known.any():
        return None
    # Counted from one of the rows, so that a buoy on the date line stays there.
    first = longitude[known][0]
    east = first + np.median((longitude[known] - first + 180) % 360 - 180)
    return Point(float(np.median(latitude[known])), float((east + 180) % 360 - 180))
