"""Time zones, by name or offset, and where a file states one."""

import re
import zoneinfo
from datetime import timedelta, timezone, tzinfo

import pandas as pd

from calib.io.cells.words import plain
from calib.support.arrays import Array
from calib.support.messages import CalibError

# Only abbreviations with one meaning at sea. EST, CST and IST each have several.
ZONE_NAMES = {
    "aest": "+10", "aedt": "+11", "acst": "+9:30", "awst": "+8", "nzst": "+12", "nzdt": "+13",
    "cet": "+1", "cest": "+2", "jst": "+9", "kst": "+9", "hkt": "+8", "sgt": "+8", "bjt": "+8",
    "北京时": "+8", "北京时间": "+8", "brt": "-3", "edt": "-4", "pdt": "-7", "akst": "-9", "hst": "-10",
}  # fmt: skip
_OFFSET = re.compile(
    r"(?:utc|gmt|z)?\s*(?:(?P<sign>[+-])(?P<hours>\d{1,2}(?:\.\d+)?):?(?P<minutes>[0-5]\d)?)?",
)
_LARGEST_OFFSET = timedelta(hours=14)
_UTC_IN_TEXT = re.compile(r"(?<![a-z])(?:utc|gmt|tu)(?![a-z])(?P<offset>\s*[+-]\s?\d{1,2}(?:\.\d+|:?\d\d)?)?")
# A title that speaks of the rows' clock, and not of when the file was made.
_ZONE_IN_TITLE = re.compile(r"(?:time[ _]?zone|(?:times|dates) (?:are|in)|all times)\b(?P<rest>.*)", re.IGNORECASE)
_REGION = re.compile(r"[A-Z][a-z]+/[A-Z]\w+(?:/\w+)?")


def time_zone(name: str) -> tzinfo:
    """A zone from its name (Europe/Paris) or its offset (+08:00, UTC+8)."""
    match = _OFFSET.fullmatch(name.strip().lower())
    if match:
        offset = timedelta(hours=float(match["hours"] or 0), minutes=int(match["minutes"] or 0))
        if offset <= _LARGEST_OFFSET:
            return timezone(-offset if match["sign"] == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise CalibError(f"--timezone {name!r} is not known. Give Europe/Paris, say, or +08:00.") from None


def zone_in_header(header: str) -> str | None:
    text = plain(header)
    match = _UTC_IN_TEXT.search(text)
    if match:
        return (match["offset"] or "UTC").replace(" ", "")
    for name, offset in ZONE_NAMES.items():
        if re.search(rf"(?<![a-z]){name}(?![a-z])", text):
            return offset
    return None


def zone_in_title(title: str) -> str | None:
    for match in _ZONE_IN_TITLE.finditer(title):
        region = _REGION.search(match["rest"])
        if region and region[0] in zoneinfo.available_timezones():
            return region[0]
        zone = zone_in_header(match["rest"])
        if zone:
            return zone
    return None


def to_utc(local: Array, zone: str) -> Array:
    """An hour that summer time skips is no time; nor is one that it repeats, unless the rows' order settles it."""
    index = pd.DatetimeIndex(local)
    place = time_zone(zone)
    try:
        placed = index.tz_localize(place, ambiguous="infer", nonexistent="NaT")
    except Exception:  # the class differs between pandas versions
        placed = index.tz_localize(place, ambiguous="NaT", nonexistent="NaT")
    return placed.tz_convert(None).to_numpy("datetime64[us]")
