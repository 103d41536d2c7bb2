"""Rows of cells as a table: under the header that they have, or by the places that a layout gives.

The bulk of a long table is split by pyarrow, for as long as its lines need no care.
"""

import functools
import itertools
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from calib.io.cells.degrees import tabled_position
from calib.io.contents import Chunk, Column, Origin, Table
from calib.io.layouts.layout import Layout
from calib.io.opening.groups import told_apart
from calib.io.opening.rows import (
    SURE_SCORE,
    Body,
    columns_of,
    find_header,
    header_cells,
    holds_values,
    remarks_under,
    units_above,
)
from calib.io.opening.text import HEAD_LINES, SPACES, WIDE_SPACES, Rows, TextFile, split_line
from calib.io.options import ReadOptions
from calib.support.arrays import Array
from calib.support.messages import CalibError

if TYPE_CHECKING:
    import pyarrow as pa


_BLOCK_CHARACTERS = 2**21
# The end may hold totals, notes or half a row, so this much is always left to the careful reader.
_END_CHARACTERS = 2**15
# A blank line or a comment.
_ODD_FIRST_CELL = r"^[\s\p{Z}\p{C}]*$|^[#%]"
_ODD_CHARACTERS = ('"', "\0", "\ufeff")

_DELIMITERS = ("\t", ";", ",", "|", "，", SPACES, WIDE_SPACES)
_LETTERS_JUDGED = 20_000


def is_plain_delimiter(delimiter: str) -> bool:
    return delimiter != SPACES and len(delimiter.encode()) == 1


