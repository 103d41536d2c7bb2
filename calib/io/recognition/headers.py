"""What one column seems to hold, by its header. What its file declares of it beats what its name suggests."""

import functools
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from calib.io.cells.clocks import ZONE_NAMES
from calib.io.cells.text import key_of, plain, words_of
from calib.io.contents import Column
from calib.io.layouts.catalogue import common_names
from calib.io.layouts.layout import (
    MEASURES,
    PARTITION_HEIGHTS,
    PARTITION_PERIODS,
    PERIODS,
    POSITIONS,
    TIME_PARTS,
    TOTAL_HEIGHTS,
)
from calib.states.table import HS_NAMES
from calib.support.units import METRES, SECONDS

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_UNIT_AT_END = re.compile(r"(?P<name>.+?)[\s_/,.-]+(?:(?:in|en)[\s_])?(?P<unit>[^\W_]+)\W*")
_UNITS = {*METRES, *SECONDS, "rad", "radian", "radians", "hz"}
# Units that a height must not be read in as if they were metres.
NOT_LENGTHS = (
    "dbar", "decibar", "decibars", "bar", "mbar", "hpa", "kpa", "pa", "psi", "volt", "volts", "mv", "counts", "knots",
    "m/s", "cm/s", "ft/s", "m/s2", "m s-1", "m2", "m^2", "cm2", "degc", "inch", "inches", "km", "fathoms", "%",
)  # fmt: skip
# Alone in brackets or in a cell, these are such units too.
_OTHER_UNIT = re.compile(
    r"v|in|°|deg(rees?)?|(°|deg(rees?)?)[ _]?[cfk]|celsius|kelvin|psu|ntu|"
    r"(m|cm|mm|ft)( ?/ ?(s|sec|h|hr)(\^?2)?|\^?[23](/\w+)?|[ .]s\^?-[12])"
)
# These are a unit wherever in a name they stand. An m or an s may be anything.
_UNMISTAKABLE_UNITS = ("ft", "feet", "cm")
_UNMISTAKABLE_OTHERS = ("dbar", "mbar", "hpa", "kpa", "psi", "volts", "inch", "inches", "degc", "degf")
_SYMBOLS_OF_HEIGHT = ("hs", "hm0", "h13", "hmax")
_LENGTHS = (*(name for name, unit in MEASURES.items() if unit == "m"), "elevation")
_CLOCK_KINDS = {"utc", "gmt", "tu", "local", "locale", *ZONE_NAMES}
# A remark in brackets that makes the column another one: Hs (swell), Direction (wind).
_PARTS = ("swell", "sea", "wind", "windsea", "current")
# MIKE marks the swell's and the wind sea's items with a capital, which is no unit.
_MIKE_PART = re.compile(r"(?P<name>Wave (?:Height|Period|Direction)(?:, T\w+)?), (?P<part>[SW])\b")
_MIKE_PARTS = {"S": "swell", "W": "sea"}
# Symbols that identify a column even inside a longer name, unless it belongs to something else.
_SYMBOLS = {symbol: symbol for symbol in ("hs", "hm0", "h13", "hmax", "tm02", "tz", "tp", "kappa", "qp")}
OTHER_THING = re.compile(
    r"\b(swell\d?|sea\d?|wind|ww|sw\d?|s\d|part\w*|ig|fig|err\w*|std|sd|model|pred\w*|est|estim\w*|period of|"
    r"qc|qf|q|flags?|ind|quality|qartod|status|"
    r"dir\w*|ratio|mean|max|min|q\d+|formula|definition|spread|time|over|hmax hs|t hmax|"
    r"(hmax|crest) (lower|upper))\b"
)
_LONGEST_NAME = 120

