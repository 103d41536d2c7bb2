"""Open-Meteo's downloads, whose clock is stated apart from their rows."""

import csv
import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from calib.io.cells.words import tidy
from calib.io.contents import Column, Origin, Table
from calib.support.messages import CalibError
from calib.support.units import HOUR

_OFFSET = "utc_offset_seconds"


def _with_clock(table: Table, offset_seconds: float) -> Table:
    """One offset holds for the whole series, through any change to summer time."""
    zone = f"UTC{offset_seconds / HOUR:+g}"
    columns = [replace(column, unit=zone) if column.name == "time" else column for column in table.columns]
    return replace(table, columns=columns, about=f"{_OFFSET}: {offset_seconds:g}")


def with_stated_clock(table: Table, head: list[str]) -> Table:
    """A CSV file starts with a small table of places, and their offsets from UTC. Any other file stays as it is."""
    if not head or _OFFSET not in head[0] or not table.about:
        return table
    preamble = itertools.takewhile(lambda line: line.strip(" \n,;\t"), head)
    delimiter = next((mark for mark in ";\t" if mark in head[0]), ",")
    names, *places = ([tidy(cell) for cell in row] for row in csv.reader(preamble, delimiter=delimiter))
    written = [dict(zip(names, place, strict=False)).get(_OFFSET, "") for place in places]
    offsets = {offset for offset in written if offset.lstrip("-").isdigit()}
    if len(offsets) != 1:
        raise CalibError(f"{table.label}: its places do not share one {_OFFSET}. Download it with timezone=GMT.")
    return _with_clock(table, float(offsets.pop()))


def json_table(place: Mapping[str, Any], label: str, named: bool) -> Table:
    frame = pd.DataFrame(place["hourly"])
    units = place.get("hourly_units", {})
    columns = [Column(str(name), units.get(name, "")) for name in frame.columns]
    site = f"{place.get('latitude')},{place.get('longitude')}" if named else None
    table = replace(Table.of_frame(frame, label, columns), origin=Origin(site=site))
    return _with_clock(table, float(place[_OFFSET]))
