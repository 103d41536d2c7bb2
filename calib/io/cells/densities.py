"""The units in which a spectrum's density is written."""

import re

from calib.io.cells.words import plain
from calib.support.messages import CalibError
from calib.support.units import METRES
from calib.theory.waves import GRAVITY

# In kg/m³, as SWAN has it by default.
WATER_DENSITY = 1025.0
# A variance of 1 m² carries this energy in J/m².
ENERGY_PER_VARIANCE = WATER_DENSITY * GRAVITY
_SQUARED_LENGTH = re.compile(r"(?<![a-z])(cm|mm|ft|feet|(?:centi|milli)met(?:er|re)s?|m)\W{0,2}2")
_ENERGY = re.compile(r"^\W*(log10\W*)?(j|joules?)\b")
_OTHER_LOGARITHM = re.compile(r"\b(ln|log|db)\b")


def squared_length(text: str) -> str | None:
    """The unit of length whose square a text names, as in "cm^2/Hz"."""
    match = _SQUARED_LENGTH.search(plain(text))
    return match[1] if match else None


def variance_factor(unit: str, name: str, label: str) -> float:
    """What turns a density in this unit into one of variance in m²."""
    if _OTHER_LOGARITHM.search(plain(unit)):
        raise CalibError(f"{label}: {name} is in {unit!r}, and only log10 is undone. Save it in m2/Hz.")
    if _ENERGY.search(plain(unit)):
        return 1 / ENERGY_PER_VARIANCE
    return METRES[squared_length(unit) or "m"] ** 2
