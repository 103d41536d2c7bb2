"""A column of wave directions in degrees clockwise from north, and from where the waves come."""

import re

import numpy as np

from calib.io.cells.text import without_missing_codes, words_of
from calib.io.contents import Column
from calib.io.recognition.headers import unit_of
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, note, warn

_GOING_TO = re.compile(
    r"\b(to direction|(direction|dir|deg|degrees?|going|travel\w*|propagat\w*|heading|moving) to|towards?|"
    r"to which|oceanographic)\b"
)
_COMING_FROM = re.compile(r"\b(from|procedencia|meteorological)\b")
# Where the angle is counted from says nothing of where the waves go.
_ZERO = re.compile(r"\b(from|(relative |respect |rel |referenced )?to) (the )?(true |magnetic |grid )?(north|east|x)\b")
_CARTESIAN = re.compile(r"\b(cartesian|mathematical)\b|(counter|anti) ?clockwise (from|to) (the )?(east|(positive )?x)")
_ANTICLOCKWISE = re.compile(r"(counter|anti) ?clockwise")
# What a remark denies, or goes on to say of wind or current.
_BESIDE_THE_POINT = re.compile(
    r"\b(not|rather than|instead of)( the)?( direction)?( \w+ing)? (to|towards?|from)\b|"
    r"(?<=.)(?<!and) (wind|current) directions? (is|are)\b.*"
)
# A full turn, rounded up.
_TURN = 6.3
# So many different fractions, all under a turn, are not waves from just east of north.
_FEWEST_RADIANS = 5


def _texts(column: Column) -> list[str]:
    """The most binding first."""
    texts = (column.standard_name, f"{column.name} {column.unit} {column.long_name}", column.comment)
    return [_BESIDE_THE_POINT.sub("", " ".join(words_of(text))) for text in texts]


def goes_to(column: Column) -> bool | None:
    """Whether a direction is the one that the waves travel towards. None if the column does not say."""
    for text in _texts(column):
        words = _ZERO.sub("", text)
        if _COMING_FROM.search(words) and not re.search(r"\bto direction|toward", words):
            return False
        if _GOING_TO.search(words):
            return True
    return None


def _in_degrees(values: Array, column: Column) -> Array:
    if unit_of(column).startswith("rad"):
        return np.degrees(without_missing_codes(values, _TURN)) % 360
    real = without_missing_codes(values, _TURN)
    fractions = np.unique(real[real % 1 > 0])
    says_degrees = re.search("deg|°", f"{column.name} {unit_of(column)}".lower()) is not None
    if says_degrees or len(fractions) < _FEWEST_RADIANS or np.nanmax(np.abs(real)) > _TURN:
        return values
    warn(
        Code.RADIANS_ASSUMED,
        f"Column {column.name!r} gives no unit and never exceeds 2π, so its directions were taken as radians. If they "
        f"are degrees, head it '{column.name} (deg)'.",
        MODERATE,
        column=column.name,
    )
    return np.degrees(real) % 360


def bearings(values: Array, column: Column) -> Array:
    values = _in_degrees(values, column)
    said = " ".join(_texts(column)[1:])
    towards = goes_to(column)
    is_cartesian = _CARTESIAN.search(said) is not None
    if (is_cartesian or _ANTICLOCKWISE.search(said)) and "nautical" not in said:
        values = ((90 if is_cartesian else 0) - values) % 360
        # The Cartesian convention is the direction of travel.
        towards = is_cartesian if towards is None else towards
        note(
            Code.DIRECTION_TURNED,
            f"Column {column.name!r} counts anticlockwise, and was turned to clockwise from north.",
            "directions turned to clockwise",
            column=column.name,
        )
    if not towards:
        return values
    note(
        Code.DIRECTION_TURNED,
        f"Column {column.name!r} gives where the waves go, and was turned to where they come from.",
        "directions turned to 'coming from'",
        column=column.name,
    )
    return (values + 180) % 360
