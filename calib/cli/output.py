"""A command's result, as JSON or as text for a person."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from calib.support.messages import Messages


def _printable(text: str) -> str:
    """Text from a user's file must not drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def say(kind: str, text: str) -> None:
    print(_printable(f"{kind}: {text}"), file=sys.stderr)


def paragraph(text: str) -> str:
    """Wrapped on a terminal; one line in a pipe, where it may be searched."""
    return textwrap.fill(text, min(shutil.get_terminal_size().columns, 110)) if sys.stdout.isatty() else text


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """Aligned columns, never cut short. The first `left` of them are text."""
    lines = [list(headers), *map(list, rows)]
    widths = [max(len(line[at]) for line in lines) for at in range(len(headers))]
    lines.insert(1, ["-" * width for width in widths])
    cells = (
        (c.ljust(w) if at < left else c.rjust(w) for at, (c, w) in enumerate(zip(line, widths, strict=True)))
        for line in lines
    )
    return "\n".join("  ".join(line).rstrip() for line in cells)


@dataclass(frozen=True)
class Output:
    result: dict[str, Any]
    text: Callable[[dict[str, Any]], Iterable[str]]
    as_json: bool

    def show(self, messages: Messages) -> None:
        from calib.support.plain import plain_data

        result = plain_data(self.result)
        for text in messages.notes:
            say("note", text)
        for text in messages.warnings:
            say("warning", text)
        if self.as_json:
            print(json.dumps(result | vars(messages), indent=2, allow_nan=False))
        else:
            print(_printable("\n\n".join(self.text(result))))