_DECLARED_OTHER = re.compile(
    r"wind|swell|air_|sea_water|current|sea_ice|precip|rain|temperature|pressure|velocity|speed|spread|"
    r"flag|standard_error|number_of_observations"
)
# WAVEWATCH III declares these as the wind sea's, though it works them out from the whole spectrum.
_MISDECLARED = ("t01", "t02", "t0m1")
_DESCRIBED_OTHER = re.compile(r"\b(wind|current|precipitation|rain|temperature|pressure)")
_DESCRIBED_WAVES = re.compile(r"wave|height|period|depth|heave|elevation")
_DESCRIBED_SENSOR = re.compile(
    r"(sensor|instrument|measurement|transducer|sampl\w+)( s)? depth|"
    r"(?<!water )depth (of (the |each )?(sensor|instrument|measurement|observation)|(sensor|instrument)$)"
)
_DESCRIBED_SCATTER = re.compile(r"^(std|st\.? ?dev\w*|standard (deviation|error)) of (the )?(max|sig|h)")
_DESCRIBED_WAVE_DIRECTION = re.compile(r"wave")
_DESCRIBED_ESTIMATE = re.compile(r"estimat|expect|probable|envelop|forecast|predict|modell?ed|theoretical|\best\b")
# A remark may call any measurement an estimate, so there it counts only with what the estimate was made from.
_FROM_A_FORMULA = re.compile(
    r"rayleigh|forristall|\b1 \d+ (x |times )?(hs|hm0)\b|"
    r"(estimated|derived|calculated|computed) (from|as|using) (the )?(hs|hm0|significant|(wave )?spectr)"
)
_ONE_SYSTEM = {"sea": re.compile(r"\bwind ?(wave|sea)"), "swell": re.compile(r"\bswell")}
_WHOLE_SEA = re.compile(r"combined|\b(and|plus|sea swell)\b")
_OF_A_SYSTEM = {"hs": "hs", "hm0": "hs", "tp": "tp"}
_KINDS_OF_PERIOD = {
    "tm02": re.compile(r"\b(tm0?2|t02|m0 m2)\b|second (frequency )?moment"),
    "tm01": re.compile(r"\b(tm01|t01|m0 m1)\b|first (frequency )?moment"),
    "te": re.compile(r"\b(tm ?1 ?0|t0m1)\b|inverse (frequency )?moment|energy period"),
    "tz": re.compile(r"\btz\b|zero (up ?|down ?)?crossing"),
}
# Units that no period has: of length, rain and temperature.
_NOT_A_PERIOD = {*METRES, "mm/h", "mm/hr", "kg m-2", "k", "degc", "°c"}
TOTAL_SEA = "total"
SYSTEM_WORDS = (
    r"(?:total |primary |first |second(?:ary)? )?swell(?: ?[1-5])?|(?:total|combined|resultant)(?: sea| waves?)?|"
    r"wind ?(?:sea|waves?)|sea"
)
# The whole name must fit, so that a thickness, an age or an area in km² never does.
_ICE_COVER = re.compile(
    r"(total|pct|percent|frac|fraction(al)?)?(of)?(sea)?ice(area(?=.))?"
    r"(conc?|concentration|cov|cover|coverage)?(frac|fraction|pct|percent|percentage|tenths)?"
)
_NUMBERED = re.compile(r"(?P<name>.+)_\d+")

_SYMBOLS |= {"t02": "tm02", "eps2": "nu"}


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


def _is_other_unit(text: str) -> bool:
    return text in NOT_LENGTHS or _OTHER_UNIT.fullmatch(text) is not None


def is_unit(cell: str) -> bool:
    """Whether a cell is only a unit, or the zone that stands for a clock's."""
    text = plain(cell).strip("()[]# ")
    return text in _UNITS or text in _CLOCK_KINDS or _is_other_unit(text)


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
    name = _MIKE_PART.sub(lambda match: f"{match['name']} ({_MIKE_PARTS[match['part']]})", name)
    remarks = " ".join(_BRACKETS.findall(plain(name)))
    remarked = words_of(remarks.replace("1/3", "13"))
    text = _BRACKETS.sub(" ", plain(name)).strip()
    words = words_of(text)

    key, unit_at_end = _without_unit(text)
    unit = remarks if " since " in remarks else _first_among(remarked, _UNITS)
    # A column of an unknown name may be taken for a wave gauge.
    if quantity_named(key) in (*_LENGTHS, None) and _is_other_unit(remarks.strip()):
        unit = remarks.strip()
    if quantity_named(key) in _LENGTHS or _first_among(words, _SYMBOLS_OF_HEIGHT):
        unit = unit or _first_among([*remarked, *words[1:]], _UNMISTAKABLE_OTHERS)
    unit = unit or unit_at_end or _first_among(words[1:], _UNMISTAKABLE_UNITS)
    if quantity_named(key) is None:
        unit = unit or _first_among([*remarked, *words], _UNMISTAKABLE_OTHERS)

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


