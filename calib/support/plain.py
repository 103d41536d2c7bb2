"""The one place where results become plain data, fit for JSON.

A result is a dataclass, and its fields' names are the keys. Three kinds of metadata mark the exceptions.
One whose parts are worked out on demand has a `to_dict` instead.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from types import MappingProxyType
from typing import TypeAlias

import numpy as np
import pandas as pd

from calib.support.messages import legible
from calib.version import __version__

Plain: TypeAlias = "bool | int | float | str | list[Plain] | dict[str, Plain] | None"
Record = dict[str, Plain]

# As a field's metadata: its key is left out while its value is None.
OPTIONAL = MappingProxyType({"plain": "optional"})
# As a field's metadata: its own keys stand beside those of the result that holds it.
INLINE = MappingProxyType({"plain": "inline"})
# As a field's metadata: it serves the figures or later steps, and is not printed.
HIDDEN = MappingProxyType({"plain": "hidden"})


def _fields_of(result: object) -> Record:
    assert is_dataclass(result)
    record: Record = {}
    for each in fields(result):
        value = getattr(result, each.name)
        if each.metadata == HIDDEN or (value is None and each.metadata in (OPTIONAL, INLINE)):
            continue
        if each.metadata == INLINE:
            record |= plain_record(value)
        else:
            record[each.name] = plain_data(value)
    return record


def plain_data(value: object) -> Plain:
    """Dicts, lists, text and finite numbers only. A table becomes a list of rows, and NaN becomes None."""
    if isinstance(value, pd.DataFrame):
        return plain_data(value.to_dict("records"))
    if isinstance(value, np.generic | np.ndarray):
        return plain_data(value.tolist())
    if isinstance(value, Mapping | pd.Series):
        return {legible(key): plain_data(each) for key, each in value.items()}
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if is_dataclass(value):
        return _fields_of(value)
    if isinstance(value, list | tuple):
        return [plain_data(each) for each in value]
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    # An enumeration's member is plain text here.
    return value if isinstance(value, bool | int) else legible(value)


def plain_record(result: object) -> Record:
    """A dataclass, a mapping or a Series as one JSON object."""
    record = plain_data(result)
    assert isinstance(record, dict)
    return record


def plain_rows(rows: object) -> list[Record]:
    """A table, or a list of results, as a list of JSON objects."""
    listed = plain_data(rows)
    assert isinstance(listed, list)
    return [plain_record(row) for row in listed]


@dataclass(frozen=True)
class Provenance:
    """What made a result: the `command` or call, the package's `version`, the `seed`, and the `inputs`.

    Each input has its `name` and its `sha256`.
    """

    command: str
    version: str
    seed: int
    inputs: list[dict[str, str]]

    @classmethod
    def of(cls, command: str, seed: int, inputs: Iterable[dict[str, str]]) -> "Provenance":
        return cls(command, __version__, seed, list(inputs))
