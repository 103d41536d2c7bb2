"""Arithmetic on arrays of times, where anything impossible becomes NaT."""

from collections.abc import Mapping

import numpy as np

from calib.support.arrays import Array
from calib.support.units import HOUR, MINUTE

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
