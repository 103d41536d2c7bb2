"""Which column holds the pressure under the waves, in what unit, and whether the air's is in it."""

import re

from calib.io.cells.text import WATER_DENSITY, key_of, words_of
from calib.io.contents import Column, NotUnderstood, listed
from calib.io.recognition.columns import Matches
from calib.io.recognition.headers import unit_of
from calib.support.messages import CalibError
from calib.support.units import METRES
from calib.theory.waves import GRAVITY

PRESSURE = "pressure"
PASCALS_A_METRE = WATER_DENSITY * GRAVITY
_PASCALS = {
    **dict.fromkeys(["pa", "pascal", "pascals", "nm2"], 1.0),
    **dict.fromkeys(["hpa", "hectopascal", "hectopascals", "mbar", "mbars", "mb", "millibar", "millibars"], 100.0),
    **dict.fromkeys(["kpa", "kilopascal", "kilopascals", "knm2"], 1e3),
    **dict.fromkeys(["dbar", "dbars", "decibar", "decibars"], 1e4),
    **dict.fromkeys(["bar", "bars", "bara", "barg"], 1e5),
    **dict.fromkeys(["psi", "psia", "psig"], 6894.757),
    # By convention, these are columns of fresh water.
    **{f"{length}h2o": METRES[length] * 9806.65 for length in ("m", "cm", "mm", "ft")},
}
# These are decibars only where the name says that it is a pressure.
_DOUBTFUL_PASCALS = {"db": 1e4}
# A gauge may stand on the outer bar.
_ALSO_NAMES = ("bar", "bars", "pa", "mb")
_NAMED = re.compile(r"\b(pres|press|pressure|pression|presion|pressao|druck)\d*\b|pressure|压力|水压|壓力|水壓")
_PLAIN_UNIT = re.compile(r"\b(dbar|decibars?|kpa|hpa|mbar|psi[ag]?|pascals)\b")
_LETTERS_SHOWN = 60
_OF_AIR = re.compile(r"\b(air|atm\w*|baro\w*|msl|slp|mslp)\b|airpres|气压|氣壓|기압")
_ABSOLUTE = re.compile(r"\b(abs|absolute|psia|bara)\b")
# "Pressure gauge" is the instrument, and says nothing of the air.
_GAUGE = re.compile(r"\b(psig|barg|sea pressure|due to sea water|(gauge|gage|relative) pres\w*)\b")
_GAUGE_REMARK = re.compile(r"[(\[,].*\b(gauge|gage)\b", re.IGNORECASE)


def _description(column: Column) -> str:
    return " ".join(words_of(f"{column.name} {column.unit} {column.standard_name} {column.long_name}"))


def _unit_words(column: Column) -> list[str]:
    """All that may be its unit: the declared one, or else the brackets or the later words of its name."""
    if column.unit:
        return [key_of(column.unit), *words_of(column.unit)[:1]]
    remarks = re.findall(r"[(\[]([^)\]]*)", column.name)
    if remarks:
        return [*map(key_of, remarks), *words_of(" ".join(remarks))]
    first, *later = words_of(column.name) or [""]
    may_be_pressure = _NAMED.search(" ".join([first, *later])) or re.fullmatch(r"p\d*", first)
    return [word for word in later if may_be_pressure or word not in _ALSO_NAMES]


def is_pressure(column: Column) -> bool:
    """By its unit or its name. An elevation that was worked out from pressure is none."""
    if any(word in _PASCALS for word in _unit_words(column)):
        return True
    own_name = " ".join(words_of(f"{column.name} {column.standard_name}"))
    is_derived = re.search(r"elevation|\beta\b|surface height|heave", own_name) is not None
    return _NAMED.search(own_name) is not None and not is_derived


def is_absolute(column: Column) -> bool | None:
    """Whether the column says that it includes the air's pressure. None if it does not say."""
    if _ABSOLUTE.search(_description(column)):
        return True
    remarked = _GAUGE_REMARK.search(f"{column.name},{column.unit}")
    return False if remarked or _GAUGE.search(_description(column)) else None


def refuse_titled_pressure(title: str, label: str) -> None:
    """For samples with no unit, which would otherwise be taken as metres of elevation."""
    for line in title.splitlines():
        words = " ".join(words_of(line))
        if (_NAMED.search(words) or _PLAIN_UNIT.search(words)) and not _OF_AIR.search(words):
            raise CalibError(
                f"{label}: its samples have no unit, and its title has ({line.strip()[:_LETTERS_SHOWN]!r}). "
                "If they are pressures, head their column as in 'pressure (dbar)'; if elevations, give `height_unit`."
            )


def head_factor(column: Column, label: str) -> float:
    """What turns a pressure into metres of sea water."""
    pascals = _PASCALS | _DOUBTFUL_PASCALS
    words = _unit_words(column)
    for word in words:
        if word in pascals:
            return pascals[word] / PASCALS_A_METRE
    length = next((word for word in (unit_of(column), *words) if word in METRES), None)
    if length:
        return METRES[length]
    stated = f"is in {column.unit!r}, which is not a known unit of pressure" if column.unit else "has no known unit"
    raise CalibError(
        f"{label}: the pressure {column.name!r} {stated}. Give one of dbar, Pa, hPa, kPa, mbar, bar, psi or m, in its "
        'header or as pressure = "dbar" under [units] in a `layout`.'
    )


def pressure_index(matches: Matches, label: str) -> int | None:
    """The column of water pressure that the waves are to come from. Measured elevation comes first."""
    if PRESSURE in matches.chosen:
        return matches.best[PRESSURE]
    if "elevation" in matches:
        return matches.best["elevation"] if is_pressure(matches.column("elevation")) else None
    if PRESSURE in matches:
        return matches.best[PRESSURE]
    found = [
        at
        for at, column in enumerate(matches.columns)
        if is_pressure(column) and not _OF_AIR.search(_description(column)) and not _is_about_another(column)
    ]
    with_units = [at for at in found if any(word in _PASCALS for word in _unit_words(matches.columns[at]))]
    found = with_units or found
    # A logger gives one sensor's pressure both with the air's and without.
    without_air = [at for at in found if is_absolute(matches.columns[at]) is False]
    found = without_air or found
    if len(found) > 1:
        raise NotUnderstood(
            f"{label}: {listed([matches.columns[at] for at in found])} could each be the pressure under the waves. "
            "Choose with `columns=dict(pressure=NAME)`.",
            matches.draft(),
        )
    return found[0] if found else None


def _is_about_another(column: Column) -> bool:
    return bool(column.flag_meanings) or re.search(r"\b(qc|flag|quality|status)\b", _description(column)) is not None
