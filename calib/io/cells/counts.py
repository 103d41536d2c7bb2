"""Times written as numbers: packed digits, or a count since some epoch."""

import numpy as np
import pandas as pd

from calib.io.cells.calendar import UNIX_EPOCH, after, from_fields
from calib.io.cells.dates import LocalTimes
from calib.support.arrays import Array
from calib.support.messages import CalibError, note
from calib.support.units import DAY, SECONDS

_YEARS = (1900, 2200)
# YYYYMMDD, then with hh, hhmm and hhmmss.
_PACKED_DIGITS = (8, 10, 12, 14)
_CLOCK_DIGITS = 6
# A reading holds if it makes a time of all but this share of the values.
_STRAY_SHARE = 0.05
# Ten digits may be YYMMDDhhmm. Over this span, or past this size, seconds since 1970 are not dates row after row.
_TEN_DIGITS = (1e8, 1e10)
_TELLING_SPAN = 1e4
_LATEST_UNIX_SECONDS = 2e9
# Counts since 1970, from 1973 to 2128: their range, and their step in seconds.
_UNIX_COUNTS = (((1e8, 5e9), 1.0), ((1e11, 5e12), 0.001))
# Kind → the range of its day numbers in our times, and its number for 1 January 1970.
_DAY_NUMBERS = {"spreadsheet": ((2e4, 7e4), 25_569), "MATLAB": ((7e5, 7.7e5), 719_529)}


def _in_utc(times: Array) -> LocalTimes:
    return LocalTimes(times, np.zeros(len(times)))


def _since(values: Array, unit: str, place: str) -> Array:
    step, start = unit.split(" since ", 1)
    origin = pd.to_datetime(start.upper(), utc=True, errors="coerce")
    if step not in SECONDS or pd.isna(origin):
        raise CalibError(f"{place}: the unit {unit!r} is not understood. Use one like 'hours since 1970-01-01'.")
    return after(origin.tz_localize(None).to_datetime64().astype("M8[us]"), values * SECONDS[step])


def _unpacked(values: Array) -> Array | None:
    """Times from YYYYMMDDhhmmss, or None if the digits are not that."""
    fields = {}
    rest = values
    for name in ("second", "minute", "hour", "day", "month"):
        rest, fields[name] = np.divmod(rest, 100)
    times = from_fields(fields | {"year": rest})
    return times if np.isnat(times[~np.isnan(values)]).mean() < _STRAY_SHARE else None


def _packed(values: Array) -> Array | None:
    typical = np.nanmedian(values)
    whole = np.all(np.nan_to_num(values) % 1 == 0)
    first_year, last_year = _YEARS
    for digits in _PACKED_DIGITS:
        year = typical / 10 ** (digits - len("YYYY"))
        absent_digits = max(_PACKED_DIGITS) - digits
        # SWAN writes the clock after a point: YYYYMMDD.hhmmss.
        if first_year <= year < last_year and (whole or absent_digits == _CLOCK_DIGITS):
            times = _unpacked(np.round(values * 10**absent_digits))
            if times is not None:
                return times
    low, high = _TEN_DIGITS
    telling = np.nanmax(values) - np.nanmin(values) > _TELLING_SPAN or typical > _LATEST_UNIX_SECONDS
    times = _unpacked(values * 100) if whole and telling and low <= typical < high else None
    if times is not None:
        note("Times were read as YYMMDDhhmm.", "times as YYMMDDhhmm")
    return times


def from_numbers(values: Array, unit: str, place: str) -> LocalTimes | None:
    """Times from numbers, or None if the numbers only count elapsed time."""
    if " since " in unit:
        return _in_utc(_since(values, unit, place))
    if np.isnan(values).all():
        return None
    packed = _packed(values)
    if packed is not None:
        return LocalTimes.unzoned(packed)
    for (low, high), step in _UNIX_COUNTS:
        if low < np.nanmedian(values) < high:
            return _in_utc(after(UNIX_EPOCH, values * step))
    for kind, ((low, high), epoch) in _DAY_NUMBERS.items():
        if low < np.nanmin(values) and np.nanmax(values) < high and SECONDS.get(unit, DAY) == DAY:
            note(f"Times were read as {kind} day numbers.", f"times as {kind} day numbers")
            # Rounded, since a fraction of a day holds a whole second only roughly.
            return LocalTimes.unzoned(after(UNIX_EPOCH, np.round((values - epoch) * DAY, 2)))
    return None
