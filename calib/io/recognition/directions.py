"""The directions of a spectrum: which axis they are, and the angle that each one stands for."""

import math
import re

import numpy as np

from calib.io.cells.text import plain, words_of
from calib.io.contents import Column
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, warn

_NAMED = re.compile(r"\b(n?dirs?|\w*direction\w*|n?theta|θ|n?ang|angles?|azimuth|bearing|heading)\b|方向|波向")
_ANGULAR_UNIT = re.compile(r"(deg|rad|°)(?!.*(north|east|_[nec]\b|\Ws\b|sec))")
_CIRCLE = 360.0
# A gap this many times any other lies outside the sector that the spectrum covers.
_OUTSIDE_SECTOR = 1.5
_DECIMALS = 4
_FEWEST_DIRECTIONS = 8
_EVEN = 0.01


def names_direction(column: Column) -> bool:
    described = " ".join(words_of(f"{column.name} {column.standard_name} {column.long_name}"))
    return bool(_NAMED.search(described) or _ANGULAR_UNIT.match(plain(column.unit)))


def rounds_the_circle(angles: Array) -> bool:
    """Whether these step evenly round the whole circle, in degrees or in radians."""
    steps = np.diff(np.unique(angles))
    if len(steps) + 1 < _FEWEST_DIRECTIONS or np.ptp(steps) > _EVEN * steps[0]:
        return False
    spans = (steps.sum(), steps.sum() + steps.mean())
    return any(abs(span / circle - 1) < _EVEN for span in spans for circle in (_CIRCLE, 2 * math.pi))


def in_radians(angles: Array, column: Column) -> bool:
    """By the column's word, or else by its values: no spectrum's directions all lie within six degrees."""
    said = plain(f"{column.name} {column.unit}")
    if re.search("deg|°", said):
        return False
    return "rad" in said or bool(np.nanmax(np.abs(angles)) <= 2 * math.pi * (1 + _EVEN))


def widths(degrees: Array) -> Array:
    """Each direction reaches halfway to its neighbours. One that repeats, as 360° does 0°, has no width."""
    distinct, once = np.unique(np.round(degrees % _CIRCLE, _DECIMALS) % _CIRCLE, return_index=True)
    gaps = np.diff(distinct, append=distinct[0] + _CIRCLE)
    widest = int(gaps.argmax())
    others = np.delete(gaps, widest)
    if len(others) and gaps[widest] > _OUTSIDE_SECTOR * others.max():
        gaps[widest] = (gaps[widest - 1] + gaps[(widest + 1) % len(gaps)]) / 2
    found = np.zeros(len(degrees))
    found[once] = (gaps + np.roll(gaps, 1)) / 2
    return found


def stated_per_radian(unit: str) -> bool | None:
    """Whether a density is per radian of direction. None if its unit names no angle."""
    if re.search("deg|°", plain(unit)):
        return False
    return True if re.search(r"(?<![a-z])rad", plain(unit)) else None


def warn_of_assumed_angle(name: str, per_radian: bool, label: str) -> None:
    taken, other = ("radian", "deg") if per_radian else ("degree", "rad")
    warn(
        Code.UNIT_ASSUMED,
        f"{label}: {name!r} does not say whether it is per degree or per radian, which changes Hs "
        f"{math.sqrt(math.degrees(1)):.1f} times. It was taken as per {taken}. If it is not, give density = "
        f'"m2/Hz/{other}" under [units] in a `layout`.',
        LARGE,
    )
