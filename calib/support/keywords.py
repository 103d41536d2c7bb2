"""Options that are written once, in a dataclass or a function, and offered as the keywords of other functions."""

import datetime
import inspect
import os
import re
from collections.abc import Callable, Mapping
from typing import TypeVar

Function = TypeVar("Function", bound=Callable)

# An entry of a docstring's Parameters: its name and type on one line, and its description indented under that.
_ENTRY = re.compile(r"^(?P<name>\w+) : .*\n(?:    .*\n)+", re.MULTILINE)
_PLACE = re.compile(r"^\*\*options\n(?:    .*\n)*", re.MULTILINE)


def keywords_of(options: Callable) -> Callable[[Function], Function]:
    """Show a function's `**options` as the parameters of this dataclass or function, in signature and docstring."""

    def offer(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        offered = inspect.signature(options).parameters.items()
        further = {
            name: each.replace(kind=each.KEYWORD_ONLY) for name, each in offered if name not in signature.parameters
        }
        entries = _ENTRY.finditer(f"{inspect.getdoc(options)}\n")
        described = "".join(entry[0] for entry in entries if entry["name"] in further)
        function.__signature__ = signature.replace(parameters=[*own, *further.values()])  # type: ignore[attr-defined]
        function.__doc__ = _PLACE.sub(lambda _: described, inspect.getdoc(function) or "")
        return function

    return offer


def _shown(name: str, value: object) -> str:
    """A model by its name, and a table by the keyword's."""
    if getattr(value, "ndim", None) in (0, 1) and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(_shown(name, each) for each in value)}]"
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if isinstance(value, str | int | float | datetime.timedelta):
        return repr(value)
    return repr(value.name) if hasattr(value, "predict") and hasattr(value, "name") else name


def call_text(function: str, keywords: Mapping[str, object], *arguments: str) -> str:
    """The call that would make a result again."""
    given = [f"{name}={_shown(name, value)}" for name, value in keywords.items() if value is not None]
    return f"calib.{function}({', '.join(['states', *map(repr, arguments), *given])})"
