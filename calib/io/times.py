"""Dates and times as files write them, to UTC."""

import datetime
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from calib.io.cells import number, numbers, tidy
from calib.io.contents import Chunk, Table
from calib.io.names import TIME_PARTS, ZONE_NAMES, plain, unit_of
from calib.io.options import ReadOptions, time_zone
from calib.support.arrays import Array
from calib.support.messages import CalibError, note
from calib.support.units import SECONDS

_MONTHS = (
    "jan ene", "feb fev", "mar", "apr avr abr", "may mai", "jun juin",
    "jul juil", "aug aou ago", "sep set", "oct okt", "nov", "dec dic dez",
)  # fmt: skip
_CLOCK = re.compile(
    r"(am|pm)?\s*(\d{1,2})(?:[:h时.](\d{1,2})?(?:[:分.](\d{1,2}(?:[.,]\d+)?)?秒?)?)?\s*(am|pm)?"
    r"\s*(z|utc|gmt|[^\W\d]{3,4})?\s*(?:([+-]\d{1,2}:?(?:\d\d)?))?"
)
# The clock is what follows the date's third group, or its eight digits.
_DATE_THEN_CLOCK = (
    r"^\W*(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
    r"(?P<date>\d{8}|"
    r"\d+(?:st|nd|rd|th)?[-/. ]*\p{Latin}{3}[\p{Latin}. ]*[-/., ]*\d+|"
    r"(?:\d+|\pL+)[^\d]{1,6}\d+[^\d]{1,6}\d+日?)"
    r"[-Tt_,\s]*(?P<clock>.*)$"
)
NOT_A_TIME = np.datetime64("NaT", "us")


def _after(start: Array | np.datetime64, elapsed: Array) -> Array:
    ticks = np.round(np.where(np.abs(elapsed) < 1e11, elapsed, np.nan) * 1e6)
    return start + np.where(np.isnan(ticks), np.timedelta64("NaT", "us"), np.nan_to_num(ticks).astype("m8[us]"))


def from_parts(parts: Mapping[str, Array]) -> Array:
    """Times from year, month, day and any of hour, minute, second and millisecond."""
    year = np.where(parts["year"] < 100, parts["year"] + np.where(parts["year"] < 50, 2000, 1900), parts["year"])
    month, day = parts["month"], parts["day"]
    real = (year > 1700) & (year < 2262) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0).astype(int)
    days = months.astype("datetime64[M]") + np.where(real, day - 1, 0).astype(int).astype("m8[D]")
    real &= days.astype("datetime64[M]").astype(int) == months
    elapsed = np.zeros(len(year))
    for name, size, most in (
        ("hour", 3600, 24),
        ("minute", 60, 59),
        ("second", 1, 61),
        ("millisecond", 1e-3, 999),
    ):
        if name in parts:
            real &= (parts[name] >= 0) & (parts[name] <= most)
            elapsed += size * parts[name]
    return _after(days.astype("datetime64[us]"), np.where(real, elapsed, np.nan))


def _date_fields(text: str) -> tuple[float, float, float, str]:
    """The three numbers of a date, and their order where the text itself settles it."""
    text = plain(text)
    groups = re.findall(r"\d+", text)
    words = re.findall(r"[a-z]{3,}", text)
    month = next((m + 1 for w in words for m, names in enumerate(_MONTHS) if w.startswith(tuple(names.split()))), 0)
    if month and len(groups) == 2:
        return int(groups[0]), month, int(groups[1]), "ymd" if len(groups[0]) == 4 else "dmy"
    if len(groups) == 1 and len(groups[0]) == 8:
        return int(groups[0][:4]), int(groups[0][4:6]), int(groups[0][6:]), "ymd"
    if len(groups) != 3 or words:
        return np.nan, np.nan, np.nan, "ymd"
    return int(groups[0]), int(groups[1]), int(groups[2]), "ymd" if len(groups[0]) == 4 else ""


