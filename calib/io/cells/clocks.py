"""Times of day and time zones, as text or as numbers. Anything impossible becomes NaT."""

import re
import zoneinfo
from collections.abc import Mapping
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.io.cells.text import number, plain, tidy
from calib.support.arrays import Array, thinning
from calib.support.messages import CalibError
from calib.support.units import DAY, HOUR, MINUTE

NOT_A_TIME = np.datetime64("NaT", "us")
UNIX_EPOCH = np.datetime64(0, "us")
_EPOCH_YEAR = 1970
_MICROSECONDS = 1e6
# About 3,000 years. Anything longer is a fill value.
_LONGEST_SECONDS = 1e11
# Two-digit years under this are in the 2000s.
_CENTURY_TURN = 50
# What pandas can hold in every version.
_YEARS = (1701, 2261)
# Field → its length in seconds, and its largest value: 24:00 and leap seconds occur.
_CLOCK_FIELDS = {"hour": (HOUR, 24), "minute": (MINUTE, 59), "second": (1.0, 61), "millisecond": (0.001, 999)}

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

_CLOCK = re.compile(
    r"""
    (?P<half_before>am|pm)? \s*
    (?P<hour>\d{1,2})
    (?: [:h时時.] (?P<minute>\d{1,2})? (?: [:分.] (?P<second>\d{1,2}(?:[.,]\d+)?)? 秒? )? )?
    \s* (?P<half_after>am|pm)?
    \s* (?P<zone>z|utc|gmt|[^\W\d]{3,4})?
    \s* (?P<offset>[+-]\d{1,2}:?(?:\d\d)?)?
    """,
    re.VERBOSE,
)
_PACKED = re.compile(r"^(\d\d)(\d\d)(\d\d)?(?=$|[z+-])")
_HALF_DAYS = {"上午": "am", "下午": "pm", "오전": "am", "오후": "pm"}
_ZONES = {"z": "UTC", "utc": "UTC", "gmt": "UTC"} | ZONE_NAMES
# The end of the day as hh, hhmm and hhmmss.
_LAST_HOUR, _LAST_HHMM, _LAST_HHMMSS = 24, 2400, 240_000
_SAMPLE_CELLS = 20


def after(start: Array | np.datetime64, elapsed: Array) -> Array:
    """The times that lie `elapsed` seconds after `start`."""
    known = np.abs(elapsed) < _LONGEST_SECONDS
    ticks = np.round(np.where(known, elapsed, 0) * _MICROSECONDS).astype("m8[us]")
    return start + np.where(known, ticks, np.timedelta64("NaT", "us"))


def as_seconds(times: Array) -> Array:
    """Times as seconds since 1970. Elapsed seconds stay as they are."""
    return (times - UNIX_EPOCH) / np.timedelta64(1, "s") if times.dtype.kind == "M" else times


def _full_year(year: Array) -> Array:
    century = np.where(year < _CENTURY_TURN, 2000, 1900)
    return np.where(year < 100, century + year, year)


def from_fields(fields: Mapping[str, Array]) -> Array:
    """Times from year, month, day and any of hour, minute, second and millisecond."""
    year = _full_year(fields["year"])
    month = fields["month"]
    day = fields["day"]
    first_year, last_year = _YEARS
    real = (year >= first_year) & (year <= last_year) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(real, (year - _EPOCH_YEAR) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    midnight = months + np.where(real, day - 1, 0).astype(int).astype("m8[D]")
    real &= midnight.astype("datetime64[M]") == months  # 30 February runs on into March
    elapsed = np.zeros(len(year))
    for name, (length, largest) in _CLOCK_FIELDS.items():
        if name in fields:
            real &= (fields[name] >= 0) & (fields[name] <= largest)
            elapsed += length * fields[name]
    return after(midnight.astype("datetime64[us]"), np.where(real, elapsed, np.nan))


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
        raise CalibError(f"`timezone={name!r}` is not known. Give Europe/Paris, say, or +08:00.") from None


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


class Clock(NamedTuple):
    """Seconds since midnight, and seconds ahead of UTC. Each is NaN if the text does not give it."""

    elapsed: float = np.nan
    offset: float = np.nan


def read_clock(text: str) -> Clock:
    text = plain(text).strip("\"' ")
    for word, half in _HALF_DAYS.items():
        text = text.replace(word, half)
    text = re.sub(r"([ap])\.\s?m\.", r"\1m", text)
    text = _PACKED.sub(lambda digits: ":".join(digits.groups("0")), text)
    match = _CLOCK.fullmatch(text or "0")
    if not match or match["zone"] not in (None, *_ZONES):
        return Clock()
    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    half = match["half_before"] or match["half_after"]
    if half:
        hour = hour % 12 + 12 if half == "pm" else hour % 12
    if hour > _LAST_HOUR or minute > 59:
        return Clock()
    elapsed = hour * HOUR + minute * MINUTE + second
    zone = match["offset"] or _ZONES.get(match["zone"])
    offset = time_zone(zone).utcoffset(None) if zone else None
    return Clock(elapsed, np.nan if offset is None else offset.total_seconds())


def sample_of(cells: Array) -> list[str]:
    """A few of the cells that are not empty, spread over the column."""
    filled = cells[cells != ""] if cells.dtype == object else cells
    return [tidy(str(cell)) for cell in filled[thinning(len(filled), _SAMPLE_CELLS)]]


def holds_numbers(cells: Array) -> bool:
    if cells.dtype != object:
        return True
    values = [number(text) for text in sample_of(cells)]
    return values.count(None) < len(values) / 2 and not np.isnan(np.array(values, float)).all()


def _is_clock(text: str) -> bool:
    value = number(text)
    return not np.isnan(read_clock(text).elapsed) or (value is not None and value <= _LAST_HHMMSS)


def holds_clocks(cells: Array) -> bool:
    """Whether a column holds times of day, with no date."""
    sample = sample_of(cells)
    return sum(map(_is_clock, sample)) > len(sample) / 2


def _minutes_after_point(values: Array) -> bool:
    """Whether 10.30 means 10:30: the hundredths are all whole five minutes, and not all quarters of an hour."""
    hundredths = np.round(values[~np.isnan(values)] % 1 * 100)
    return bool(np.all(hundredths < 60) and np.all(hundredths % 5 == 0) and np.any(hundredths % 25 != 0))


def _elapsed(values: Array) -> Array:
    largest = np.nanmax(values)
    if 0 < largest < 1:
        return values * DAY
    if largest > _LAST_HOUR:
        hhmmss = values if largest > _LAST_HHMM else values * 100
        hhmm, seconds = np.divmod(hhmmss, 100)
        hours, minutes = np.divmod(hhmm, 100)
        return hours * HOUR + minutes * MINUTE + seconds
    if _minutes_after_point(values):
        hours, fraction = np.divmod(values, 1)
        return hours * HOUR + 100 * fraction * MINUTE
    return values * HOUR


def _written(elapsed: float) -> str:
    minutes, seconds = divmod(elapsed, MINUTE)
    hours, minutes = divmod(minutes, 60)
    return f"{hours:.0f}:{minutes:.0f}:{seconds:.0f}"


def clock_texts(cells: Array) -> Array:
    """A clock column as text: 0630 and 630 are times, 6 is an hour, and 0.25 is a share of the day."""
    if not holds_numbers(cells):
        return np.where(cells == "", "?", cells)  # an empty clock is not midnight
    values = np.array([number(str(cell)) for cell in cells], float)
    return np.array([_written(elapsed) for elapsed in np.round(_elapsed(values)).tolist()], object)
