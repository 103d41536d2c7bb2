"""Times of day, as text or as numbers."""

import re
from typing import NamedTuple

import numpy as np

from calib.io.cells.numbers import number
from calib.io.cells.words import plain, tidy
from calib.io.cells.zones import ZONE_NAMES, time_zone
from calib.support.arrays import Array, thinning
from calib.support.units import DAY, HOUR, MINUTE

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
