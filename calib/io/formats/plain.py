"""The bulk of a long text table, split by pyarrow for as long as its lines need no care."""

import functools
from collections.abc import Generator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from calib.io.contents import Chunk
from calib.io.formats.body import Body
from calib.io.formats.text import SPACES, TextFile
from calib.support.arrays import Array

if TYPE_CHECKING:
    import pyarrow as pa

_BLOCK_CHARACTERS = 2**21
# The end may hold totals, notes or half a row, so this much is always left to the careful reader.
_END_CHARACTERS = 2**15
# A blank line or a comment.
_ODD_FIRST_CELL = r"^[\s\p{Z}\p{C}]*$|^[#%]"
_ODD_CHARACTERS = ('"', "\0", "\ufeff")


def is_plain_delimiter(delimiter: str) -> bool:
    return delimiter != SPACES and len(delimiter.encode()) == 1


def _split(block: str, body: Body, wanted: Sequence[int]) -> "dict[int, pa.DictionaryArray] | None":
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
    columns = _split(block, body, wanted)
    if columns is None or not _are_all_data(_distinct(columns[0]), body):
        return None
    cells: dict[int, Array] = {}
    for index in wanted:
        # Values repeat, and each becomes a Python string only once.
        cells[index] = _distinct(columns[index]).to_numpy(zero_copy_only=False)[columns[index].indices.to_numpy()]
    count = len(columns[0])
    return Chunk(cells, lines_before + np.arange(1, count + 1), np.zeros(count, bool))


def plain_chunks(text: TextFile, body: Body, wanted: Sequence[int], lines_before: int) -> Generator[Chunk, None, int]:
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
