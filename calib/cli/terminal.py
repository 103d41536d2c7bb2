"""Text for a terminal."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

_WIDEST = 100
_PIPE_WIDTH = 80
# Wrapping does not break at this space.
_TIE = "\u00a0"
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:m|s|h|min|Hz|%)(?!\w))")
_BOLD = "\x1b[1m"
_PLAIN = "\x1b[0m"


def printable(text: str) -> str:
    """Text from a user's file must not drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def width_of(stream: TextIO) -> int:
    return min(shutil.get_terminal_size().columns, _WIDEST) if stream.isatty() else _PIPE_WIDTH


def wrap(text: str, width: int, indent: str = "") -> list[str]:
    """A number stays with its unit, and a path or an option stays whole."""
    tied = _BEFORE_UNIT.sub(_TIE, text)
    lines = textwrap.wrap(tied, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)
    return [line.replace(_TIE, " ") for line in lines]


def _wrapped(text: str, stream: TextIO, indent: str = "") -> str:
    """Wrapped on a terminal; one line in a pipe, where it may be searched."""
    return "\n".join(wrap(text, width_of(stream), indent)) if stream.isatty() else text


def say(kind: str, text: str) -> None:
    line = printable(f"{kind}: {text}")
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
    text = printable(text)
    # A reader that has left, as `head` does, must not cost the user the warnings that follow.
    with suppress(BrokenPipeError):
        print(f"{_BOLD}{text}{_PLAIN}" if bold and _shows_bold() else text, flush=True)


def paragraph(text: str) -> str:
    return _wrapped(text, sys.stdout)


def paragraphs(texts: Iterable[str]) -> str:
    return "\n".join(map(paragraph, texts))
