"""Tables in JSON: ERDDAP's and a plain list of rows. Open-Meteo's too, in JSON or CSV, whose clock is stated apart."""

import csv
import itertools
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from calib.io.cells.degrees import stated_position
from calib.io.cells.text import tidy
from calib.io.contents import Column, NoWaves, Origin, Table
from calib.io.opening.text import TextFile
from calib.support import limits
from calib.support.messages import CalibError
from calib.support.units import HOUR

_OFFSET = "utc_offset_seconds"

_START = re.compile(r'\s*(\[\s*)?\{\s*"')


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


def _open_meteo_table(place: Mapping[str, Any], label: str, named: bool) -> Table:
    frame = pd.DataFrame(place["hourly"])
    units = place.get("hourly_units", {})
    columns = [Column(str(name), units.get(name, "")) for name in frame.columns]
    site = f"{place.get('latitude')},{place.get('longitude')}" if named else None
    position = stated_position(f"lat: {place.get('latitude')}\nlon: {place.get('longitude')}")
    table = replace(Table.of_frame(frame, label, columns), origin=Origin(site=site, position=position))
    return _with_clock(table, float(place[_OFFSET]))


def is_json(head: list[str]) -> bool:
    return _START.match("".join(head)) is not None


def _document(text: TextFile) -> object:
    if text.path.stat().st_size > limits.JSON_BYTES:
        raise CalibError(f"{text.label} is over {limits.JSON_BYTES:,} bytes, the limit for JSON. Download it as CSV.")
    content = text.path.read_text(text.encoding, errors="replace")
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":  # a row a line
            return [json.loads(line) for line in content.splitlines() if line.strip()]
        raise CalibError(
            f"{text.label}, line {error.lineno}: the JSON breaks off or is malformed ({error.msg}). Download it again."
        ) from None


def _erddap_table(table: Mapping[str, list], label: str) -> Table:
    names = table["columnNames"]
    units = table.get("columnUnits") or [None] * len(names)
    columns = [Column(name, unit or "") for name, unit in zip(names, units, strict=True)]
    return Table.of_frame(pd.DataFrame(table.get("rows", []), columns=range(len(names))), label, columns)


def read_json(text: TextFile) -> Iterator[Table]:
    document = _document(text)
    items = document if isinstance(document, list) else [document]
    objects = [item for item in items if isinstance(item, dict)]
    if objects and all("utc_offset_seconds" in each and "hourly" in each for each in objects):
        yield from (_open_meteo_table(each, text.label, named=len(objects) > 1) for each in objects)
    elif isinstance(document, list):
        yield Table.of_frame(pd.DataFrame(objects), text.label)
    elif isinstance(objects[0].get("table"), dict) and "columnNames" in objects[0]["table"]:
        yield _erddap_table(objects[0]["table"], text.label)
    else:
        raise NoWaves(f"{text.label} is JSON, but not ERDDAP's, Open-Meteo's or a list of rows. Save it as CSV.")
