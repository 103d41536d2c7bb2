"""Dates, with or without a clock: as text, as packed digits, or as a count since some epoch."""

import functools
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from calib.io.cells.clocks import NOT_A_TIME, UNIX_EPOCH, after, as_seconds, from_fields, read_clock
from calib.io.cells.text import plain
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, note, warn
from calib.support.units import DAY, SECONDS

if TYPE_CHECKING:
    import pyarrow as pa


# For pyarrow's RE2. The clock is what follows the date's third group, or its eight digits.
_DATE_THEN_CLOCK = (
    r"^\W*(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
    r"(?P<date>\d{8}|"
    r"\d+(?:st|nd|rd|th)?[-/. ]*\p{Latin}{3}[\p{Latin}. ]*[-/., ]*\d+|"
    r"(?:\d+|\pL+)[^\d]{1,6}\d+[^\d]{1,6}\d+[日일]?)"
    r"[-Tt_,.\s]*(?P<clock>.*)$"
)
# Each shape of text costs a call or two, so past this many it is quicker to match every cell.
_MOST_SHAPES = 200
_WITH_ZEROS = bytes.maketrans(b"123456789", b"000000000")

DATE_ORDERS = ("dmy", "mdy", "ymd")
# How each month's name starts, in English, French, Spanish, Portuguese and German.
_MONTHS = (
    ("jan", "ene"), ("feb", "fev"), ("mar",), ("apr", "avr", "abr"), ("may", "mai"), ("jun", "juin"),
    ("jul", "juil"), ("aug", "aou", "ago"), ("sep", "set"), ("oct", "okt", "out"), ("nov",), ("dec", "dic", "dez"),
)  # fmt: skip
_LOOKS_LIKE_DATE = re.compile(
    r"""\W* (?: [A-Za-z]{3,9},?\s )?  # a weekday
    (?: \d{4} [-/.年] \d\d? [-/.月] \d\d?
      | \d\d? [-/.] \d\d? [-/.] \d{2,4}
      | \d\d? [-\s] [A-Za-z]{3,9} [-\s] \d{2,4}
      | [A-Za-z]{3,9}\.? \s \d\d? [a-z]{0,2} ,? \s \d{4}
      | \d{8} T \d\d
    )""",
    re.VERBOSE,
)
_PACKED_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)")
# Turned dates jump by months. They are turned back if that shortens the way through the rows this many times.
_SHORTER_WAY = 2
# Fewer dates that read only one way show no sequence.
_FEWEST_SURE_DAYS = 4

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


def _matched(texts: "pa.StringArray") -> tuple["pa.StringArray", "pa.StringArray"]:
    import pyarrow.compute as pc

    pieces = pc.extract_regex(texts, _DATE_THEN_CLOCK)
    return pc.fill_null(pc.struct_field(pieces, "date"), ""), pc.fill_null(pc.struct_field(pieces, "clock"), "")


def _shapes(texts: "pa.StringArray") -> "pa.DictionaryArray":
    """The texts with every digit as 0. The pattern takes all digits alike, so it cuts a shape as it would its texts."""
    import pyarrow as pa

    validity, offsets, letters = texts.buffers()
    zeros = pa.py_buffer(letters.to_pybytes().translate(_WITH_ZEROS))
    return pa.Array.from_buffers(
        texts.type, len(texts), [validity, offsets, zeros], offset=texts.offset
    ).dictionary_encode()


def dates_and_clocks(texts: "pa.StringArray") -> tuple["pa.StringArray", "pa.StringArray"]:
    """Both are empty where the text holds no date."""
    import pyarrow as pa
    import pyarrow.compute as pc

    shapes = _shapes(texts)
    if shapes.null_count or len(shapes.dictionary) > _MOST_SHAPES:
        return _matched(texts)
    shape_of_row = shapes.indices.to_numpy()
    order = np.argsort(shape_of_row.astype(np.uint8), kind="stable")
    by_shape = texts.take(order)
    counts = np.bincount(shape_of_row)
    date_shapes, clock_shapes = (each.to_pylist() for each in _matched(shapes.dictionary))
    dates = []
    clocks = []
    for at, shape in enumerate(shapes.dictionary.to_pylist()):
        own = by_shape.slice(counts[:at].sum(), counts[at])
        date_start = shape.index(date_shapes[at])
        dates.append(pc.utf8_slice_codeunits(own, date_start, date_start + len(date_shapes[at])))
        clocks.append(pc.utf8_slice_codeunits(own, len(shape) - len(clock_shapes[at]), len(shape)))
    back = np.argsort(order, kind="stable")
    return pa.concat_arrays(dates).take(back), pa.concat_arrays(clocks).take(back)


@dataclass(frozen=True)
class LocalTimes:
    """Times as the clock showed them, and their seconds ahead of UTC: NaN where none is written."""

    times: Array
    offsets: Array

    @classmethod
    def unzoned(cls, times: Array) -> "LocalTimes":
        return cls(times, np.full(len(times), np.nan))


