"""A mistake on the command line, put in the user's words, with its remedy."""

import difflib
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from cyclopts import Argument, CycloptsError
from cyclopts.exceptions import (
    CoercionError,
    MissingArgumentError,
    RepeatArgumentError,
    UnknownCommandError,
    UnknownOptionError,
    UnusedCliTokensError,
)

from calib.cli.app import COMMANDS

# So alike, by difflib's ratio, that --heigth is taken for --height but --height-sd is not.
_MISSPELT = 0.85
_WANTED: dict[object, str] = {int: "a whole number", float: "a number", Path: "a path"}
_HOW_TO_WRITE: dict[object, str] = {
    int: "Write it in digits alone.",
    float: "Write one number, with a point for decimals and no unit.",
}


def _value_type(hint: object) -> object:
    """What one value is: float, for `list[float] | None`."""
    if get_origin(hint) not in (Annotated, Union, UnionType, list, tuple):
        return hint
    return _value_type(next(each for each in get_args(hint) if each is not NoneType))


def _choices(argument: Argument) -> list[str]:
    kind = _value_type(argument.hint)
    return [str(each) for each in get_args(kind)] if get_origin(kind) is Literal else []


def _listed(words: Sequence[str], last_joint: str) -> str:
    *first, last = words
    return f"{', '.join(first)} {last_joint} {last}" if first else last


def _wanted(argument: Argument) -> str:
    choices = _choices(argument)
    return _listed(choices, "or") if choices else _WANTED.get(_value_type(argument.hint), "a value")


def _guess(typed: str, known: Iterable[str]) -> str | None:
    close = difflib.get_close_matches(typed.lower(), list(known), n=1)
    return f"Did you mean {close[0]}?" if close else None


def _unknown_command(typed: str, arguments: Sequence[str]) -> str:
    named = [word for word in arguments if word in COMMANDS]
    if named:
        return f"The command comes first. Start with calib {named[0]}, and put {typed} after it."
    remedy = _guess(typed, COMMANDS) or f"Start with one of {_listed(list(COMMANDS), 'or')}."
    return f"There is no command {typed!r}. {remedy}"


def _unknown_option(error: UnknownOptionError, command: str) -> str:
    typed, _, _ = (error.token.keyword or error.token.value).partition("=")
    names = [name for each in error.argument_collection if each.show for name in each.names if name.startswith("--")]
    if typed in names:
        return f"Nothing after -- is read as an option. Put {typed} before it."
    # Without the dashes, which would make any two short names alike.
    close = difflib.get_close_matches(typed.lstrip("-").lower(), [name.lstrip("-") for name in names], n=1)
    remedy = f"Did you mean --{close[0]}?" if close else "Leave it out."
    return f"{command} has no option {typed}. {remedy}"


def _missing(error: MissingArgumentError, argument: Argument, arguments: Sequence[str], command: str) -> str:
    if error.keyword:
        return f"{error.keyword} lacks its value. Put {_wanted(argument)} after it."
    options = [word.partition("=")[0] for word in arguments if word.startswith("--")]
    misspelt = difflib.get_close_matches(argument.name, options, n=1, cutoff=_MISSPELT)
    remedy = f"Is {misspelt[0]} a slip for it?" if misspelt else f"Add it, with {_wanted(argument)} after it."
    return f"{command} needs {argument.name}. {remedy}"


def _bad_value(option: str, typed: str, argument: Argument) -> str:
    kind = _value_type(argument.hint)
    if kind is bool:
        return f"{option} takes no value. Write it alone, or leave it out."
    _, is_repeatable = argument.token_count()
    if is_repeatable and "," in typed:
        return f"{option} takes one value, not {typed!r}. Repeat {option} for each, with a point for decimals."
    remedy = _guess(typed, _choices(argument)) or _HOW_TO_WRITE.get(kind, "Give one of those.")
    return f"{option} takes {_wanted(argument)}, not {typed!r}. {remedy}"


def _stray(words: Sequence[str], command: str) -> str:
    them = "it" if len(words) == 1 else "them"
    quoted = _listed([repr(word) for word in words], "and")
    return f"{command} has no use for {quoted}. Leave {them} out, or put each value after the name of its option."


def _mistake(error: CycloptsError, arguments: Sequence[str], command: str) -> str:
    match error:
        case UnknownCommandError(unused_tokens=[typed, *_]):
            return _unknown_command(typed, arguments)
        case UnknownOptionError():
            return _unknown_option(error, command)
        case MissingArgumentError(argument=Argument() as argument):
            return _missing(error, argument, arguments, command)
        case CoercionError(argument=Argument() as argument) if error.token:
            return _bad_value(error.token.keyword or argument.name, error.token.value, argument)
        case RepeatArgumentError():
            return f"{error.token.keyword} is given more than once. Keep the one that you mean."
        case UnusedCliTokensError() if error.unused_tokens:
            return _stray(error.unused_tokens, command)
    # The other kinds need features of the parser that no command uses.
    place = error.argument.name if error.argument else "its options"
    return f"{command} cannot make sense of {place}. Write each option as --name VALUE."


def explained(error: CycloptsError, arguments: Sequence[str]) -> str:
    command = f"calib {arguments[0]}" if arguments[0] in COMMANDS else "calib"
    return f"{_mistake(error, arguments, command)} See {command} --help."
