"""Durations and units as people write them."""

import datetime
import math
import re
from collections.abc import Collection

from calib.support.messages import CalibError

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
YEAR = 365.25 * DAY
# The probability inside an interval, unless the user asks for another.
DEFAULT_INTERVAL = 0.9
DEFAULT_SEED = 0
Duration = str | float | datetime.timedelta

SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds", "seg", "secondes", "segundos", "秒"], 1.0),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], MINUTE),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], HOUR),
    **dict.fromkeys(["d", "day", "days"], DAY),
    **dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 0.001),
}
METRES = {
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres", "metros", "米"], 1.0),
    **dict.fromkeys(["cm", "centimeter", "centimeters", "centimetre", "centimetres", "厘米"], 0.01),
    **dict.fromkeys(["mm", "millimeter", "millimeters", "millimetre", "millimetres", "毫米"], 0.001),
    **dict.fromkeys(["dm", "分米"], 0.1),
    **dict.fromkeys(["ft", "foot", "feet", "pieds", "pies", "英尺"], 0.3048),
}


def seconds(duration: Duration) -> float:
    """A duration in seconds. Text needs a unit, since "3" could be hours or minutes.

    >>> seconds("34min"), seconds("3 h"), seconds(90)
    (2040.0, 10800.0, 90.0)
    """
    if isinstance(duration, datetime.timedelta):
        value = duration.total_seconds()
    elif isinstance(duration, str):
        match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*", duration.lower())
        if not match or match[2] not in SECONDS:
            raise CalibError(f"{duration!r} is not a duration. Give a number and a unit: 1024s, 30min, 3h, 2d.")
        value = float(match[1]) * SECONDS[match[2]]
    else:
        value = float(duration)
    if not (0 < value < math.inf):
        raise CalibError(f"A duration must be above zero, not {duration!r}.")
    return value


def spoken(duration: float) -> str:
    """Seconds in the unit that a person would use."""
    if duration >= HOUR:
        return f"{duration / HOUR:.3g} h"
    if duration >= 2 * MINUTE:
        return f"{duration / MINUTE:.3g} min"
    return f"{duration:.3g} s"


def percent(share: float) -> str:
    """A share that the user chose, unrounded.

    >>> percent(0.001), percent(0.9), percent(0.995)
    ('0.1%', '90%', '99.5%')
    """
    return f"{100 * share:.10g}%"


def rough_percent(chance: float) -> str:
    """An estimated chance, which rounding must not make impossible or certain.

    >>> rough_percent(0.004), rough_percent(0.314), rough_percent(0.996), rough_percent(0)
    ('under 1%', '31%', 'over 99%', '0%')
    """
    text = f"{chance:.0%}"
    return text if chance in (0, 1) else {"0%": "under 1%", "100%": "over 99%"}.get(text, text)


def require_positive(**values: float | None) -> None:
    """Refuse any given option that is not a finite number above zero."""
    for name, value in values.items():
        if value is not None and not (0 < value < math.inf):
            raise CalibError(f"`{name}` must be a number above zero, not {value}.")


def require_share(**values: float | None) -> None:
    """Refuse any given option that is not strictly between 0 and 1."""
    for name, value in values.items():
        if value is not None and not (0 < value < 1):
            hint = f" For {value:g} %, give {value / 100:g}." if 1 < value < 100 else ""
            raise CalibError(f"`{name}` must lie between 0 and 1, not {value}.{hint}")


def require_choice(name: str, value: str | None, choices: Collection[str]) -> None:
    """Refuse a given option that is none of its choices."""
    if value is not None and value not in choices:
        raise CalibError(f"`{name}` is one of {', '.join(choices)}, not {value!r}.")


def interval_ends(interval: float) -> tuple[float, float]:
    """The two quantiles that bound a central interval."""
    return (1 - interval) / 2, (1 + interval) / 2
