"""A text file in any encoding, as lines or as rows of cells. It is read afresh on each pass, and never held whole."""

import csv
import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from calib.io.contents import NoWaves
from calib.io.recognition.headers import aliases
from calib.support import limits
from calib.support.encodings import evident_encoding, guessed_encoding
from calib.support.messages import CalibError

# Text has fewer control bytes than this share of the first few kilobytes, but for a stray one or two.
_CONTROL_SHARE = 0.01
_CONTROL_SAMPLE_BYTES = 4096
_STRAY_BYTES = 2
_DATA_ENDINGS = (".csv", ".txt", ".dat", ".nc", ".xlsx", ".parquet", ".raw")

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


def _refuse_binary(head: bytes, label: str) -> None:
    sample = head[:_CONTROL_SAMPLE_BYTES]
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample))
    if controls > max(_CONTROL_SHARE * len(sample), _STRAY_BYTES):
        # A picture in an archive is passed over. What is named like data may be data that was damaged.
        error = CalibError if Path(label).suffix.lower() in _DATA_ENDINGS else NoWaves
        raise error(f"{label} is a binary file of no known format. Save it as CSV, Excel, Parquet or netCDF.")


def _detect_encoding(head: bytes, label: str) -> str:
    evident = evident_encoding(head)
    if evident:
        return evident
    _refuse_binary(head, label)
    return guessed_encoding(head, aliases())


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
            raise CalibError(f"`encoding={encoding!r}` is not known. Try utf-8, cp1252 or gbk.") from None
        return cls(path, label, encoding or _detect_encoding(head, label))

    def lines(self) -> Iterator[str]:
        with self.path.open(encoding=self.encoding, errors="replace") as stream:
            for line in iter(functools.partial(stream.readline, limits.LINE_CHARACTERS), ""):
                if len(line) == limits.LINE_CHARACTERS:
                    raise CalibError(
                        f"{self.label} has a line of over {limits.LINE_CHARACTERS:,} characters, which is the "
                        "limit. Save it with a row a line."
                    )
                yield line

    def start(self) -> str:
        """The first characters, whatever the length of the lines."""
        with self.path.open(encoding=self.encoding, errors="replace") as stream:
            return stream.read(_HEAD_BYTES)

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
