"""The built-in layouts and a user's own, from TOML. Every key is checked: a misspelt one must not pass in silence.

Dropping a TOML file in archives/ adds a layout.
"""

import codecs
import difflib
import functools
import math
import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from calib.io.cells.clocks import time_zone
from calib.io.cells.dates import DATE_ORDERS
from calib.io.layouts.layout import (
    MEASURES,
    ON_GLOBE,
    QUANTITIES,
    ColumnName,
    Companions,
    FlagCode,
    Layout,
    PhaseFilter,
    Sign,
)
from calib.states.table import HS_NAMES, INSTRUMENTS, require_tangent
from calib.support import limits
from calib.support.messages import CalibError, checksum, input_read
from calib.support.units import METRES, seconds

Value = TypeVar("Value")
Parser = Callable[[object], Value]
CROSSINGS = ("up", "down")
_SECTION_COEFFICIENTS = 6

_FOLDER = Path(__file__).parent


def _text(value: object) -> str:
    if not isinstance(value, str) or not value:
        raise CalibError(f"give text in quotation marks, not {value!r}")
    return value


def _truth(value: object) -> bool:
    if not isinstance(value, bool):
        raise CalibError(f"give true or false, not {value!r}")
    return value


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise CalibError(f"give a number, not {value!r}")
    return float(value)


def _positive(value: object) -> float:
    if not 0 < _number(value) < math.inf:
        raise CalibError(f"give a number above zero, not {value!r}")
    return _number(value)


def _slope(value: object) -> float:
    require_tangent(_number(value))
    return _number(value)


def _duration(value: object) -> float:
    return seconds(str(value))


def _zone(value: object) -> str:
    try:
        time_zone(_text(value))
    except CalibError:
        raise CalibError(f'give a zone such as "Europe/Paris" or "+08:00", not {value!r}') from None
    return _text(value)


def _pattern(value: object) -> str:
    try:
        return re.compile(_text(value)).pattern
    except re.error as error:
        raise CalibError(f"this is not a regular expression ({error})") from None


def _site_pattern(value: object) -> str:
    if re.compile(_pattern(value)).groups == 0:
        raise CalibError("put the site's name in brackets, as in 'Station: (.+)'")
    return _text(value)


def _delimiter(value: object) -> str:
    if len(_text(value)) != 1:
        raise CalibError(f"give one character, not {value!r}")
    return _text(value)


def _column_name(value: object) -> ColumnName:
    if isinstance(value, int) and not isinstance(value, bool) and value >= 1:
        return value
    if isinstance(value, str) and value:
        return value
    raise CalibError(f"give a header in quotation marks, or a place counted from 1, not {value!r}")


def _flag_code(value: object) -> FlagCode:
    return value if isinstance(value, int) else _text(value)


def _one_of(choices: Collection[str]) -> Parser[str]:
    def parse(value: object) -> str:
        if _text(value) not in choices:
            raise CalibError(f"give one of {', '.join(choices)}, not {value!r}")
        return _text(value)

    return parse


def _list_of(parse_item: Parser[Value]) -> Parser[tuple[Value, ...]]:
    def parse(value: object) -> tuple[Value, ...]:
        return tuple(map(parse_item, value if isinstance(value, list) else [value]))

    return parse


def _entries(value: object) -> Mapping[str, object]:
    if not isinstance(value, dict):
        raise CalibError(f"give a table of keys and values, not {value!r}")
    return value


def _keyed(value: object, parsers: Mapping[str, Parser[Any]]) -> dict[str, Any]:
    """A TOML table, each value through its key's own parser."""
    parsed = {}
    for key, entry in _entries(value).items():
        if key not in parsers:
            near = difflib.get_close_matches(key.lower(), parsers, n=1)
            remedy = f"Did you mean {near[0]!r}?" if near else f"Use one of {', '.join(parsers)}."
            raise CalibError(f"{key!r} is not a key here. {remedy}")
        try:
            parsed[key] = parsers[key](entry)
        except CalibError as error:
            raise CalibError(f"{key}: {error}") from None
    return parsed