def _dates(texts: list[str], date_order: str | None, place: str) -> Array:
    """Midnight of each distinct date."""
    *fields, stated = (np.array(each) for each in zip(*map(_date_fields, texts), strict=True))
    readings = {
        order: from_parts({name: fields[order.index(name[0])].astype(float) for name in ("year", "month", "day")})
        for order in ("dmy", "mdy", "ymd")
    }
    undecided = stated == ""
    if undecided.any() and date_order is None:
        day_first, month_first = (readings[order][undecided] for order in ("dmy", "mdy"))
        only_dmy = (~np.isnat(day_first) & np.isnat(month_first)).any()
        only_mdy = (np.isnat(day_first) & ~np.isnat(month_first)).any()
        differing = np.flatnonzero(undecided)[day_first.astype(int) != month_first.astype(int)]
        if only_dmy == only_mdy and len(differing):
            cause = (
                "some dates put the day first and some the month" if only_dmy else "the day or the month may come first"
            )
            raise CalibError(
                f"{place}: {cause}, as in {texts[differing[0]]!r}. Settle it with --date-order dmy or mdy."
            )
        date_order = "mdy" if only_mdy else "dmy"
        if np.all(fields[2][undecided] < 100):
            note(f"Dates with two-digit years were read in the order {date_order}; --date-order changes that.")
    order = np.where(undecided, date_order or "", stated)
    return np.select([order == name for name in readings], list(readings.values()), NOT_A_TIME)


