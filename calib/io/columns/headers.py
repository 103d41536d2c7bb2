"""What a header says: a name, a unit, and perhaps a symbol among other words."""

import functools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from calib.io.cells.words import key_of, plain, words_of
from calib.io.cells.zones import ZONE_NAMES
from calib.io.contents import Column
from calib.io.layouts.catalogue import common_names
from calib.io.quantities import POSITIONS, TIME_PARTS
from calib.states.table import HS_NAMES
from calib.support.units import METRES, SECONDS

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_UNIT_AT_END = re.compile(r"(?P<name>.+?)[\s_/,.-]+(?:(?:in|en)[\s_])?(?P<unit>[^\W_]+)\W*")
_UNITS = {*METRES, *SECONDS, "rad", "hz"}
# These are a unit wherever in a name they stand. An m or an s may be anything.
_UNMISTAKABLE_UNITS = ("ft", "feet", "cm")
_CLOCK_KINDS = {"utc", "gmt", "tu", "local", "locale", *ZONE_NAMES}
# A remark in brackets that makes the column another one: Hs (swell), Direction (wind).
_PARTS = ("swell", "sea", "wind", "windsea", "current")
# Symbols that identify a column even inside a longer name, unless it belongs to something else.
_SYMBOLS = {symbol: symbol for symbol in ("hs", "hm0", "h13", "hmax", "tm02", "tz", "tp", "kappa", "qp")}
_SYMBOLS |= {"t02": "tm02", "eps2": "nu"}
OTHER_THING = re.compile(
    r"\b(swell\d?|sea\d?|wind|ww|sw\d?|s\d|part\w*|ig|fig|err\w*|std|sd|model|pred\w*|est|estim\w*|period of|"
    r"qc|qf|q|flags?|ind|quality|qartod|status|"
    r"dir\w*|ratio|mean|max|min|q\d+|formula|definition|spread|time|over|hmax hs|t hmax)\b"
)
_LONGEST_NAME = 120


class Header(NamedTuple):
    key: str
    unit: str


class Alias(NamedTuple):
    """The quantity that a common name stands for, and the name's place among that quantity's."""

    quantity: str
    place: int


@functools.cache
def aliases() -> dict[str, Alias]:
    return {
        key_of(str(name)): Alias(quantity, place)
        for quantity, names in common_names().columns.items()
        for place, name in enumerate(names)
    }


@functools.cache
def standard_names() -> dict[str, tuple[str, ...]]:
    return {key_of(name): quantities for name, quantities in common_names().standard_names.items()}


def quantity_named(key: str) -> str | None:
    return aliases()[key].quantity if key in aliases() else None


def _first_among(words: Sequence[str], choices: Collection[str]) -> str:
    return next((word for word in words if word in choices), "")


def _without_unit(text: str) -> Header:
    """The key of a name that has no brackets, and any unit at its end."""
    key = key_of(text)
    match = _UNIT_AT_END.fullmatch(text)
    if key not in aliases() and match and match["unit"] in (*_UNITS, "deg"):
        return Header(key_of(match["name"]), match["unit"])
    return Header(key, "")


@functools.lru_cache(maxsize=4096)
def split_header(name: str) -> Header:
    """A header's key and its unit.

    >>> [tuple(split_header(name)) for name in ("Hs (Hm0)(m)", "H1/3 [cm]", "max_wave_height_ft")]
    [('hm0', 'm'), ('h13', 'cm'), ('maxwaveheight', 'ft')]
    """
    remarks = " ".join(_BRACKETS.findall(plain(name)))
    remarked = words_of(remarks.replace("1/3", "13"))
    text = _BRACKETS.sub(" ", plain(name)).strip()
    words = words_of(text)

    key, unit_at_end = _without_unit(text)
    unit = remarks if " since " in remarks else _first_among(remarked, _UNITS)
    unit = unit or unit_at_end or _first_among(words[1:], _UNMISTAKABLE_UNITS)

    before_last = "".join(words[:-1])
    if quantity_named(before_last) in TIME_PARTS and words[-1] in _CLOCK_KINDS:
        key = before_last
    part = _first_among(remarked, _PARTS)
    if part:
        return Header(key + part, unit)
    if quantity_named(key) == "hs":
        key = _first_among(remarked, HS_NAMES) or key
    return Header(key, unit)


def unit_of(column: Column) -> str:
    return plain(column.unit).strip("()[]#. ") or split_header(column.name).unit


def quantity_by_symbol(name: str) -> str | None:
    """What a long name such as spectral_height_hm0_m holds, going by the symbol in it."""
    words = words_of(name.replace("1/3", "13"))
    found = {_SYMBOLS[word] for word in words if word in _SYMBOLS}
    if found & set(HS_NAMES):
        found.discard("hs")
    if len(found) != 1 or OTHER_THING.search(" ".join(words).replace("mean period", "")):
        return None
    return found.pop()


def stated_definition(name: str) -> str | None:
    """hm0 or h13, if a column's name says which it is."""
    quantity = quantity_named(split_header(name).key) or quantity_by_symbol(name)
    return quantity if quantity in HS_NAMES else None


def recognised(names: Sequence[str], chosen: Collection[str] = ()) -> int:
    """How many of these words would make sense as headers. `chosen` are headers that the user has named."""
    wanted = {plain(name) for name in chosen}

    def is_known(name: str) -> bool:
        key = split_header(name).key
        # A block of particulars above a table has positions too, and must not pass for its header.
        common = quantity_named(key) not in (None, *POSITIONS) or (key in standard_names() and key not in aliases())
        return plain(name) in wanted or common or bool(quantity_by_symbol(name))

    return sum(is_known(name) for name in names if len(name) < _LONGEST_NAME)
