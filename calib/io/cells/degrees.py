"""Latitudes and longitudes as people write them: in cells, in title lines and in attributes."""

import itertools
import re

import numpy as np
import pandas as pd

from calib.io.cells.text import number, plain, tidy
from calib.states.position import Point
from calib.support.arrays import Array

LIMITS = {"latitude": (-90, 90), "longitude": (-180, 360)}
_HEMISPHERES = {"latitude": {"n": 1, "s": -1}, "longitude": {"e": 1, "w": -1}}
_SIXTIETHS = (1, 60, 3600)

_NUMBER = r"\d{1,3}(?:\.\d+)?"
# Degrees, perhaps with minutes and seconds. Folding the text has made an o of the º that some type for °.
_SIZE = rf"{_NUMBER}(?:(?: ?(?:[°o'′:]|deg\w*) ?| ){_NUMBER}){{0,2}} ?(?:[°o'′\"]+|deg(?:rees?)?)?[ _]?"
_NORTH = rf"{_SIZE}(?:north|south|[ns])\b"
_EAST = rf"{_SIZE}(?:east|west|[ew])\b"
_SIGNED = r"[-+]?\d{1,3}(?:\.\d+)?"
_ANGLE = re.compile(rf"(?P<before>[nsew])? ?(?P<sign>[-+])?(?P<size>{_SIZE})(?P<after>north|south|east|west|[nsew])?")
_LEAD = r"(?:(?:site|station|buoy|nominal|deployment|geospatial)_)?"
_LINK = r"(?: ?[(\[](?P<unit>[^)\]\n]*)[)\]])?[ \t:=,;]+"
_LABELLED = {
    "latitude": re.compile(
        rf"(?<!\w){_LEAD}lat(?:itude?)?(?:_m(?:in|ax))?\.?{_LINK}(?P<angle>{_NORTH}|[ns] ?{_SIZE}|{_SIGNED}(?:,\d+$)?)",
        re.MULTILINE,
    ),
    "longitude": re.compile(
        rf"(?<!\w){_LEAD}lon(?:g|gitude?)?(?:_m(?:in|ax))?\.?{_LINK}"
        rf"(?P<angle>{_EAST}|[ew] ?{_SIZE}|{_SIGNED}(?:,\d+$)?)",
        re.MULTILINE,
    ),
}
_PAIRS = (
    re.compile(rf"(?<![\w.-])(?P<latitude>{_NORTH})[ ,;/]*(?P<longitude>{_EAST})"),
    re.compile(
        r"\b(?:position|location|coordinates|lat(?:itude)?[ ,/]+lon(?:g|gitude)?)[ \t:=,;(]+"
        r"(?P<latitude>[-+]?\d\d?\.\d+)[ ,;/]+(?P<longitude>[-+]?\d{1,3}\.\d+)"
    ),
)
_COUNTED_BACKWARD = {"latitude": re.compile(r"south|(?<![a-z])s\b"), "longitude": re.compile(r"west|(?<![a-z])w\b")}
# A title's several positions, such as the bounds of a watch circle, are one place if they agree to this many degrees.
ONE_PLACE = 0.1


def _angle(text: str, quantity: str, sign_if_bare: int) -> float:
    bare = number(text)
    if bare is not None:
        return bare * sign_if_bare
    match = _ANGLE.fullmatch(plain(text).strip())
    if match is None:
        return np.nan
    size = sum(float(part) / per for part, per in zip(re.findall(_NUMBER, match["size"]), _SIXTIETHS, strict=False))
    letter = (match["before"] or match["after"] or "")[:1]
    if match["sign"] == "-":
        return -size if letter else -size * sign_if_bare
    return size * (_HEMISPHERES[quantity].get(letter, np.nan) if letter else sign_if_bare)


def degrees(cells: Array, quantity: str, unit: str = "") -> Array:
    """Degrees north or east, and NaN for anything else. `unit` may say that they are counted south or west."""
    sign = -1 if _COUNTED_BACKWARD[quantity].search(plain(unit)) else 1
    if cells.dtype == object:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        values = np.array([_angle(tidy(str(cell)), quantity, sign) for cell in distinct], float)[codes]
    else:
        values = cells * sign if cells.dtype.kind == "f" else np.full(len(cells), np.nan)
    if sign < 0:
        # Some files head a signed longitude "W". Counted westward, it would be over 180 rather than negative.
        values = np.where(values > 0, -values, values)
        values = np.where(values < LIMITS["longitude"][0], values + 360, values)
    low, high = LIMITS[quantity]
    return np.where((values >= low) & (values <= high), values, np.nan)


def _stated_angle(text: str, quantity: str) -> float:
    found = [(match["angle"], match["unit"] or "") for match in _LABELLED[quantity].finditer(text)]
    found = found or [(match[quantity], "") for pair in _PAIRS for match in pair.finditer(text)]
    angles = [degrees(np.array([angle], object), quantity, unit)[0] for angle, unit in found]
    return float(np.mean(angles)) if angles and np.ptp(angles) <= ONE_PLACE else np.nan


def tabled_position(rows: list[list[str]]) -> Point | None:
    """From a small table of particulars above the data, if that has one row."""
    for at, row in enumerate(rows):
        names = [plain(cell) for cell in row]
        below = list(itertools.takewhile(any, rows[at + 1 :]))
        if set(LIMITS) <= set(names) and len(below) == 1 and len(below[0]) == len(names):
            return stated_position("\n".join(f"{name}: {below[0][names.index(name)]}" for name in LIMITS))
    return None


def stated_position(title: str) -> Point | None:
    """The one place that title lines or attributes give. The bounds of a region are none.

    >>> [str(stated_position(title)) for title in ("Lat: 56.5, Lon: -3.25", "Buoy at 33°45'S 151°30'E")]
    ['56.5,-3.25', '-33.75,151.5']
    """
    text = plain(title).replace("−", "-")
    latitude, longitude = (_stated_angle(text, quantity) for quantity in LIMITS)
    unknown = np.isnan(latitude + longitude) or latitude == longitude == 0
    return None if unknown else Point(latitude, longitude)
