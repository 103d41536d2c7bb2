"""Text for a terminal."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

_WIDEST = 110


def printable(text: str) -> str:
    """Text from a user's file must not drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(kind: str, text: str) -> None:
    print(printable(f"{kind}: {text}"), file=sys.stderr)


def paragraph(text: str) -> str:
    """Wrapped on a terminal; one line in a pipe, where it may be searched."""
    if not sys.stdout.isatty():
        return text
    return textwrap.fill(text, min(shutil.get_terminal_size().columns, _WIDEST))


def paragraphs(texts: Iterable[str]) -> str:
    return "\n".join(map(paragraph, texts))


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """Aligned columns, never cut short. The first `left` of them are text."""
    body = list(rows)
    widths = [max(len(row[at]) for row in (headers, *body)) for at in range(len(headers))]
    rule = ["-" * width for width in widths]
    lines = []
    for row in (headers, rule, *body):
        cells = [cell.ljust(widths[at]) if at < left else cell.rjust(widths[at]) for at, cell in enumerate(row)]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)
