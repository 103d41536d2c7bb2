"""What was warned of when a table was first read stays with it, in a column of the written file."""

import json
from collections.abc import Iterable

import pandas as pd

from calib.states.table import metadata
from calib.support.messages import CalibError, heard, warn

DOUBTS = "reading_warnings"
_EARLIER = "When this table was made: "


def with_doubts_column(table: pd.DataFrame) -> pd.DataFrame:
    """Only the first row has them: on every row they would make a CSV file several times as large."""
    doubts = metadata(table).doubts if "calib" in table.attrs else []
    if not doubts or table.empty:
        return table
    first = json.dumps(doubts, ensure_ascii=False)
    return table.assign(**{DOUBTS: [first] + [""] * (len(table) - 1)})


def _listed_in(cell: str, label: str) -> list[str]:
    try:
        texts = json.loads(cell)
    except ValueError:
        texts = None
    if not isinstance(texts, list):
        raise CalibError(
            f"{label}: its column {DOUBTS} is not as calib wrote it. Write it again, or remove the column."
        )
    return [str(text) for text in texts]


def stored_doubts(cells: Iterable[str], label: str) -> tuple[str, ...]:
    """From the column's filled cells, of which tables that were joined have several."""
    return tuple(text for cell in sorted(cells) for text in _listed_in(cell, label))


def repeat_stored(doubts: Iterable[str]) -> None:
    """Those that this reading has not found again by itself."""
    said = heard().warnings
    for text in doubts:
        original = text.removeprefix(_EARLIER)
        if original not in said:
            warn(_EARLIER + original)