class _Written(NamedTuple):
    """The three numbers of a date, and their order where the text itself settles it."""

    first: float = np.nan
    second: float = np.nan
    third: float = np.nan
    order: str = "ymd"


def looks_like_date(cell: str) -> bool:
    return _LOOKS_LIKE_DATE.match(cell) is not None


def order_in_header(header: str) -> str | None:
    """The order of a pattern such as dd/mm/yyyy or jj/mm/aaaa."""
    text = plain(header).translate(str.maketrans("ja", "dy"))
    match = re.search(r"\b([dmy])\1+[-/.]([dm])\2+[-/.]([dy])\3+\b", text)
    order = "".join(match.groups()) if match else None
    return order if order in DATE_ORDERS else None


@functools.lru_cache
def _month_named(words: tuple[str, ...]) -> int | None:
    for word in words:
        for month, starts in enumerate(_MONTHS, 1):
            if word.startswith(starts):
                return month
    return None


def _written(text: str) -> _Written:
    text = plain(text)
    groups = re.findall(r"\d+", text)
    words = re.findall(r"[a-z]{3,}", text)
    packed = _PACKED_DATE.fullmatch(groups[0]) if len(groups) == 1 else None
    if packed:
        groups = list(packed.groups())
    year_first = bool(groups) and len(groups[0]) == len("yyyy")
    month = _month_named(tuple(words))
    if month and len(groups) == 2:
        return _Written(float(groups[0]), month, float(groups[1]), "ymd" if year_first else "dmy")
    if len(groups) == 3 and not words:
        return _Written(float(groups[0]), float(groups[1]), float(groups[2]), "ymd" if year_first else "")
    return _Written()


def _read_as(fields: Array, order: str) -> Array:
    """Midnight of each row of three numbers, taken in this order."""
    return from_fields({name: fields[:, order.index(name[0])] for name in ("year", "month", "day")})


def _evident_order(fields: Array, texts: list[str], place: str) -> str:
    """Day first or month first, by the dates that only one order can read."""
    day_first = _read_as(fields, "dmy")
    month_first = _read_as(fields, "mdy")
    only_day_first = np.any(~np.isnat(day_first) & np.isnat(month_first))
    only_month_first = np.any(np.isnat(day_first) & ~np.isnat(month_first))
    differing = np.flatnonzero(day_first.astype(np.int64) != month_first.astype(np.int64))
    if only_day_first == only_month_first and len(differing):
        cause = "the day or the month may come first"
        if only_day_first:
            cause = "some dates put the day first and some the month"
        raise CalibError(
            f"{place}: {cause}, as in {texts[differing[0]]!r}. Settle it with `date_order='dmy'` or `date_order='mdy'`."
        )
    order = "mdy" if only_month_first else "dmy"
    if np.all(fields[:, -1] < 100):
        note(
            Code.DATE_ORDER_ASSUMED,
            f"Dates with two-digit years were read in the order {order}; `date_order` changes that.",
            f"dates as {order}",
            order=order,
        )
    return order


def _way_through(days: Array) -> float:
    return float(np.abs(np.diff(as_seconds(days[~np.isnat(days)]))).sum())


def _turned_back(days: Array, fields: Array, left_as_text: Array, place: str) -> Array:
    """Undo a spreadsheet that expected the other order: it turned days 1-12 round, and left the rest as text."""
    converted = ~left_as_text & ~np.isnat(days)
    could_not_turn = fields[left_as_text, :2].max(axis=1) > 12
    if not (converted.any() and could_not_turn.all() and np.all(fields[converted, -1] <= 12)):
        return days
    turned = np.where(converted, _read_as(fields, "ydm"), days)
    if _way_through(days) <= _way_through(turned):
        return days
    if _way_through(days) < _SHORTER_WAY * _way_through(turned):
        raise CalibError(
            f"{place}: days up to the 12th are dates and the later ones text, so a spreadsheet may have turned day and "
            "month round. Import the original again with its own date order, or sort the rows by time."
        )
    warn(
        Code.DATES_TURNED_BACK,
        f"{place}: a spreadsheet had turned day and month round up to the 12th of each month. They were turned back.",
        SLIGHT,
    )
    return turned


def _midnights(texts: list[str], date_order: str | None, place: str) -> Array:
    """Midnight of each distinct date. The texts are in the order that the file first has them."""
    written = [_written(text) for text in texts]
    fields = np.array([(each.first, each.second, each.third) for each in written], float)
    orders = np.array([each.order for each in written], object)
    undecided = orders == ""
    if undecided.any():
        open_texts = [text for text, each in zip(texts, written, strict=True) if not each.order]
        orders[undecided] = date_order or _evident_order(fields[undecided], open_texts, place)
    days = np.full(len(texts), NOT_A_TIME)
    for order in DATE_ORDERS:
        days[orders == order] = _read_as(fields[orders == order], order)
    left_as_text = undecided & ~np.isnat(days)
    if left_as_text.any() and np.all(orders[~undecided] == "ymd"):
        return _turned_back(days, fields, left_as_text, place)
    return days


