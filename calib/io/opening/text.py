"""A text file in any encoding, as lines or as rows of cells. It is read afresh on each pass, and never held whole."""

import codecs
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
from calib.support.messages import CalibError, note

# UTF-32's mark starts as UTF-16's does, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Simplified Chinese, Korean, traditional Chinese and Japanese. Each makes some sense of the others' bytes.
_ASIAN_PAGES = ("gb18030", "cp949", "cp950", "cp932")
_SAMPLE_BYTES = 2**15
# In UTF-16, most Western letters have a zero for one byte, and hardly any for the other.
_MOSTLY_ZERO = 0.6
_HARDLY_ZERO = 0.06
# Text has fewer control bytes than this share of the first few kilobytes, but for a stray one or two.
_CONTROL_SHARE = 0.01
_CONTROL_SAMPLE_BYTES = 4096
_STRAY_BYTES = 2
# UTF-8 with damage has at least this many good letters beyond ASCII for each bad one.
_GOOD_FOR_EACH_BAD = 3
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


def _names_found(head: bytes, page: str) -> int:
    text = head[:_SAMPLE_BYTES].decode(page, "replace")
    return sum(name in text for name in aliases() if len(name) > 1 and not name.isascii())


def _code_page(head: bytes) -> str:
    """The page under which the most column names appear, or else a detector's choice."""
    page = max(_ASIAN_PAGES, key=lambda each: _names_found(head, each))
    if _names_found(head, page):
        return page
    # In Western text accents come singly; a detector has too little to go on there.
    if not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"
    if re.search("[波周期时间日站]", head.decode("gb2312", "replace")):
        return "gb18030"
    from charset_normalizer import from_bytes

    best = from_bytes(head).best()
    return best.encoding if best else "cp1252"


def _unmarked_utf16(head: bytes) -> str | None:
    for name, high_bytes, low_bytes in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high_bytes.count(0) > _MOSTLY_ZERO * len(high_bytes) and low_bytes.count(0) < _HARDLY_ZERO * len(high_bytes):
            return name
    return None


def _refuse_binary(head: bytes, label: str) -> None:
    sample = head[:_CONTROL_SAMPLE_BYTES]
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample))
    if controls > max(_CONTROL_SHARE * len(sample), _STRAY_BYTES):
        # A picture in an archive is passed over. What is named like data may be data that was damaged.
        error = CalibError if Path(label).suffix.lower() in _DATA_ENDINGS else NoWaves
        raise error(f"{label} is a binary file of no known format. Save it as CSV, Excel, Parquet or netCDF.")


def detect_encoding(head: bytes, label: str) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    wide = _unmarked_utf16(head)
    if wide:
        return wide
    _refuse_binary(head, label)
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    if good >= _GOOD_FOR_EACH_BAD * bad or (good and bad == 1):
        return "utf-8"
    page = _code_page(head)
    note(f"Text that is not UTF-8 was read as {page}; --encoding changes that.", f"text as {page}")
    return page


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
