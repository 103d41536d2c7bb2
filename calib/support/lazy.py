"""Modules that are imported when they are first used.

That spares a quick command the slow ones. It also lets a result offer `plot`, `save` or a file's name in place of a
table, though the code for those lies outside the statistics.
"""

import importlib
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class _Module:
    _name: str

    def __getattr__(self, name: str) -> object:
        return getattr(importlib.import_module(self._name), name)


def on_first_use(name: str) -> Any:
    """A module from a lower floor is also imported under `TYPE_CHECKING`, so that mypy and import-linter see it."""
    return _Module(name)