def _quantity_by_symbol(name: str) -> str | None:
    """What a long name such as spectral_height_hm0_m holds, going by the symbol in it."""
    words = words_of(name.replace("1/3", "13"))
    found = {_SYMBOLS[word] for word in words if word in _SYMBOLS}
    if found & set(HS_NAMES):
        found.discard("hs")
    if len(found) != 1 or OTHER_THING.search(" ".join(words).replace("mean period", "")):
        return None
    return found.pop()


def system_named(label: str) -> str | None:
    """Which wave system a label over several columns stands for: total, sea, swell, swell2, …"""
    words = " ".join(words_of(label))
    if not re.fullmatch(SYSTEM_WORDS, words):
        return None
    if "swell" in words:
        rank = "2" if "second" in words else re.sub(r"\D", "", words)
        return "swell" + rank.replace("1", "")
    return TOTAL_SEA if re.match("total|combined|result", words) else "sea"


def stated_definition(name: str) -> str | None:
    """hm0 or h13, if a column's name says which it is."""
    quantity = quantity_named(split_header(name).key) or _quantity_by_symbol(name)
    return quantity if quantity in HS_NAMES else None


def recognised(names: Sequence[str], chosen: Collection[str] = ()) -> int:
    """How many of these words would make sense as headers. `chosen` are headers that the user has named."""
    wanted = {plain(name) for name in chosen}

    def is_known(name: str) -> bool:
        key = split_header(name).key
        # A block of particulars above a table has positions too, and must not pass for its header.
        common = quantity_named(key) not in (None, *POSITIONS) or (key in standard_names() and key not in aliases())
        return plain(name) in wanted or common or bool(_quantity_by_symbol(name))

    return sum(is_known(name) for name in names if len(name) < _LONGEST_NAME)


class Evidence(IntEnum):
    """Strongest first."""

    NAME = 0
    STANDARD_NAME = 1
    LONG_NAME = 2
    PART_OF_NAME = 3


@dataclass(frozen=True)
class Meaning:
    """`quantity` is None if the column is known to be something else. Of two rivals, the lower rank wins."""

    quantity: str | None
    why: str
    evidence: Evidence = Evidence.NAME
    place: int = 0

    @property
    def rank(self) -> tuple[Evidence, int]:
        return self.evidence, self.place


def _by_name(name: str, why: str, evidence: Evidence) -> Meaning | None:
    key = split_header(name).key
    if key in aliases():
        return Meaning(aliases()[key].quantity, why, evidence, aliases()[key].place)
    if key in standard_names():
        return Meaning(standard_names()[key][0], why, max(evidence, Evidence.STANDARD_NAME), _standard_place(key))
    return None


def _standard_place(key: str) -> int:
    return list(standard_names()).index(key)


def _by_part_of_name(name: str) -> Meaning | None:
    quantity = _quantity_by_symbol(name)
    if quantity:
        return Meaning(quantity, "the symbol in its name", Evidence.PART_OF_NAME)
    if _ICE_COVER.fullmatch(split_header(name).key):
        return Meaning("ice", "its name", Evidence.PART_OF_NAME)
    numbered = _NUMBERED.fullmatch(name)
    meaning = _by_name(numbered["name"], "its name", Evidence.PART_OF_NAME) if numbered else None
    return meaning if meaning and meaning.quantity in MEASURES else None


