"""Text and tables for a terminal, fitted to the width at hand. No cell is ever cut short."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import TextIO

from calib.cli.flags import as_flags
from calib.support.messages import legible

_WIDEST = 100
_PIPE_WIDTH = 80
# Wrapping does not break at this space.
_TIE = "\u00a0"
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:m|s|h|min|Hz|%)(?!\w))")
_BOLD = "\x1b[1m"
_PLAIN = "\x1b[0m"

_GAP = "  "
# A column of words is wrapped no narrower than this, whatever the others leave.
_NARROWEST = 20


def _printable(text: str) -> str:
    """Text from a user's file must not drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", legible(text))


def _width_of(stream: TextIO) -> int:
    return min(shutil.get_terminal_size().columns, _WIDEST) if stream.isatty() else _PIPE_WIDTH


def wrap(text: str, width: int, indent: str = "") -> list[str]:
    """A number stays with its unit, and a path or an option stays whole."""
    tied = _BEFORE_UNIT.sub(_TIE, text)
    lines = textwrap.wrap(tied, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)
    return [line.replace(_TIE, " ") for line in lines]


def _wrapped(text: str, stream: TextIO, indent: str = "") -> str:
    """Wrapped on a terminal; one line in a pipe, where it may be searched."""
    return "\n".join(wrap(text, _width_of(stream), indent)) if stream.isatty() else text


def tell(kind: str, text: str) -> None:
    line = _printable(f"{kind}: {as_flags(text)}")
    # Text of several lines is laid out already, and may be meant for copying.
    print(line if "\n" in line else _wrapped(line, sys.stderr, indent="  "), file=sys.stderr, flush=True)


def leave_gap() -> None:
    """An empty line beside the messages, for the eye. A log gets none."""
    if sys.stderr.isatty() and sys.stdout.isatty():
        print(file=sys.stderr, flush=True)


def _shows_bold() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def put(text: str, bold: bool = False) -> None:
    """Print at once, so that it keeps its place among the messages if both go down one pipe."""
    text = _printable(text)
    # A reader that has left, as `head` does, must not cost the user the warnings that follow.
    with suppress(BrokenPipeError):
        print(f"{_BOLD}{text}{_PLAIN}" if bold and _shows_bold() else text, flush=True)


def paragraph(text: str) -> str:
    return _wrapped(as_flags(text), sys.stdout)


def paragraphs(texts: Iterable[str]) -> str:
    return "\n".join(map(paragraph, texts))


@dataclass(frozen=True)
class _Column:
    header: list[str]
    cells: list[str]
    is_text: bool

    @property
    def width(self) -> int:
        return max(map(len, [*self.header, *self.cells]))

    def folded(self) -> "_Column":
        """With its header on two lines, if that makes it narrower."""
        words = self.header[0].split()
        ways = [[" ".join(words[:at]), " ".join(words[at:])] for at in range(1, len(words))]
        return min([self, *(replace(self, header=way) for way in ways)], key=lambda column: column.width)

    def lines(self, header_height: int) -> list[str]:
        width = self.width
        lines = [*[""] * (header_height - len(self.header)), *self.header, "-" * width, *self.cells]
        return [line.ljust(width) if self.is_text else line.rjust(width) for line in lines]


def _columns(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int) -> list[_Column]:
    body = list(rows)
    return [_Column([header], [row[at] for row in body], at < left) for at, header in enumerate(headers)]


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width for column in columns) + len(_GAP) * (len(columns) - 1)


def _joined(columns: Sequence[_Column]) -> str:
    header_height = max(len(column.header) for column in columns)
    rows = zip(*(column.lines(header_height) for column in columns), strict=True)
    return "\n".join(_GAP.join(row).rstrip() for row in rows)


def _parts(columns: Sequence[_Column], width: int) -> list[list[_Column]]:
    """Each starts with the first column, which names the rows."""
    first, *others = columns
    parts = [[first]]
    for column in others:
        if len(parts[-1]) > 1 and _width([*parts[-1], column]) > width:
            parts.append([first])
        parts[-1].append(column)
    return parts


def listing(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """A line for each row, however wide. The first `left` columns are text."""
    return _joined(_columns(headers, rows, left))


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """If it is too wide, its headers take two lines. If it still is, it comes in parts, one under another."""
    columns = _columns(headers, rows, left)
    width = _width_of(sys.stdout)
    if _width(columns) > width:
        columns = [column.folded() for column in columns]
    return "\n\n".join(map(_joined, _parts(columns, width)))


def word_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """All text. The last column is wrapped in the room that the others leave."""
    body = list(rows)
    *leading, _ = _columns(headers, body, left=len(headers))
    room = max(_width_of(sys.stdout) - _width(leading) - len(_GAP), _NARROWEST)
    lines: list[Sequence[str]] = []
    for *cells, last in body:
        lines += zip_longest(*([cell] for cell in cells), wrap(last, room), fillvalue="")
    return listing(headers, lines, left=len(headers))
