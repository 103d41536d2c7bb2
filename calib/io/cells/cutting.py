"""Cutting a column of text into its dates and its clocks."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pyarrow as pa

# For pyarrow's RE2. The clock is what follows the date's third group, or its eight digits.
_DATE_THEN_CLOCK = (
    r"^\W*(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
    r"(?P<date>\d{8}|"
    r"\d+(?:st|nd|rd|th)?[-/. ]*\p{Latin}{3}[\p{Latin}. ]*[-/., ]*\d+|"
    r"(?:\d+|\pL+)[^\d]{1,6}\d+[^\d]{1,6}\d+[日일]?)"
    r"[-Tt_,.\s]*(?P<clock>.*)$"
)
# Each shape of text costs a call or two, so past this many it is quicker to match every cell.
_MOST_SHAPES = 200
_WITH_ZEROS = bytes.maketrans(b"123456789", b"000000000")


def _matched(texts: "pa.StringArray") -> tuple["pa.StringArray", "pa.StringArray"]:
    import pyarrow.compute as pc

    pieces = pc.extract_regex(texts, _DATE_THEN_CLOCK)
    return pc.fill_null(pc.struct_field(pieces, "date"), ""), pc.fill_null(pc.struct_field(pieces, "clock"), "")


def _shapes(texts: "pa.StringArray") -> "pa.DictionaryArray":
    """The texts with every digit as 0. The pattern takes all digits alike, so it cuts a shape as it would its texts."""
    import pyarrow as pa

    validity, offsets, letters = texts.buffers()
    zeros = pa.py_buffer(letters.to_pybytes().translate(_WITH_ZEROS))
    return pa.Array.from_buffers(
        texts.type, len(texts), [validity, offsets, zeros], offset=texts.offset
    ).dictionary_encode()


def dates_and_clocks(texts: "pa.StringArray") -> tuple["pa.StringArray", "pa.StringArray"]:
    """Both are empty where the text holds no date."""
    import pyarrow as pa
    import pyarrow.compute as pc

    shapes = _shapes(texts)
    if shapes.null_count or len(shapes.dictionary) > _MOST_SHAPES:
        return _matched(texts)
    shape_of_row = shapes.indices.to_numpy()
    order = np.argsort(shape_of_row.astype(np.uint8), kind="stable")
    by_shape = texts.take(order)
    counts = np.bincount(shape_of_row)
    date_shapes, clock_shapes = (each.to_pylist() for each in _matched(shapes.dictionary))
    dates = []
    clocks = []
    for at, shape in enumerate(shapes.dictionary.to_pylist()):
        own = by_shape.slice(counts[:at].sum(), counts[at])
        date_start = shape.index(date_shapes[at])
        dates.append(pc.utf8_slice_codeunits(own, date_start, date_start + len(date_shapes[at])))
        clocks.append(pc.utf8_slice_codeunits(own, len(shape) - len(clock_shapes[at]), len(shape)))
    back = np.argsort(order, kind="stable")
    return pa.concat_arrays(dates).take(back), pa.concat_arrays(clocks).take(back)
