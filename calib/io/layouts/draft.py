"""A layout for the user to fill in, for a file that was not understood."""

import json
from collections.abc import Mapping, Sequence

from calib.io.layouts.layout import ColumnName

_CELLS_SHOWN = 30
_CELL_LETTERS = 40
_ASKED = {
    "time": "or date and clock, or year, month, day, hour and minute",
    "hs": "significant wave height",
    "hmax": "the record's largest wave, if it was measured",
    "tm02": "or tz, tm01, te or tp",
}
_START = """\
A layout describes such files once. Fill this in, save it as layout.toml, and add --layout layout.toml:

# hs_definition = "hm0"    # or "h13"
# record_length = "30min"
# timezone = "UTC"
# height_unit = "m"

[columns]"""


def _toml(name: ColumnName) -> str:
    return json.dumps(name, ensure_ascii=False)


def _draft(known: Mapping[str, ColumnName], blank: str, remark: str) -> str:
    lines = [_START, f"# {remark}"]
    lines += [f"{quantity} = {_toml(name)}" for quantity, name in known.items()]
    lines += [f"# {quantity} = {blank}    # {meaning}" for quantity, meaning in _ASKED.items() if quantity not in known]
    return "\n".join(lines)


def draft_by_name(known: Mapping[str, str], others: Sequence[str]) -> str:
    """For a file with a header: `known` are the columns that were recognised, by quantity."""
    shown = ", ".join(_toml(name[:_CELL_LETTERS]) for name in others[:_CELLS_SHOWN])
    return _draft(known, '""', f"Not recognised: {shown or 'none'}")


def draft_by_place(cells: Sequence[str]) -> str:
    """For a file with no header, from the cells of its first row."""
    places = enumerate(cells[:_CELLS_SHOWN], 1)
    shown = ", ".join(f"{place}: {_toml(cell.strip()[:_CELL_LETTERS])}" for place, cell in places)
    return _draft({}, "0", f"Give each column's place. The first row has {shown}")
