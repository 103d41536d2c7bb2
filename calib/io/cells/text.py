"""From cells of text to words, numbers and units."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from calib.support.arrays import Array
from calib.support.messages import CalibError
from calib.support.units import METRES
from calib.theory.waves import GRAVITY

_BLANK_WORDS = "na n/a n.a. nan nat <na> null none mm nd n.d. missing 缺测 缺測 缺失 无"
_BLANK_MARKS = "- -- --- — – / // . ? #n/a #value! #div/0! #num! #ref!"
BLANKS = frozenset(["", *_BLANK_WORDS.split(), *_BLANK_MARKS.split()])
CELL_LETTERS_SHOWN = 40

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# Beside a value in this range, 1,250 may well be over a thousand.
_HUNDREDS = (100, 999)
# Whole parts of the codes for "missing": runs of nines, and the ends of a 16-bit integer.
_MISSING_CODES = (9, 99, 999, 9999, 99999, 999999, 32767, 32768)
_CELLS_TRIED = 20
_CELLS_SAMPLED = 10_000
_HUGE_CODE = 1e19

# In kg/m³, as SWAN has it by default.
WATER_DENSITY = 1025.0
# A variance of 1 m² carries this energy in J/m².
ENERGY_PER_VARIANCE = WATER_DENSITY * GRAVITY
_SQUARED_LENGTH = re.compile(r"(?<![a-z])(cm|mm|ft|feet|(?:centi|milli)met(?:er|re)s?|m)\W{0,2}2")
_ENERGY = re.compile(r"^\W*(log10\W*)?(j|joules?)\b")
_OTHER_LOGARITHM = re.compile(r"\b(ln|log|db)\b")


def tidy(cell: str) -> str:
    """A cell without padding, full-width digits or a spreadsheet's text marks."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = text.strip(" \t\r\n\ufeff\u200b\x1a\0")
    return text.removeprefix('="').strip("\"' ")


def plain(text: str) -> str:
    """Without case, accents or odd widths."""
    if text.isascii():
        return text.lower().strip()
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    # Taking letters apart also splits Korean syllables, which must be put back.
    return unicodedata.normalize("NFC", bare).strip()


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text))


def key_of(text: str) -> str:
    """Only the letters and digits, in plain form."""
    return "".join(words_of(text))


def _label(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    text = " ".join(str(cell).replace("\0", " ").split())
    # Our own CSV files put an apostrophe before text that a spreadsheet would run.
    return re.sub(r"^'(?=[=+\-@])", "", text)


def labels(cells: Array) -> Array | None:
    """Names of sites or deployments, without the stray spaces that would split one in two. None if all are empty."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    names = [_label(cell) for cell in distinct]
    return np.array(names, object)[codes] if any(names) else None


def number(cell: str) -> float | None:
    """NaN for a blank or a missing mark, None for anything else that is not a number."""
    text = tidy(cell)
    if text.lower() in BLANKS:
        return np.nan
    if "_" in text:  # Python alone reads 1_0 as ten
        return None
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text)
    if "," in text and "." in text:
        thousands_mark = "," if text.rindex(",") < text.rindex(".") else "."
        text = text.replace(thousands_mark, "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    value = number(cell)
    return value is not None and not np.isnan(value)


def is_blank(cell: str) -> bool:
    return tidy(cell).lower() in BLANKS


def _finite(values: Array) -> Array:
    return np.where(np.isinf(values), np.nan, values)


def _mostly_repeat(cells: Array) -> bool:
    """Then it is quicker to read each distinct cell once."""
    sample = cells[:_CELLS_SAMPLED]
    return len(set(sample)) < len(sample) / 2


def numbers(cells: Array, lines: Array, name: str, label: str) -> tuple[Array, Array]:
    """A column's values, and which cells could not be read. A column that is mostly text is an error."""
    all_readable = np.zeros(len(cells), bool)
    if cells.dtype.kind == "m":
        return cells / np.timedelta64(1, "s"), all_readable
    if cells.dtype.kind == "M":
        raise CalibError(f"{label}: column {name!r} holds times, not numbers. Name another with `columns`.")
    if cells.dtype != object or not _mostly_repeat(cells):
        with suppress(ValueError):
            return _finite(cells.astype(float)), all_readable
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    with suppress(ValueError):
        return _finite(distinct.astype(float))[codes], all_readable
    _refuse_ambiguous_commas(distinct, cells, lines, name, label)
    parsed = [number(cell) for cell in distinct]
    unreadable = np.array([value is None for value in parsed])[codes]
    if unreadable.sum() > len(cells) / 2:
        first = unreadable.argmax()
        raise CalibError(
            f"{label}, line {lines[first]}: column {name!r} holds {cells[first][:CELL_LETTERS_SHOWN]!r}, not a number. "
            "Leave only numbers in it, or name another column with `columns`."
        )
    return _finite(np.array(parsed, float)[codes]), unreadable


def _refuse_ambiguous_commas(distinct: Array, cells: Array, lines: Array, name: str, label: str) -> None:
    """Beside 950, is 1,250 a thousand and a quarter? Beside 0,95 it is not."""
    marked = [cell for cell in distinct if "," in cell]
    if not marked or not all(_GROUPED.fullmatch(tidy(cell)) for cell in marked):
        return
    low, high = _HUNDREDS
    unmarked = np.array([number(cell) for cell in distinct if "," not in cell], float)
    if np.any((unmarked >= low) & (unmarked < high)):
        line = lines[(cells == marked[0]).argmax()]
        raise CalibError(
            f"{label}, line {line}: in column {name!r}, the comma of {marked[0]!r} "
            "could mark thousands or decimals. Save the file without thousands separators."
        )


def has_thousands_commas(cells: Array, others: Sequence[Array]) -> bool:
    """Whether a column has values such as 2,000 in a table whose other numbers have decimal points."""
    if cells.dtype != object or not any(_GROUPED.fullmatch(tidy(cell)) for cell in pd.unique(cells)):
        return False
    return any("." in cell and is_number(cell) for column in others for cell in map(str, column[:_CELLS_TRIED]))


def without_missing_codes(values: Array, largest: float) -> Array:
    """NaN for codes of nines, such as −99.9 and 9999, that lie outside any real value."""
    size = np.abs(values)
    coded = np.isin(np.floor(size), _MISSING_CODES) | (size > _HUGE_CODE)
    unreal = (values <= -min(_MISSING_CODES)) | (values > largest)
    return np.where(coded & unreal, np.nan, values)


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
