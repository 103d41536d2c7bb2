"""Among rows of cells: the header, the units under it, and which of the rest are data, malformed or something else."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from calib.io.cells.dates import looks_like_date
from calib.io.cells.text import is_blank, is_number, key_of, number, plain, tidy
from calib.io.contents import Chunk, Column
from calib.io.layouts.layout import TIME_PARTS
from calib.io.opening.text import SPACES, WIDE_SPACES, Rows
from calib.io.recognition.headers import is_unit, quantity_named, recognised, split_header
from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, note, warn_in_passing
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

_CHUNK_CELLS = 500_000
# Some programs drop empty cells from the ends of rows. Short rows under this share have more likely lost one.
_RARE_SHARE = 0.02
_ROWS_TO_SHOW_A_HABIT = 3
# The last row's decimals are set against those of this many rows before it: at most, and at least.
_ROWS_COMPARED = 19
_LEAST_ROWS_COMPARED = 6
_SUMMARY_ROWS = 12
_SUMMARY_WORDS = {
    "total", "totals", "grandtotal", "sum", "mean", "average", "avg", "median", "max", "maximum", "min", "minimum",
    "count", "std", "stdev", "sd", "moyenne", "somme", "media", "promedio", "suma", "maximo", "minimo",
    "合计", "总计", "平均", "平均值", "最大值", "最小值", "합계", "평균",
}  # fmt: skip

Batch = list[tuple[int, list[str]]]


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


def _are_units_of(cells: list[str], names: list[str]) -> bool:
    """Whether a row under a header has no known names but those that are units too, as UTC, s and mm are."""
    if len(cells) != len(names) or any(cell and not name for cell, name in zip(cells, names, strict=True)):
        return False
    has_time = any(quantity_named(split_header(name).key) in TIME_PARTS for name in names)
    return has_time and not recognised([cell for cell in cells if not is_unit(cell)])


def find_header(rows: list[list[str]], delimiter: str, chosen: Collection[str]) -> Candidate:
    filled = [index for index, row in enumerate(rows) if any(cell.strip() for cell in row)]
    best = Candidate()
    data_run = 0
    for at, index in enumerate(filled):
        after_blank_row = at > 0 and filled[at - 1] < index - 1
        if data_run > _DATA_RUN and not after_blank_row:
            continue
        following = [rows[later] for later in filled[at + 1 :][:_ROWS_BELOW]]
        names = header_cells(rows[index][:_NAMES_JUDGED], delimiter)
        score = _score(names, following, chosen)
        # In joined files a header comes again, and must not win for its cleaner rows alone.
        to_beat = best.score if best.score < SURE_SCORE else int(best.score) + 1
        # A damaged row among numbers has no known name.
        if score > to_beat and not (score < 1 and data_run and not after_blank_row):
            above = header_cells(rows[best.index][:_NAMES_JUDGED], delimiter)
            under_header = best.score >= 1 and not data_run and not after_blank_row
            if not (under_header and _are_units_of(names, above)):
                best = Candidate(score, index)
        data_run = data_run + 1 if _is_data(rows[index]) else 0
    return best


def _units_in(row: list[str]) -> int:
    return sum(plain(cell).strip("()[]") in (*METRES, *SECONDS) for cell in row)


def _any_units_in(row: list[str]) -> int:
    return sum(map(is_unit, row))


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


def units_above(titles: list[list[str]], width: int) -> list[list[str]]:
    """The title rows that are a unit for each column."""
    fitting = [row for row in titles if len(row) == width and _is_remark(row)]
    of_units = [row for row in fitting if _units_in(row) >= SURE_SCORE or _any_units_in(row) == width > 1]
    return [["", *row[1:]] if "unit" in plain(row[0]) else row for row in of_units]


def columns_of(names: list[str], remarks: list[list[str]], delimiter: str) -> list[Column]:
    """The names, each with its unit from the remark that is most like a row of units."""
    stated = max(filter(_has_letters, remarks), key=lambda row: (_units_in(row), _any_units_in(row)), default=[])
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


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", "%")) and not is_blank(row[0])  # as #N/A is


def _is_summary(row: list[str]) -> bool:
    first = next(cell for cell in row if cell.strip())
    return key_of(first) in _SUMMARY_WORDS and not any(map(looks_like_date, row))


def _is_prose(row: list[str]) -> bool:
    """A legend or a footnote: it starts with a word or a rule, and most of its cells hold no value."""
    filled = [cell for cell in row if cell.strip()]
    values = sum(holds_values([cell]) for cell in filled)
    starts_with_word = re.match(r"\W*[^\W\d]|\W+$", filled[0]) is not None
    return starts_with_word and values < len(filled) / 2 and not any(map(looks_like_date, filled))


def _decimals(cell: str) -> int:
    return len(cell.strip().partition(".")[2])


@dataclass
class _Kept:
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    broken: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Body:
    """How to take one table's rows.

    `repeats` are the header and its units, which come again in joined files. `delimiter` is "" for a workbook.
    With `open_ended`, rows may go on past the last column. `unfinished` says that the last line has no end.
    """

    label: str
    width: int
    repeats: list[list[str]]
    delimiter: str = ""
    open_ended: bool = False
    unfinished: bool = False

    @property
    def _spaced(self) -> bool:
        return self.delimiter in (SPACES, WIDE_SPACES)

    def _fitted(self, row: list[str], shortness_is_rare: bool) -> tuple[list[str], bool]:
        """A row at the header's width, and whether its cells may be in the wrong columns."""
        if len(row) < self.width:
            return row + [""] * (self.width - len(row)), self._spaced or shortness_is_rare
        if self.open_ended:
            return row[: self.width], False
        clocks = [at for at, cell in enumerate(row) if ":" in cell and at > 0]
        if self._spaced and len(row) == self.width + 1 and clocks:
            date = clocks[0] - 1
            return [*row[:date], f"{row[date]} {row[date + 1]}", *row[date + 2 :]], False
        beyond = row[self.width].strip()
        return row[: self.width], bool(beyond) and not beyond.startswith("#")

    def _shortness_is_rare(self, batch: Batch) -> bool:
        if not self.delimiter or len(batch) < _ROWS_TO_SHOW_A_HABIT:
            return False
        short = sum(len(row) < self.width for _, row in batch)
        return short <= max(_RARE_SHARE * len(batch), 1)

    def _kept(self, batch: Batch) -> _Kept:
        kept = _Kept()
        shortness_is_rare = self._shortness_is_rare(batch)
        marked = 0
        for line, row in batch:
            if row in self.repeats or _is_comment(row):
                continue
            if len(row) == self.width + 1 and len(row[-1]) == 1 and row[-1].isalpha():
                marked += 1  # a Spotter marks a doubtful sample with a letter under no header
            if len(row) != self.width:
                row, misplaced = self._fitted(row, shortness_is_rare)
                if misplaced:
                    kept.broken.append(len(kept.rows))
            kept.lines.append(line)
            kept.rows.append(row)
        if len(kept.broken) - marked > len(kept.rows) / 2:
            raise CalibError(
                f"{self.label}, line {kept.lines[kept.broken[0]]}: the rows do not have the header's {self.width} "
                "cells. If commas mark both decimals and cells, save the file with semicolons or decimal points."
            )
        return kept

    def _is_footnote(self, row: list[str]) -> bool:
        filled = [cell for cell in row if cell.strip()]
        like_a_row = len(filled) > 1 and len(row) == self.width and not self._spaced
        return not like_a_row and _is_prose(row) and (self._spaced or recognised(filled) < SURE_SCORE)

    def _without_foot(self, batch: Batch) -> Batch:
        """The last batch, less the totals and the notes that may close a table."""
        end = len(batch)
        summaries = 0
        while end > 0:
            row = batch[end - 1][1]
            if _is_summary(row):
                summaries += 1
            elif not (_is_comment(row) or self._is_footnote(row)):
                break
            end -= 1
        foot = [line for line, row in batch[end:] if not _is_comment(row)]
        # Rows without number that all start so are a site's, called Total or Max.
        if not foot or summaries > _SUMMARY_ROWS or (summaries and end == 0):
            return batch
        note(
            Code.FOOTER_LEFT_OUT,
            f"{self.label}: left out {len(foot)} lines of totals or notes at its foot, from line {foot[0]}.",
            "footer lines left out",
            lines=len(foot),
        )
        return batch[:end]

    def _looks_cut(self, last: list[str], before: list[list[str]]) -> bool:
        if len(last) < self.width:
            return True
        usual = {_decimals(row[-1]) for row in before}
        fixed = len(before) >= _LEAST_ROWS_COMPARED and len(usual) == 1
        return fixed and not self.open_ended and _decimals(last[-1]) < usual.pop()

    def _check_last_row(self, last: tuple[int, list[str]], kept: _Kept) -> None:
        line, row = last
        if kept.lines[-1:] == [line] and self._looks_cut(row, kept.rows[:-1][-_ROWS_COMPARED:]):
            warn_in_passing(
                Code.FILE_TRUNCATED,
                f"{self.label}, line {line}: the file ends in the middle of this row, so it may be truncated.",
                SLIGHT,
                line=line,
            )
            kept.broken.append(len(kept.rows) - 1)

    def chunks(self, rows: Rows, wanted: Sequence[int]) -> Iterator[Chunk]:
        size = max(_CHUNK_CELLS // self.width, 1)
        filled = ((line, row) for line, row in rows if row and (row[0].strip() or "".join(row).strip()))
        batch = list(itertools.islice(filled, size))
        while batch:
            following = list(itertools.islice(filled, size))
            kept = self._kept(batch if following else self._without_foot(batch))
            if self.unfinished and not following:
                self._check_last_row(batch[-1], kept)
            if kept.rows:
                cells = {index: np.array([row[index] for row in kept.rows], object) for index in wanted}
                broken = np.zeros(len(kept.rows), bool)
                broken[kept.broken] = True
                yield Chunk(cells, np.array(kept.lines), broken)
            batch = following
