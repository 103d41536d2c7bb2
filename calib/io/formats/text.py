"""A text file, as lines or as rows of cells, read afresh on each pass so that it is never held whole."""

import csv
import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from calib.io.formats.encodings import detect_encoding
from calib.support import limits
from calib.support.messages import CalibError

HEAD_LINES = 300
_HEAD_BYTES = 2**20
# However long they are: a header, its units and one row.
_LEAST_HEAD_LINES = 3
# A cell in quotation marks may run over this many lines. One that runs further was never closed.
_QUOTED_LINES = 10
_TAIL_BYTES = 4
SPACES = " "
WIDE_SPACES = "  "
# Each row with the number of its line.
Rows = Iterator[tuple[int, list[str]]]


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == WIDE_SPACES:
        return re.split(r"\s{2,}", line.strip())
    if delimiter == SPACES and '"' in line:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if delimiter == SPACES:
        return line.split()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


@dataclass(frozen=True)
class TextFile:
    path: Path
    label: str
    encoding: str

    @classmethod
    def open(cls, path: Path, label: str, encoding: str | None = None) -> "TextFile":
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
        try:
            "".encode(encoding or "utf-8")
        except LookupError:
            raise CalibError(f"--encoding {encoding!r} is not known. Try utf-8, cp1252 or gbk.") from None
        return cls(path, label, encoding or detect_encoding(head, label))

    def lines(self) -> Iterator[str]:
        with self.path.open(encoding=self.encoding, errors="replace") as stream:
            for line in iter(functools.partial(stream.readline, limits.LINE_CHARACTERS), ""):
                if len(line) == limits.LINE_CHARACTERS:
                    raise CalibError(
                        f"{self.label} has a line of over {limits.LINE_CHARACTERS:,} characters, which is the "
                        "limit. Save it with a row a line."
                    )
                yield line

    def head(self) -> list[str]:
        lines = []
        size = 0
        for line in itertools.islice(self.lines(), HEAD_LINES):
            lines.append(line)
            size += len(line)
            if size > _HEAD_BYTES and len(lines) >= _LEAST_HEAD_LINES:
                break
        return lines

    def rows(self, delimiter: str, lines_before: int = 0) -> Rows:
        lines = itertools.islice(self.lines(), lines_before, None)
        if delimiter in (SPACES, WIDE_SPACES):
            for number, line in enumerate(lines, lines_before + 1):
                yield number, split_line(line, delimiter)
            return
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        start = lines_before + 1
        try:
            for row in reader:
                end = lines_before + reader.line_num
                if end - start > _QUOTED_LINES:
                    raise csv.Error("a quotation mark is not closed")
                yield end, row
                start = end + 1
        except csv.Error as error:
            raise CalibError(f"{self.label}, line {start}: {error}. Mend that line's quotation marks.") from None

    def ends_mid_line(self) -> bool:
        with self.path.open("rb") as stream:
            stream.seek(max(self.path.stat().st_size - _TAIL_BYTES, 0))
            return not stream.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