def _clock(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the offset from UTC if the text gives one."""
    text = plain(text).replace("上午", "am").replace("下午", "pm").strip("\"' ")
    text = re.sub(r"([ap])\.\s?m\.", r"\1m", text)
    text = re.sub(r"^(\d\d)(\d\d)(\d\d)?(?=$|[z+-])", lambda m: f"{m[1]}:{m[2]}:{m[3] or 0}", text)
    match = _CLOCK.fullmatch(text or "0")
    if not match or (match[6] and match[6] not in ("z", "utc", "gmt", *ZONE_NAMES)):
        return np.nan, np.nan
    hour, minute, half = int(match[2]), int(match[3] or 0), match[1] or match[5]
    hour = hour % 12 + 12 * (half == "pm") if half else hour
    elapsed = 3600 * hour + 60 * minute + float((match[4] or "0").replace(",", "."))
    if hour > 24 or minute > 59:
        return np.nan, np.nan
    if not (match[6] or match[7]):
        return elapsed, np.nan
    offset = time_zone(match[7] or ZONE_NAMES.get(match[6], "utc")).utcoffset(None)
    return elapsed, (offset or datetime.timedelta()).total_seconds()


def _from_text(cells: Array, date_order: str | None, place: str) -> tuple[Array, Array]:
    """Local times, and their offsets from UTC in seconds (NaN where none is written)."""
    import pyarrow as pa
    import pyarrow.compute as pc

    texts = pc.utf8_trim_whitespace(pc.utf8_normalize(pa.array(cells, pa.string()), "NFKC"))
    for zone, offset in ((None, np.nan), ("UTC", 0.0)):
        try:
            iso = pc.cast(texts, pa.timestamp("us", zone)).to_numpy(zero_copy_only=False)
            return iso, np.full(len(cells), offset)
        except pa.ArrowInvalid:
            continue
    pieces = pc.extract_regex(texts, _DATE_THEN_CLOCK)
    # Dates and clocks each repeat, so only the distinct ones go through Python.
    dates, clocks = (pc.fill_null(pc.struct_field(pieces, name), "").dictionary_encode() for name in ("date", "clock"))
    midnight = _dates(dates.dictionary.to_pylist(), date_order, place)[dates.indices.to_numpy()]
    elapsed, offsets = np.array([_clock(text) for text in clocks.dictionary.to_pylist()])[clocks.indices.to_numpy()].T
    return _after(midnight, elapsed), offsets


def _from_numbers(values: Array, unit: str, place: str) -> tuple[Array, bool]:
    """Times from a count, and whether that count is in UTC by nature. Small counts come back as seconds."""
    if " since " in unit:
        step, start = unit.split(" since ", 1)
        origin = pd.to_datetime(start.upper(), utc=True, errors="coerce")
        if step in SECONDS and not pd.isna(origin):
            return _after(origin.tz_localize(None).to_datetime64().astype("M8[us]"), values * SECONDS[step]), True
        raise CalibError(f"{place}: the unit {unit!r} is not understood. Use one like 'hours since 1970-01-01'.")
    typical = np.nanmedian(values)
    # Ten digits may also be YYMMDDhhmm: seconds since 1970 do not make a valid date row after row.
    short_year = 1e8 <= typical < 1e10 and (np.nanmax(values) - np.nanmin(values) > 1e4 or typical > 2e9)
    for digits, century in ((8, 0), (10, 0), (12, 0), (14, 0), *[(12, 1)] * bool(short_year)):
        if century or 1900 <= typical / 10 ** (digits - 4) < 2200:
            padded = values * 10 ** (14 - digits)
            fields = {name: padded // 10 ** (8 - 2 * i) % 100 for i, name in enumerate(TIME_PARTS[4:9])}
            times = from_parts({"year": padded // 1e10} | fields)
            if np.isnat(times[~np.isnan(values)]).mean() < 0.05 and np.all(np.nan_to_num(values) % 1 == 0):
                if century:
                    note("Times were read as YYMMDDhhmm.")
                return times, False
    for low, high, size in ((1e8, 5e9, 1.0), (1e11, 5e12, 1e-3)):
        if low < typical < high:
            return _after(np.datetime64(0, "us"), values * size), True
    for low, high, epoch, kind in ((2e4, 7e4, 25569, "spreadsheet"), (7e5, 7.7e5, 719529, "MATLAB")):
        if low < np.nanmin(values) and np.nanmax(values) < high and unit in ("", "d", "day", "days"):
            note(f"Times were read as {kind} day numbers.")
            return _after(np.datetime64(0, "us"), np.round((values - epoch) * 86400, 2)), False
    return values * SECONDS.get(unit, 1.0), True


def _header_zone(header: str) -> str | None:
    text = plain(header)
    if match := re.search(r"(?<![a-z])(?:utc|gmt|tu)(?![a-z])(\s*[+-]\d{1,2}(?:\.\d+|:?\d\d)?)?", text):
        return match[1] or "UTC"
    return next((offset for name, offset in ZONE_NAMES.items() if re.search(rf"(?<![a-z]){name}(?![a-z])", text)), None)


def _to_utc(local: Array, zone: str) -> Array:
    index, tz = pd.DatetimeIndex(local), time_zone(zone)
    try:
        placed = index.tz_localize(tz, ambiguous="infer", nonexistent="NaT")
    except Exception:  # the class differs between pandas versions
        placed = index.tz_localize(tz, ambiguous="NaT", nonexistent="NaT")
    return placed.tz_convert(None).to_numpy("datetime64[us]")


def _is_numeric(cells: Array) -> bool:
    sample = [number(cell) for cell in cells[:: max(len(cells) // 20, 1)]] if cells.dtype == object else [0.0]
    return sum(value is None for value in sample) < len(sample) / 2 and not np.isnan(np.array(sample, float)).all()


def _clock_text(cells: Array) -> Array:
    """A clock column as text: 0630 and 630 are times, 6 is an hour, and 0.25 is a share of the day."""
    if not _is_numeric(cells):
        return np.where(cells == "", "?", cells)
    values = np.array([number(str(cell)) for cell in cells], float)
    top, hundredths = np.nanmax(values), np.round(values[~np.isnan(values)] % 1 * 100)
    if 0 < top < 1:
        seconds = values * 86400
    elif top > 24:
        packed = values if top > 2400 else values * 100
        seconds = packed // 10_000 * 3600 + packed // 100 % 100 * 60 + packed % 100
    elif hundredths.max() < 60 and not (hundredths % 5).any() and (hundredths % 25).any():  # 10.30 for 10:30
        seconds = values // 1 * 3600 + values % 1 * 6000
    else:
        seconds = values * 3600
    return np.array([f"{s // 3600:.0f}:{s // 60 % 60:.0f}:{s % 60:.0f}" for s in np.round(seconds)], object)


def _date_text(cells: Array) -> Array:
    if cells.dtype.kind == "M":
        return cells.astype("datetime64[D]").astype(str).astype(object)
    return np.array([tidy(str(cell)).removesuffix(".0").removesuffix(" 00:00:00") for cell in cells], object)


def read_times(table: Table, chunk: Chunk, found: Mapping[str, int], options: ReadOptions) -> Array | None:
    """Each row's time in UTC, or elapsed seconds if that is all the table has; None without a time column."""
    cells = {part: chunk.cells[found[part]] for part in TIME_PARTS if part in found}
    headers = [table.columns[found[part]] for part in cells]
    if not cells:
        return None
    place, offsets = f"{table.label}, column {headers[0].name!r}", np.full(len(chunk.lines), np.nan)
    described = " ".join(f"{header.name} {header.unit}" for header in headers)
    order, meridiem = options.date_order or _stated_order(described), cells.pop("meridiem", None)
    whole = next((cells[part] for part in ("time", "date", "clock") if part in cells), None)
    clock = next((cells[part] for part in ("time", "clock", "hour") if part in cells), None)
    if {"year", "month", "day"} <= cells.keys() and (whole is None or _is_clock(whole)):
        parts = {p: numbers(cells[p], chunk.lines, p, table.label)[0] for p in cells if p not in TIME_PARTS[:3]}
        local = from_parts(parts)
        if whole is not None:
            local = _after(local, np.array([_clock(text)[0] for text in _clock_text(whole)]))
    elif "date" in cells and clock is not None and _is_clock(clock):
        local, offsets = _from_text(_date_text(cells["date"]) + " " + _clock_text(clock), order, place)
        if "minute" in cells:
            local = _after(local, 60 * numbers(cells["minute"], chunk.lines, "minute", table.label)[0])
    elif whole is None:
        return None
    elif whole.dtype.kind == "M":
        local = whole.astype("datetime64[us]")
    elif _is_numeric(whole):
        values = numbers(whole, chunk.lines, headers[0].name, table.label)[0]
        local, absolute = _from_numbers(values, unit_of(headers[0]), place)
        if absolute:
            return local
    else:
        local, offsets = _from_text(whole, order, place)
    if meridiem is not None:
        afternoon = np.array(["p" in str(cell).lower() for cell in meridiem])
        local = _after(local, 43_200.0 * (afternoon.astype(int) - (pd.DatetimeIndex(local).hour >= 12)))
    if np.isnat(local).mean() > 0.5:
        first = np.isnat(local).argmax()
        shown = " ".join(str(each[first]) for each in cells.values())[:60]
        raise CalibError(
            f"{place}, line {chunk.lines[first]}: {shown!r} is not a date and time. "
            "Write times as 2024-01-31 23:30, or check --date-order."
        )
    zone = _header_zone(described) or options.timezone
    if options.timezone not in (None, zone, "UTC"):
        note("The file states its own time zone, so --timezone was not used.")
    if zone is None and np.isnan(offsets[~np.isnat(local)]).any():
        note("Times with no zone were taken as UTC; --timezone changes that.")
    return np.where(np.isnan(offsets), _to_utc(local, zone or "UTC"), _after(local, -offsets))


def _is_clock(cells: Array) -> bool:
    """Whether a column holds times of day, with no date."""
    sample = [text for cell in cells[:: max(len(cells) // 20, 1)] if (text := tidy(str(cell)))]
    return sum(not np.isnan(_clock(text)[0]) or (number(text) or 1e9) <= 240_000 for text in sample) > len(sample) / 2


def _stated_order(header: str) -> str | None:
    """The order of a pattern such as dd/mm/yyyy in a header."""
    match = re.search(r"\b([dmy])\1+[-/.]([dm])\2+[-/.]([dy])\3+\b", plain(header).translate(str.maketrans("ja", "dy")))
    return order if match and (order := "".join(match.groups())) in ("dmy", "mdy", "ymd") else None