def _split_block(block: str, body: Body, wanted: Sequence[int]) -> "dict[int, pa.DictionaryArray] | None":
    """The first column and the wanted ones, or None unless every line has the header's width."""
    import pyarrow as pa
    from pyarrow import csv

    names = [str(index) for index in range(body.width)]
    taken = [names[index] for index in sorted({0, *wanted})]
    data = block.encode(errors="replace")
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=body.delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(include_columns=taken, column_types=dict.fromkeys(taken, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return {int(name): table[name].combine_chunks().dictionary_encode() for name in taken}


def _distinct(cells: "pa.DictionaryArray") -> "pa.StringArray":
    """As the careful reader gives them, with no spaces in front."""
    import pyarrow.compute as pc

    return pc.ascii_ltrim(cells.dictionary, " ")


def _are_all_data(first_cells: "pa.StringArray", body: Body) -> bool:
    import pyarrow as pa
    import pyarrow.compute as pc

    of_headers = pa.array([row[0] for row in body.repeats if row], pa.string())
    is_odd = pc.or_(pc.match_substring_regex(first_cells, _ODD_FIRST_CELL), pc.is_in(first_cells, of_headers))
    return not pc.any(is_odd).as_py()


def _plain_chunk(block: str, body: Body, wanted: Sequence[int], lines_before: int) -> Chunk | None:
    if not block or any(character in block for character in _ODD_CHARACTERS):
        return None
    columns = _split_block(block, body, wanted)
    if columns is None or not _are_all_data(_distinct(columns[0]), body):
        return None
    cells: dict[int, Array] = {}
    for index in wanted:
        # Values repeat, and each becomes a Python string only once.
        cells[index] = _distinct(columns[index]).to_numpy(zero_copy_only=False)[columns[index].indices.to_numpy()]
    count = len(columns[0])
    return Chunk(cells, lines_before + np.arange(1, count + 1), np.zeros(count, bool))


def _plain_chunks(text: TextFile, body: Body, wanted: Sequence[int], lines_before: int) -> Generator[Chunk, None, int]:
    """The rows after `lines_before`, up to the first block with anything odd in it. Returns the lines now read."""
    with text.path.open(encoding=text.encoding, errors="replace") as stream:
        for _ in range(lines_before):
            stream.readline()
        held = ""
        for more in iter(functools.partial(stream.read, _BLOCK_CHARACTERS), ""):
            held += more
            end = held.rfind("\n", 0, -_END_CHARACTERS) + 1
            chunk = _plain_chunk(held[:end], body, wanted, lines_before)
            if chunk is None:
                break
            yield chunk
            lines_before += len(chunk.lines)
            held = held[end:]
    return lines_before


def _chosen_names(options: ReadOptions) -> list[str]:
    """The headers that the user has named, which help to find the header's row."""
    in_layout = options.own_layout.columns.values() if options.own_layout else ()
    return [*options.columns.values(), *(name for names in in_layout for name in names if isinstance(name, str))]


def _table(
    rows: Callable[[], Rows],
    start: int,
    columns: list[Column],
    body: Body,
    titles: list[list[str]],
    text: TextFile | None = None,
) -> Table:
    """`text` is the file, if it is one of text."""

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        if text is None or not is_plain_delimiter(body.delimiter):
            yield from body.chunks(itertools.islice(rows(), start, None), wanted)
            return
        header_lines = max((line for line, _ in itertools.islice(rows(), start)), default=0)
        lines_read = yield from _plain_chunks(text, body, wanted, header_lines)
        yield from body.chunks(text.rows(body.delimiter, lines_read), wanted)

    about = "\n".join(" ".join(row) for row in titles)
    return Table(body.label, columns, chunks, about, Origin(position=tabled_position(titles)))


def _head(rows: Callable[[], Rows]) -> list[list[str]]:
    return [row for _, row in itertools.islice(rows(), HEAD_LINES)]


def table_of_rows(
    rows: Callable[[], Rows], label: str, options: ReadOptions, delimiter: str = "", text: TextFile | None = None
) -> Table | None:
    """The table under the best header among the first rows, or None if there is no header."""
    head = _head(rows)
    header = find_header(head, delimiter, _chosen_names(options))
    if header.score == 0:
        return None
    names = header_cells(head[header.index], delimiter)
    remarks = remarks_under(head[header.index + 1 :])
    unfinished = text is not None and text.ends_mid_line()
    body = Body(label, len(names), [head[header.index], *remarks], delimiter, unfinished=unfinished)
    start = header.index + 1 + len(remarks)
    titles = head[: header.index]
    names = told_apart(names, [*titles[-1:], *remarks], delimiter)
    columns = columns_of(names, [*remarks, *units_above(titles, len(names))], delimiter)
    return _table(rows, start, columns, body, titles, text)


def _first_data_row(head: list[list[str]], width: int) -> int | None:
    for index, row in enumerate(head):
        values = sum(holds_values([cell]) for cell in row[:width])
        filled = sum(bool(cell.strip()) for cell in row[:width])
        if len(row) >= width and values > filled / 2:
            return index
    return None


def table_by_place(
    rows: Callable[[], Rows], label: str, width: int, delimiter: str = "", unfinished: bool = False
) -> Table | None:
    """The first `width` cells of each row, from the first row of data on. None if no row is so wide."""
    head = _head(rows)
    start = _first_data_row(head, width)
    if start is None:
        return None
    columns = [Column(f"field {place}") for place in range(1, width + 1)]
    body = Body(label, width, [], delimiter, open_ended=True, unfinished=unfinished)
    return _table(rows, start, columns, body, head[:start])


def _too_narrow(label: str, layout: Layout) -> CalibError:
    return CalibError(
        f"{label}: no row has the {layout.fields_needed} values that the layout ({layout.name}) needs. "
        "Check the file, and the layout's places and delimiter."
    )


def _split(head: list[str], delimiter: str) -> list[list[str]]:
    return [split_line(line[:_LETTERS_JUDGED], delimiter) for line in head]


def _delimiters_in(head: list[str], layout: Layout) -> list[str]:
    if layout.delimiter:
        return [layout.delimiter]
    return [each for each in _DELIMITERS if each == SPACES or any(each in line for line in head)]


def _stands_under(cell: tuple[int, int], names: list[tuple[int, int]], at: int) -> bool:
    """A short number, set to the right, may stand in the space after its name."""
    start, end = cell
    name_start, name_end = names[at]
    in_the_space = at + 1 < len(names) and name_end <= start and end < names[at + 1][0]
    return in_the_space or (start < name_end and end > name_start)


def _aligned_rows(text: TextFile, header_line: str) -> Rows:
    """Rows split at spaces. One that only lacks or adds cells at its end, as its alignment shows, is made to fit."""
    spans = [match.span() for match in re.finditer(r"\S+", header_line)]
    for number, line in enumerate(text.lines(), 1):
        row = split_line(line, SPACES)
        shared = min(len(row), len(spans))
        if len(row) != len(spans) and shared > len(spans) / 2 and line.endswith("\n"):
            own = [match.span() for match in re.finditer(r"\S+", line)]
            if all(_stands_under(own[at], spans, at) for at in range(shared)):
                row = row[:shared] + [""] * (len(spans) - shared)
        yield number, row


def _text_by_place(text: TextFile, layout: Layout) -> Table:
    for delimiter in _delimiters_in(text.head(), layout):
        rows = functools.partial(text.rows, delimiter)
        table = table_by_place(rows, text.label, layout.fields_needed, delimiter, text.ends_mid_line())
        if table:
            return table
    raise _too_narrow(text.label, layout)


def text_table(text: TextFile, options: ReadOptions, layout: Layout) -> Table | None:
    """The file as a table, under whichever delimiter gives the best header."""
    if layout.fields_needed:
        return _text_by_place(text, layout)
    head = text.head()
    delimiters = _delimiters_in(head, layout)
    headers = {each: find_header(_split(head, each), each, _chosen_names(options)) for each in delimiters}

    def merit(delimiter: str) -> tuple[bool, float]:
        # Splitting at spaces finds known words in almost any header, so a real delimiter that works comes first.
        score = headers[delimiter].score
        return delimiter not in (SPACES, WIDE_SPACES) and score >= SURE_SCORE, score

    best = max(headers, key=merit)
    if headers[best].score == 0:
        return None
    header_line = head[headers[best].index]
    a_word_a_column = best == SPACES and len(header_cells(header_line.split(), SPACES)) == len(header_line.split())

    def rows() -> Rows:
        return _aligned_rows(text, header_line) if a_word_a_column else text.rows(best)

    return table_of_rows(rows, text.label, options, best, text)