def _suggested(column: Column) -> Meaning | None:
    return (
        _by_name(column.name, "its name", Evidence.NAME)
        or _by_name(column.standard_name, "its standard_name", Evidence.STANDARD_NAME)
        or _by_name(column.long_name, "its long_name", Evidence.LONG_NAME)
        or _by_part_of_name(column.name)
    )


def _is_declared_other(column: Column, quantity: str | None) -> bool:
    declared = column.standard_name
    whole_sea = column.name in _MISDECLARED or ("wind" in declared and "swell" in declared)
    wave_system = quantity in (*PARTITION_HEIGHTS, *PARTITION_PERIODS) and "wave" in declared
    return _DECLARED_OTHER.search(declared) is not None and not (whole_sea or wave_system or quantity == "flag")


def _declared(column: Column, suggested: Meaning | None) -> Meaning | None:
    """The meaning that a standard name gives, or allows the column's own name to give."""
    key = key_of(column.standard_name)
    allowed = standard_names().get(key, ())
    if suggested and suggested.quantity in allowed:
        return suggested
    if allowed:
        return Meaning(allowed[0], "its standard_name", Evidence.STANDARD_NAME, _standard_place(key))
    if suggested and _is_declared_other(column, suggested.quantity):
        return Meaning(None, f"its standard_name is {column.standard_name}")
    return suggested


def _description(column: Column) -> str:
    return " ".join(words_of(f"{column.name} {column.long_name}"))


def _narrowed(column: Column, meaning: Meaning) -> Meaning:
    """The one wave system, or the one kind of mean period, that a description gives to a name that leaves it open."""
    described = _description(column)
    narrower = []
    if meaning.quantity in _OF_A_SYSTEM and not (column.standard_name or _WHOLE_SEA.search(described)):
        systems = [system for system, pattern in _ONE_SYSTEM.items() if pattern.search(described)]
        narrower = [f"{_OF_A_SYSTEM[meaning.quantity]}_{system}" for system in systems]
    if meaning.quantity == "mean_period" or (meaning.quantity == "te" and not column.standard_name):
        narrower = [kind for kind, pattern in _KINDS_OF_PERIOD.items() if pattern.search(described)]
    if len(narrower) != 1 or narrower == [meaning.quantity]:
        return meaning
    return replace(meaning, quantity=narrower[0], why="its description", evidence=Evidence.LONG_NAME)


def meaning_of(column: Column) -> Meaning | None:
    """None if nothing is known of the column."""
    meaning = _declared(column, _suggested(column))
    if meaning is None or meaning.quantity not in MEASURES:
        return meaning
    described = plain(column.long_name)
    of_waves = _DESCRIBED_WAVE_DIRECTION if meaning.quantity == "direction" else _DESCRIBED_WAVES
    if _DESCRIBED_OTHER.search(described) and not of_waves.search(described):
        return Meaning(None, f"its long_name is {column.long_name!r}")
    if _DESCRIBED_SCATTER.search(described) and meaning.quantity in (*TOTAL_HEIGHTS, "hmax", "crest"):
        return Meaning(None, f"its long_name is {column.long_name!r}")
    if meaning.quantity == "depth" and _DESCRIBED_SENSOR.search(_description(column)):
        return Meaning(None, "it is described as the sensor's depth")
    if meaning.quantity in PERIODS and unit_of(column) in _NOT_A_PERIOD:
        return Meaning(None, f"it is in {unit_of(column)}, so it is no period")
    if meaning.quantity == "hmax" and is_estimate(column):
        return Meaning("hmax_estimate", "it is described as an estimate", meaning.evidence, meaning.place)
    return _narrowed(column, meaning)


def is_estimate(column: Column) -> bool:
    """Whether a column of Hmax says that it was not measured."""
    named = _by_name(column.name, "", Evidence.NAME)
    if named and named.quantity == "hmax_estimate":
        return True
    described = _description(column)
    remarked = " ".join([described, *words_of(column.comment)])
    return bool(_DESCRIBED_ESTIMATE.search(described) or _FROM_A_FORMULA.search(remarked))
