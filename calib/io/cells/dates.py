"""Dates written as text, with or without a clock."""

import functools
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.io.cells.calendar import NOT_A_TIME, after, as_seconds, from_fields
from calib.io.cells.clocks import read_clock
from calib.io.cells.cutting import dates_and_clocks
from calib.io.cells.words import plain
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn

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
        raise CalibError(f"{place}: {cause}, as in {texts[differing[0]]!r}. Settle it with --date-order dmy or mdy.")
    order = "mdy" if only_month_first else "dmy"
    if np.all(fields[:, -1] < 100):
        note(
            f"Dates with two-digit years were read in the order {order}; --date-order changes that.",
            f"dates as {order}",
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
    warn(f"{place}: a spreadsheet had turned day and month round up to the 12th of each month. They were turned back.")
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
    midnight = _midnights(dates.dictionary.to_pylist(), date_order, place)[dates.indices.to_numpy()]
    distinct_clocks = np.array([read_clock(text) for text in clocks.dictionary.to_pylist()])
    elapsed, offsets = distinct_clocks[clocks.indices.to_numpy()].T
    return LocalTimes(after(midnight, elapsed), offsets)