def _switch(old: Array, new: Array) -> Array:
    """The first days in the old order and the rest in the new, parted where that leaves the least jumps."""
    before = np.cumsum([0, *np.diff(old) ** 2])
    behind = np.cumsum([0, *np.diff(new)[::-1] ** 2])[::-1]
    jumps = before[:-1] + (new[1:] - old[:-1]) ** 2 + behind[1:]
    last = int(np.nanargmin(jumps))
    return np.arange(len(old)) > last


def _in_changing_order(texts: list[str], of_row: Array, place: str) -> Array | None:
    """Each row's midnight, if the order of day and month changes along the rows and their sequence shows where."""
    written = [_written(text) for text in texts]
    if sum(not each.order for each in written) < 2:
        return None
    fields = np.array([each[:3] for each in written], float)
    own = np.array([each.order for each in written], object)
    starts = np.flatnonzero(np.diff(of_row, prepend=-1))
    readings = []
    for order in ("dmy", "mdy"):
        days = np.select(
            [own == "ymd", own == "dmy"], [_read_as(fields, "ymd"), _read_as(fields, "dmy")], _read_as(fields, order)
        )
        readings.append(days[of_row[starts]])
    seconds = np.array([as_seconds(days) for days in readings])
    dated = np.flatnonzero(~np.isnan(seconds).all(axis=0))
    seconds = seconds[:, dated]
    sure = np.flatnonzero(np.isnan(seconds).any(axis=0))
    month_first = np.isnan(seconds[0, sure]).astype(int)
    if len(set(month_first)) < 2:
        return None
    # A date that reads both ways follows the last that does not, but for the stretch in which the order changes.
    chosen = month_first[np.maximum(np.searchsorted(sure, np.arange(len(dated)), "right") - 1, 0)]
    changes = np.flatnonzero(np.diff(month_first))
    for at in changes:
        stretch = slice(sure[at], sure[at + 1] + 1)
        old, new = seconds[month_first[at : at + 2], stretch]
        old[-1], new[0] = new[-1], old[0]
        chosen[stretch] = np.where(_switch(old, new), month_first[at + 1], month_first[at])
    steps = np.diff(seconds[chosen, np.arange(len(dated))])
    unsure = ~np.isin(np.arange(len(dated)), sure)
    steps = steps[unsure[1:] | unsure[:-1]]
    if len(sure) < _FEWEST_SURE_DAYS:
        return None
    if np.any(steps < 0) and np.any(steps > 0):
        if min(np.bincount(month_first)) <= _STRAY_SHARE * len(sure):
            return None
        raise CalibError(
            f"{place}: some dates put the day first and some the month, and the rows are not in time order, so the "
            "others could be either. Write them all as 2024-01-31, or save each part in a file of its own."
        )
    midnights = np.full(len(starts), NOT_A_TIME)
    midnights[dated] = np.where(chosen, readings[1][dated], readings[0][dated])
    first = texts[of_row[starts[dated[sure[changes[0] + 1]]]]]
    warn(
        Code.DATE_ORDER_CHANGES,
        f"{place}: the order of day and month changes, first shown by {first!r}. Each stretch was read in its own "
        "order, which keeps the rows in sequence.",
        SLIGHT,
        changes=len(changes),
    )
    return np.repeat(midnights, np.diff(starts, append=len(of_row)))


def from_text(cells: Array, date_order: str | None, place: str) -> LocalTimes:
    import pyarrow as pa
    import pyarrow.compute as pc

    texts = pa.array(cells, pa.string())
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        texts = pc.utf8_normalize(texts, "NFKC")
    texts = pc.utf8_trim_whitespace(texts)
    for zone, offset in ((None, np.nan), ("UTC", 0.0)):
        try:
            pc.cast(texts[:1], pa.timestamp("us", zone))  # failing on a whole column is slow
            iso = pc.cast(texts, pa.timestamp("us", zone)).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            continue
        return LocalTimes(iso, np.full(len(cells), offset))
    # Dates and clocks each repeat, so only the distinct ones go through Python.
    dates, clocks = (each.dictionary_encode() for each in dates_and_clocks(texts))
    distinct_dates = dates.dictionary.to_pylist()
    of_row = dates.indices.to_numpy()
    midnight = None if date_order == "ymd" else _in_changing_order(distinct_dates, of_row, place)
    if midnight is None:
        midnight = _midnights(distinct_dates, date_order, place)[of_row]
    distinct_clocks = np.array([read_clock(text) for text in clocks.dictionary.to_pylist()])
    elapsed, offsets = distinct_clocks[clocks.indices.to_numpy()].T
    return LocalTimes(after(midnight, elapsed), offsets)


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
        note(Code.TIME_FORMAT, "Times were read as YYMMDDhhmm.", "times as YYMMDDhhmm")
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
            note(Code.TIME_FORMAT, f"Times were read as {kind} day numbers.", f"times as {kind} day numbers")
            # Rounded, since a fraction of a day holds a whole second only roughly.
            return LocalTimes.unzoned(after(UNIX_EPOCH, np.round((values - epoch) * DAY, 2)))
    return None
