"""The rows under a header: which are data, which are malformed, and which are something else."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from calib.io.cells.dates import looks_like_date
from calib.io.cells.numbers import is_blank
from calib.io.cells.words import key_of
from calib.io.columns.headers import recognised
from calib.io.contents import Chunk
from calib.io.formats.header import SURE_SCORE, holds_values
from calib.io.formats.text import SPACES, WIDE_SPACES, Rows
from calib.support.messages import CalibError, note, warn_in_passing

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
            f"{self.label}: left out {len(foot)} lines of totals or notes at its foot, from line {foot[0]}.",
            "footer lines left out",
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
                f"{self.label}, line {line}: the file ends in the middle of this row, so it may be truncated."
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
