"""Delimited text and workbooks: encoding, delimiter, title lines, header and units row."""

import codecs
import csv
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calib.io.cells import number, tidy
from calib.io.contents import Chunk, Table
from calib.io.names import Column, plain, recognised
from calib.io.options import ReadOptions
from calib.support import limits
from calib.support.messages import CalibError, note, warn
from calib.support.units import METRES, SECONDS

HEAD_LINES = 300
_HEAD_BYTES = 2**20
_CHUNK_CELLS = 500_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES, _WIDE_SPACES = " ", "  "
_DELIMITERS = ("\t", ";", ",", "|", "，", _SPACES, _WIDE_SPACES)
Rows = Iterator[tuple[int, list[str]]]


def _code_page(head: bytes) -> str:
    if re.search("[波周期时间日站]", head.decode("gb18030", "replace")):
        return "gb18030"
    # In Western text accents come singly; a detector has too little to go on there.
    if not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"
    if "\ufffd" not in head[:-1].decode("gb2312", "replace")[:-1]:
        return "gb18030"
    from charset_normalizer import from_bytes

    best = from_bytes(head).best()
    return best.encoding if best else "cp1252"


def _encoding(head: bytes, label: str) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    for name, zeros, letters in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if zeros.count(0) > 0.6 * len(zeros) > letters.count(0) * 10:
            return name
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head[:4096])) > len(head[:4096]) / 100:
        raise CalibError(f"{label} is a binary file of no known format. Save it as CSV, Excel, Parquet or netCDF.")
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    # A stray byte among good multi-byte letters is damage, not another encoding.
    if 10 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"
    name = _code_page(head)
    note(f"Text that is not UTF-8 was read as {name}; --encoding changes that.")
    return name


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
        return cls(path, label, encoding or _encoding(head, label))

    def lines(self) -> Iterator[str]:
        with self.path.open(encoding=self.encoding, errors="replace") as stream:
            while line := stream.readline(limits.LINE_CHARACTERS):
                if len(line) == limits.LINE_CHARACTERS:
                    raise CalibError(
                        f"{self.label} has a line of over {limits.LINE_CHARACTERS:,} characters, which is the "
                        "limit. Save it with a row a line."
                    )
                yield line

    def head(self) -> list[str]:
        lines, size = [], 0
        for line in itertools.islice(self.lines(), HEAD_LINES):
            lines.append(line)
            if (size := size + len(line)) > _HEAD_BYTES and len(lines) > 2:
                break
        return lines

    def rows(self, delimiter: str) -> Rows:
        if delimiter in (_SPACES, _WIDE_SPACES):
            yield from ((at, _split(line, delimiter)) for at, line in enumerate(self.lines(), 1))
            return
        reader = csv.reader(self.lines(), delimiter=delimiter, skipinitialspace=True)
        start = 1
        try:
            for row in reader:
                if reader.line_num - start > 10:
                    raise csv.Error("a quotation mark is not closed")
                yield reader.line_num, row
                start = reader.line_num + 1
        except csv.Error as error:
            raise CalibError(f"{self.label}, line {start}: {error}. Mend that line's quotation marks.") from None

    def ends_mid_line(self) -> bool:
        with self.path.open("rb") as stream:
            stream.seek(max(self.path.stat().st_size - 4, 0))
            return not stream.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _WIDE_SPACES:
        return re.split(r"\s{2,}", line.strip())
    if delimiter == _SPACES:
        if '"' in line:
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        return line.split()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _header_cells(cells: list[str], delimiter: str) -> list[str]:
    """Put back together a name that the delimiter cut, as in "Dir (deg, TN)" and "Hs (m)"."""
    names: list[str] = []
    for cell in cells:
        unclosed = bool(names) and names[-1].count("(") > names[-1].count(")") and ")" in cell
        if unclosed or (names and delimiter == _SPACES and cell[:1] in "(["):
            names[-1] += " " + cell
        else:
            names.append(tidy(cell))
    if names:
        names[0] = names[0].lstrip("#%! ")
    return names[1:] if delimiter == _SPACES and names[:1] == [""] else names


def _is_number(cell: str) -> bool:
    value = number(cell)
    return value is not None and not np.isnan(value)


def is_frequency_header(names: Sequence[str]) -> bool:
    """Whether a header ends in a rising row of frequencies."""
    tail = [number(name) for name in itertools.takewhile(_is_number, filter(None, reversed(names)))]
    values = np.array(tail[::-1], float)
    return len(values) >= 8 and values[0] >= 0 and values[-1] <= 20 and bool(np.all(np.diff(values) > 0))


def _header_score(names: list[str], following: list[list[str]], options: ReadOptions) -> float:
    """How much a row looks like a header: known names, above rows of data of the same width."""
    words = [name for name in names if name and not _is_number(name)]
    if not words or (len(words) < sum(map(bool, names)) / 2 and not is_frequency_header(names)):
        return 0
    known = recognised(words, options.columns)
    data = [row for row in following if any(_is_number(cell) for cell in row[:50])]
    fitting = sum(abs(len(row) - len(names)) <= (len(names) > 1) for row in data) / max(len(following), 1)
    if not fitting:
        return known / 100
    return known + fitting * len(words) / (len(names) + 1)


def _find_header(rows: list[list[str]], delimiter: str, options: ReadOptions) -> tuple[float, int]:
    filled = [index for index, row in enumerate(rows) if any(cell.strip() for cell in row)]
    best, numeric_run = (0.0, 0), 0
    for at, index in enumerate(filled):
        following = [rows[later] for later in filled[at + 1 : at + 6]]
        score = _header_score(_header_cells(rows[index][:2000], delimiter), following, options)
        # In joined files a header comes again, and must not win for its cleaner rows alone.
        if score > (best[0] if best[0] < 2 else int(best[0]) + 1):
            best = score, index
        mostly_numbers = sum(map(_is_number, rows[index][:50])) > len(rows[index][:50]) / 2
        if (numeric_run := numeric_run + 1 if mostly_numbers else 0) > 8:
            break
    return best