def _table_of(parse_entry: Parser[Value], keys: Collection[str] | None = None) -> Parser[dict[str, Value]]:
    def parse(value: object) -> dict[str, Value]:
        return _keyed(value, dict.fromkeys(keys or _entries(value), parse_entry))

    return parse


def _complete(value: object, parsers: Mapping[str, Parser[Any]]) -> dict[str, Any]:
    parsed = _keyed(value, parsers)
    if len(parsed) < len(parsers):
        raise CalibError(f"give all of {', '.join(parsers)}")
    return parsed


def _sign(value: object) -> Sign:
    sign = Sign(**_keyed(value, {"columns": _list_of(_text), "text": _pattern, "unless": _pattern, "file": _pattern}))
    if not (sign.columns or sign.text or sign.file):
        raise CalibError("give columns, text or file")
    return sign


def _companions(value: object) -> Companions:
    return Companions(**_complete(value, {"keep": _pattern, "skip": _pattern, "why": _text}))


def _section(value: object) -> tuple[float, ...]:
    coefficients = _list_of(_number)(value)
    if len(coefficients) != _SECTION_COEFFICIENTS:
        raise CalibError("give each section as [b0, b1, b2, 1, a1, a2]")
    return coefficients


def _phase_filter(value: object) -> PhaseFilter:
    return PhaseFilter(**_complete(value, {"sample_rate": _positive, "sections": _list_of(_section)}))


_KEYS: dict[str, Parser[object]] = {
    "name": _text,
    "source": _text,
    "recognise": _list_of(_sign),
    "columns": _table_of(_list_of(_column_name), QUANTITIES),
    "standard_names": _table_of(_list_of(_one_of(QUANTITIES))),
    "units": _table_of(_text, (*MEASURES, *ON_GLOBE, "time", "elevation", "pressure", "density")),
    "ignore": _table_of(_text),
    "missing": _list_of(_number),
    "valid_range": _truth,
    "good_flags": _list_of(_flag_code),
    "spoils": _table_of(_list_of(_flag_code), MEASURES),
    "hs_definition": _one_of(HS_NAMES),
    "record_length": _duration,
    "crossing": _one_of(CROSSINGS),
    "instrument": _one_of(INSTRUMENTS),
    "hindcast": _truth,
    "depth": _positive,
    "slope": _slope,
    "site": _text,
    "site_pattern": _site_pattern,
    "timezone": _zone,
    "date_order": _one_of(DATE_ORDERS),
    "height_unit": _one_of(METRES),
    "sample_rate": _positive,
    "encoding": _text,
    "delimiter": _delimiter,
    "companions": _companions,
    "phase_filter": _phase_filter,
}


def _parse_layout(text: str, label: str) -> Layout:
    try:
        entries = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise CalibError(f"{label} is not TOML: {error}. Put text in quotation marks, a key a line.") from None
    try:
        return Layout(**_keyed(entries, _KEYS))
    except CalibError as error:
        cause = str(error)
        raise CalibError(f"{label}: {cause}" if cause.endswith((".", "?")) else f"{label}: {cause}.") from None


def _read(path: Path) -> Layout:
    if path.stat().st_size > limits.LAYOUT_BYTES:
        raise CalibError(f"{path} is over {limits.LAYOUT_BYTES:,} bytes, the limit for a layout. Is it the data file?")
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise CalibError(f"{path} is not UTF-8 text. Save the layout as UTF-8.") from None
    layout = _parse_layout(text, str(path))
    return replace(layout, name=layout.name or path.name)


@functools.cache
def common_names() -> Layout:
    """The column names that hold in any file."""
    return _read(_FOLDER / "common.toml")


@functools.cache
def archives() -> dict[str, Layout]:
    return {path.stem: _read(path) for path in sorted((_FOLDER / "archives").glob("*.toml"))}


def load_layout(name: str | Path) -> Layout:
    """The layout in a file, or a built-in one by name, which then holds for every file."""
    path = Path(name).expanduser()
    if path.is_file():
        layout = _read(path)
        input_read(path.name, checksum(path))
        return replace(layout, required=tuple(layout.columns))
    if str(name) in archives():
        return replace(archives()[str(name)], recognise=())
    raise CalibError(f"`layout='{name}'`: no such file. Check its name, or give one of {', '.join(archives())}.")
