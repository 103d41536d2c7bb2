"""Modules that are slow to import, and that a quick command never needs."""

import importlib
from collections.abc import Callable
from types import ModuleType


def on_first_use(package: str, *names: str) -> Callable[[str], ModuleType]:
    """A package's `__getattr__`, by which `package.name` imports that module.

    The package also imports each under `TYPE_CHECKING`, so that mypy and import-linter still see it.
    """

    def module(name: str) -> ModuleType:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return importlib.import_module(f"{package}.{name}")

    return module