def _is_remark(row: list[str]) -> bool:
    """A units row or a rule: nothing in it is a number or a date, but for the unit 1 beside other units."""
    if any(plain(cell) in METRES or plain(cell) in SECONDS for cell in row):
        row = [cell for cell in row if cell.strip() != "1"]
    return not any(_is_number(cell) or re.match(r"\W*\d+[-/.:年]", cell) for cell in row)


def _fit_row(row: list[str], width: int, spaced: bool) -> tuple[list[str], bool]:
    """A row at the header's width, and whether its cells may be in the wrong columns."""
    if spaced and len(row) == width + 1:
        clock = next((at for at, cell in enumerate(row[1:], 1) if ":" in cell), None)
        if clock:
            return [*row[: clock - 1], f"{row[clock - 1]} {row[clock]}", *row[clock + 1 :]], False
    if len(row) > width:
        return row[:width], any(cell.strip() and not cell.lstrip().startswith("#") for cell in row[width:][:1])
    return row + [""] * (width - len(row)), spaced


def _looks_cut(last: list[str], before: list[list[str]], width: int) -> bool:
    decimals = {len(row[-1].strip().partition(".")[2]) for row in before}
    return len(last) < width or (
        len(before) > 5 and len(decimals) == 1 and len(last[-1].strip().partition(".")[2]) < decimals.pop()
    )


def _chunks(
    rows: Rows, header: list[str], wanted: Sequence[int], label: str, delimiter: str, unfinished: bool
) -> Iterator[Chunk]:
    width = len(header)
    size = max(_CHUNK_CELLS // width, 1)
    filled = ((line, row) for line, row in rows if row and (row[0].strip() or "".join(row).strip()))
    batch = list(itertools.islice(filled, size))
    while batch:
        following = list(itertools.islice(filled, size))
        kept: list[list[str]] = []
        lines, broken = [], []
        # Some programs drop empty cells from the ends of rows. A rare short row has more likely lost one.
        rarely_short = bool(delimiter) and sum(len(row) < width for _, row in batch) <= max(
            len(batch) / 50, len(batch) > 2
        )
        for line, row in batch:
            if row == header or row[0].startswith(("#", "%")) and row[0] != "#N/A":  # noqa: RUF021
                continue
            if len(row) != width:
                short = len(row) < width and rarely_short
                row, misplaced = _fit_row(row, width, delimiter in (_SPACES, _WIDE_SPACES))
                if misplaced or short:
                    broken.append(len(kept))
            lines.append(line)
            kept.append(row)
        if len(broken) > len(kept) / 2:
            raise CalibError(
                f"{label}, line {lines[broken[0]]}: the rows do not have the header's {width} cells. If commas "
                "mark both decimals and cells, save the file with semicolons or decimal points."
            )
        if kept and unfinished and not following and _looks_cut(batch[-1][1], kept[-20:-1], width):
            warn(f"{label}, line {lines[-1]}: the file ends in the middle of this row, so it may be truncated.")
            broken.append(len(kept) - 1)
        if kept:
            cells = {index: np.array([row[index] for row in kept], object) for index in wanted}
            yield Chunk(cells, np.array(lines), np.isin(np.arange(len(kept)), broken))
        batch = following


def table_of_rows(
    rows: Callable[[], Rows], label: str, options: ReadOptions, delimiter: str = "", unfinished: bool = False
) -> Table | None:
    """The table under the best header among the first rows, or None if there is no header."""
    head = [row for _, row in itertools.islice(rows(), HEAD_LINES)]
    score, at = _find_header(head, delimiter, options)
    if score == 0:
        return None
    names = _header_cells(head[at], delimiter)
    remarks = list(itertools.takewhile(_is_remark, head[at + 1 : at + 6]))
    stated = next((row for row in remarks if re.search(r"\w", "".join(row))), [])
    units = [tidy(cell) for cell in stated] if len(stated) >= len(names) - 1 or delimiter != _SPACES else []
    if delimiter == _SPACES and len(units) == len(names) - 1:  # nothing under the time
        units.insert(0, "")
    if "mm" not in units and all(np.isnan(number(unit) or 0) for unit in units):  # a row of missing marks is data
        units, remarks = (
            [],
            list(itertools.takewhile(lambda row: not re.search(r"\w", "".join(row)), remarks)),
        )
    columns = [Column(name, unit) for name, unit in zip(names, [*units, *[""] * len(names)], strict=False)]
    header = head[at] if len(head[at]) == len(names) else names

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        body = itertools.islice(rows(), at + 1 + len(remarks), None)
        return _chunks(body, header, wanted, label, delimiter, unfinished)

    return Table(label, columns, chunks, "\n".join(" ".join(row) for row in head[:at]))


def text_table(text: TextFile, options: ReadOptions) -> Table | None:
    """The file as a table, under whichever delimiter gives the best header."""
    head = text.head()
    scores = {
        delimiter: _find_header([_split(line[:20_000], delimiter) for line in head], delimiter, options)[0]
        for delimiter in _DELIMITERS
        if delimiter == _SPACES or any(delimiter in line for line in head)
    }
    # Splitting at spaces finds known words in almost any header, so a real delimiter that works comes first.
    delimiter = max(scores, key=lambda each: (bool(each.strip(" ")) and scores[each] >= 2, scores[each]))
    if scores[delimiter] == 0:
        return None
    return table_of_rows(lambda: text.rows(delimiter), text.label, options, delimiter, text.ends_mid_line())
