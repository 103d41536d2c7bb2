"""Finding a table's header among its first rows, and the units under it."""

import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from calib.io.cells.dates import looks_like_date
from calib.io.cells.numbers import is_blank, is_number, number
from calib.io.cells.words import plain, tidy
from calib.io.columns.headers import recognised
from calib.io.contents import Column
from calib.io.formats.text import SPACES
from calib.support.units import METRES, SECONDS

# A row with this many known names, above data, is a header beyond doubt.
SURE_SCORE = 2
_ROWS_BELOW = 5
_CELLS_JUDGED = 50
_NAMES_JUDGED = 2000
_LETTERS_JUDGED = 200
_SEVERAL_NUMBERS = 4
# After this many rows of data no header follows, but for a table that starts after a blank row.
_DATA_RUN = 12
# Known names above no data count for this little each.
_WEIGHT_WITHOUT_DATA = 0.01
_LEAST_FREQUENCIES = 8
_HIGHEST_FREQUENCY_HZ = 20
_STARTS_AS_TIME = re.compile(r"\W*\d+[-/.:年]")


@dataclass(frozen=True)
class Candidate:
    """The row most like a header. A score of 0 means that none is."""

    score: float = 0.0
    index: int = 0


def header_cells(cells: list[str], delimiter: str) -> list[str]:
    """The names in a row, with any that the delimiter cut put back together, as in "Dir (deg, TN)" and "Hs (m)"."""
    names: list[str] = []
    for cell in cells:
        unclosed = bool(names) and names[-1].count("(") > names[-1].count(")") and ")" in cell
        bracketed_unit = bool(names) and delimiter == SPACES and cell.startswith(("(", "["))
        if unclosed or bracketed_unit:
            names[-1] += " " + cell
        else:
            names.append(tidy(cell))
    if names:
        names[0] = names[0].lstrip("#%! ")
    lone_comment_mark = delimiter == SPACES and names[:1] == [""]
    return names[1:] if lone_comment_mark else names


def is_frequency_header(names: Sequence[str]) -> bool:
    """Whether a header ends in a rising row of frequencies."""
    from_the_end = itertools.takewhile(is_number, filter(None, reversed(names)))
    values = np.array([number(name) for name in from_the_end], float)[::-1]
    if len(values) < _LEAST_FREQUENCIES:
        return False
    return bool(values[0] >= 0 and values[-1] <= _HIGHEST_FREQUENCY_HZ and np.all(np.diff(values) > 0))


def _is_value(cell: str) -> bool:
    return is_number(cell) or looks_like_date(cell)


def holds_values(row: Sequence[str]) -> bool:
    return any(map(_is_value, row[:_CELLS_JUDGED]))


def _score(names: list[str], following: list[list[str]], chosen: Collection[str]) -> float:
    """How much a row looks like a header: known names, above rows of data of the same width."""
    filled = [name for name in names if name]
    words = [name for name in filled if not _is_value(name)]
    # NDBC's mark for a missing value, MM, is also its name for the month.
    if all(map(is_blank, words)):
        return 0
    if len(words) < len(filled) / 2 and not is_frequency_header(names):
        return 0
    known = recognised(list(dict.fromkeys(words)), chosen)
    if known < SURE_SCORE and any(map(looks_like_date, filled)):
        return 0
    slack = 1 if len(names) > 1 else 0  # a date and its clock may be two cells under one name
    fitting = [row for row in following if holds_values(row) and abs(len(row) - len(names)) <= slack]
    if not fitting:
        return known * _WEIGHT_WITHOUT_DATA
    # The second term stays under 1, so it only breaks ties.
    return known + len(fitting) / len(following) * len(words) / (len(names) + 1)


def _is_data(row: list[str]) -> bool:
    """Whether a row has several numbers and more digits than letters, however it was split."""
    text = " ".join(row[:_CELLS_JUDGED])[:_LETTERS_JUDGED]
    letters = sum(map(str.isalpha, text))
    several = letters == 0 or len(re.findall(r"[\d.]+", text)) >= _SEVERAL_NUMBERS
    return several and sum(map(str.isdigit, text)) > letters


def find_header(rows: list[list[str]], delimiter: str, chosen: Collection[str]) -> Candidate:
    filled = [index for index, row in enumerate(rows) if any(cell.strip() for cell in row)]
    best = Candidate()
    data_run = 0
    for at, index in enumerate(filled):
        after_blank_row = at > 0 and filled[at - 1] < index - 1
        if data_run > _DATA_RUN and not after_blank_row:
            continue
        following = [rows[later] for later in filled[at + 1 :][:_ROWS_BELOW]]
        score = _score(header_cells(rows[index][:_NAMES_JUDGED], delimiter), following, chosen)
        # In joined files a header comes again, and must not win for its cleaner rows alone.
        to_beat = best.score if best.score < SURE_SCORE else int(best.score) + 1
        # A damaged row among numbers has no known name.
        if score > to_beat and not (score < 1 and data_run and not after_blank_row):
            best = Candidate(score, index)
        data_run = data_run + 1 if _is_data(rows[index]) else 0
    return best


def _units_in(row: list[str]) -> int:
    return sum(plain(cell).strip("()[]") in (*METRES, *SECONDS) for cell in row)


def _has_letters(row: list[str]) -> bool:
    return re.search(r"\w", "".join(row)) is not None


def _is_remark(row: list[str]) -> bool:
    """Units, a second header or a rule: nothing in it is a number or a date, but for the unit 1 beside other units."""
    cells = [cell for cell in row if cell.strip() != "1"] if _units_in(row) else row
    if any(_is_value(cell) or _STARTS_AS_TIME.match(cell) for cell in cells):
        return False
    only_missing_marks = _has_letters(row) and all(map(is_blank, row))
    return not only_missing_marks or "mm" in map(tidy, row)


def remarks_under(following: list[list[str]]) -> list[list[str]]:
    """The rows between a header and its data."""
    return list(itertools.takewhile(_is_remark, following[:_ROWS_BELOW]))


def columns_of(names: list[str], remarks: list[list[str]], delimiter: str) -> list[Column]:
    """The names, each with its unit from the remark that is most like a row of units."""
    stated = max(filter(_has_letters, remarks), key=_units_in, default=[])
    units = [tidy(cell) for cell in stated]
    if delimiter == SPACES:
        units = " ".join(units).replace("[ ]", "[]").split()
    if delimiter == SPACES and len(units) == len(names) + 1 and units[0] in ("#", "%", "!"):
        units = units[1:]
    if delimiter == SPACES and len(units) == len(names) - 1:  # nothing under the time
        units = ["", *units]
    if delimiter == SPACES and len(units) < len(names):
        units = []
    padded = itertools.chain(units, itertools.repeat(""))
    return [Column(name, unit) for name, unit in zip(names, padded, strict=False)]
