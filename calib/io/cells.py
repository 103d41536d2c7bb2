"""From cells of text to numbers in metres and seconds."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np
import pandas as pd

from calib.io.names import Column, unit_of
from calib.support.arrays import Array
from calib.support.messages import CalibError

BLANKS = frozenset(
    {
        "",
        "na",
        "n/a",
        "nan",
        "null",
        "none",
        "mm",
        "-",
        "--",
        "---",
        "—",
        "–",
        "/",
        "//",
        ".",
        "?",
        "nd",
        "n.d.",
    }
    | {"n.a.", "missing", "#n/a", "#value!", "#div/0!", "#num!", "#ref!", "<na>", "nat", "缺测", "缺失", "无"}
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def tidy(cell: str) -> str:
    """A cell without padding, full-width digits or a spreadsheet's text marks."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = text.strip(" \t\r\n\ufeff\u200b\x1a")
    return text[text.startswith('="') :].strip("\"' ")


def number(cell: str) -> float | None:
    """NaN for a blank or a missing mark, None for anything else that is not a number."""
    text = tidy(cell)
    if text.lower() in BLANKS:
        return np.nan
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text)
    if "," in text and "." in text:  # the later mark is the decimal one
        text = text.replace("," if text.rindex(",") < text.rindex(".") else ".", "")
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def numbers(cells: Array, lines: Array, name: str, label: str) -> tuple[Array, Array]:
    """A column's values, and which cells could not be read. A column that is mostly text is an error."""
    if cells.dtype.kind == "m":
        return cells / np.timedelta64(1, "s"), np.zeros(len(cells), bool)
    if cells.dtype.kind == "M":
        raise CalibError(f"{label}: column {name!r} holds times, not numbers. Name another with --column.")
    try:
        values = cells.astype(float)
        return np.where(np.isinf(values), np.nan, values), np.zeros(len(cells), bool)
    except ValueError:
        codes, distinct = pd.factorize(cells)
    _refuse_ambiguous_commas(distinct, cells, lines, name, label)
    parsed = [number(cell) for cell in distinct]
    unreadable = np.array([value is None for value in parsed])[codes]
    if unreadable.mean() > 0.5:
        first = unreadable.argmax()
        raise CalibError(
            f"{label}, line {lines[first]}: column {name!r} holds {cells[first][:40]!r}, not a number. "
            "Leave only numbers in it, or name another column with --column."
        )
    values = np.array(parsed, float)[codes]
    return np.where(np.isinf(values), np.nan, values), unreadable


def _refuse_ambiguous_commas(distinct: Array, cells: Array, lines: Array, name: str, label: str) -> None:
    """Beside 950, is 1,250 a thousand and a quarter? Beside 0,95 it is not."""
    marked = [cell for cell in distinct if "," in cell]
    if not marked or not all(_GROUPED.fullmatch(tidy(cell)) for cell in marked):
        return
    if any((number(cell) or 0) >= 100 and (number(cell) or 0) < 999 for cell in distinct if "," not in cell):
        raise CalibError(
            f"{label}, line {lines[(cells == marked[0]).argmax()]}: in column {name!r}, the comma of {marked[0]!r} "
            "could mark thousands or decimals. Save the file without thousands separators."
        )


def _label(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    return re.sub(r"^'(?=[=+\-@])", "", " ".join(str(cell).replace("\0", " ").split()))


def labels(cells: Array) -> Array | None:
    """Names of sites or deployments, without the stray spaces that would split one in two. None if all are empty."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    names = [_label(cell) for cell in distinct]
    return np.array(names, object)[codes] if any(names) else None


def unit_factor(column: Column, units: Mapping[str, float], label: str, given: str | None = None) -> float:
    """What turns the column into metres or seconds. A unit in the file comes before one that is given."""
    unit = unit_of(column)
    if unit in ("", "-", "1", "none", "unknown"):
        return units[given] if given else 1.0
    if unit not in units:
        raise CalibError(
            f"{label}: column {column.name!r} is in {unit!r}, which is not a unit for it here. "
            f"Use {next(iter(units))}, or name another column with --column."
        )
    if given and units[given] != units[unit]:
        raise CalibError(f"{label}: column {column.name!r} says {unit}, but --height-unit says {given}. Drop one.")
    return units[unit]


def without_missing_codes(values: Array, largest: float) -> Array:
    """NaN for codes of nines, such as −99.9 and 9999, that lie outside any real value."""
    size = np.abs(values)
    coded = np.isin(np.floor(size), [9, 99, 999, 9999, 99999, 999999, 32767, 32768]) | (size > 1e19)
    return np.where(coded & ((values <= -9) | (values > largest)), np.nan, values)
