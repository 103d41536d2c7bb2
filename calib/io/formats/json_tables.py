"""Tables in JSON: ERDDAP's, Open-Meteo's, and a plain list of rows."""

import json
import re
from collections.abc import Iterator, Mapping

import pandas as pd

from calib.io.contents import Column, NoWaves, Table
from calib.io.formats.open_meteo import json_table as open_meteo_table
from calib.io.formats.text import TextFile
from calib.support import limits
from calib.support.messages import CalibError

_START = re.compile(r'\s*(\[\s*)?\{\s*"')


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
        yield from (open_meteo_table(each, text.label, named=len(objects) > 1) for each in objects)
    elif isinstance(document, list):
        yield Table.of_frame(pd.DataFrame(objects), text.label)
    elif isinstance(objects[0].get("table"), dict) and "columnNames" in objects[0]["table"]:
        yield _erddap_table(objects[0]["table"], text.label)
    else:
        raise NoWaves(f"{text.label} is JSON, but not ERDDAP's, Open-Meteo's or a list of rows. Save it as CSV.")
