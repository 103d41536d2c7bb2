"""Nortek's wave parameters: .wap files, which have no header, and whose columns are told by their number."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from calib.io.cells.text import is_number, number
from calib.io.contents import Chunk, Column, NotUnderstood, Table
from calib.io.layouts.layout import draft_by_place
from calib.io.opening.delimited import table_by_place
from calib.io.opening.text import SPACES, TextFile, split_line
from calib.support.codes import Code
from calib.support.messages import note

_TITLE = "Nortek wave parameters"
_CLOCK = ("month", "day", "year", "hour", "minute", "second")
_BASIS = "Spectrum type"
_HMAX = "Hmax"
_LONG = (
    *_CLOCK, _BASIS, "Hm0", "H3", "H10", _HMAX, "Hmean", "Tm02", "Tp", "Tz", "T3", "T10", "Tmax", "Peak direction",
    "Spread", "Mdir", "Unidirectivity", "Mean pressure", "AST distance", "AST distance to ice", "No detects",
    "Bad detects", "Number of waves", "Current speed", "Current heading", "Error code",
)  # fmt: skip
_SHORT = (
    *_CLOCK, "Hm0", "Tm02", "Tp", "Peak direction", "Spread", "Mdir", "Mean pressure", "Unidirectivity", "Error code",
)  # fmt: skip
_NAMES = {len(names): names for names in (_LONG, _SHORT)}
# The spectrum type of a burst whose surface was tracked by sound. In any other, Hmax is only 1.67·Hm0.
_TRACKED = 3
_DELIMITERS = (";", "\t", SPACES, ",")


def _first_row(head: list[str]) -> tuple[list[str], str] | None:
    """Its cells and their delimiter, if the file starts with a date in six numbers."""
    line = next((line for line in head if line.strip(" \t\n,;\ufeff")), "")
    for delimiter in _DELIMITERS:
        cells = split_line(line.rstrip(f"\n{delimiter}"), delimiter)
        if len(cells) > len(_CLOCK) and all(map(is_number, cells[: len(_CLOCK)])):
            return cells, delimiter
    return None


def is_wap(label: str, head: list[str]) -> bool:
    return label.lower().endswith(".wap") and _first_row(head) is not None


def _with_estimates_apart(table: Table) -> Table:
    """A last column for the Hmax of bursts that did not measure it."""
    basis = _LONG.index(_BASIS)
    hmax = _LONG.index(_HMAX)
    estimate = len(_LONG)

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        for chunk in table.chunks(sorted({*wanted, basis, hmax} - {estimate})):
            untracked = np.array([number(str(cell)) != _TRACKED for cell in chunk.cells[basis]]) & ~chunk.broken
            heights = chunk.cells[hmax]
            blank = "" if heights.dtype == object else np.nan
            if untracked.any():
                note(
                    Code.HMAX_IS_ESTIMATE,
                    "In bursts whose surface was not tracked, Nortek's Hmax is a formula of Hm0, and is kept apart as "
                    "hmax_estimate.",
                    "Hmax of untracked bursts taken as an estimate",
                )
            apart = {hmax: np.where(untracked, blank, heights), estimate: np.where(untracked, heights, blank)}
            cells = chunk.cells | apart
            yield replace(chunk, cells={index: cells[index] for index in wanted})

    return replace(table, columns=[*table.columns, Column("hmax_estimate")], chunks=chunks)


def read_wap(text: TextFile, head: list[str]) -> Table:
    cells, delimiter = _first_row(head) or ([], SPACES)
    names = _NAMES.get(len(cells), ())
    rows = functools.partial(text.rows, delimiter)
    table = table_by_place(rows, text.label, len(names), delimiter, text.ends_mid_line()) if names else None
    if table is None:
        raise NotUnderstood(
            f"{text.label} has {len(cells)} columns, and only Nortek's files of {len(_SHORT)} or {len(_LONG)} are "
            "known. Give the columns' places in a `layout`: the .whr file beside it lists them.",
            draft_by_place(cells),
        )
    table = replace(table, columns=[Column(name) for name in names], about=_TITLE)
    return _with_estimates_apart(table) if names is _LONG else table
