"""How the package speaks: errors, and warnings and notes as data.

A text names an option as Python spells it, between backticks: `depth`, or `sampler='nuts'`. The command line respells
those as flags.
"""

import hashlib
import logging
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

from calib.support.codes import Code

# A warning's reach is the share by which its cause can move the answer. Where that is not worked out, it is judged:
LARGE = 0.2
MODERATE = 0.05
SLIGHT = 0.01
NO_REACH = 0.0
# The short form of a note that assumes nothing and leaves nothing out.
DETAIL = ""
OPTION = re.compile(r"`(?P<keyword>[a-z]\w*)(?:=(?P<value>[^`]*))?`")
# Python's stand-ins for the bytes of a file's name that are not UTF-8.
_STRAY_BYTE = re.compile(r"[\ud800-\udfff]")

# Once one of the others has been said, the first cannot move the answer.
_ANSWERED_BY = {Code.NO_PERIOD: (Code.PERIODS_FROM_CAMPAIGN, Code.PERIODS_ASSUMED)}


def legible(name: object) -> str:
    r"""A name that any file or library can hold. Bytes that are not UTF-8 are spelt out, so that names stay distinct.

    >>> print(legible(b"Vit\xf3ria.csv".decode(errors="surrogateescape")))
    Vit\xf3ria.csv
    """
    return _STRAY_BYTE.sub(lambda found: f"\\x{ord(found[0]) & 0xFF:02x}", str(name))


class CalibError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy."""


class CalibWarning(UserWarning):
    """The result stands, but may be wrong. `code` says why, as in a result's `messages`."""

    code: Code | None = None


class Level(StrEnum):
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Message:
    """A warning that the result may be wrong, or a note of an assumption made or of rows left out.

    Attributes
    ----------
    code : str
        What it is about, such as "hs_spikes". Codes stay the same from release to release, and words may not.
    level : {"warning", "note"}
    figures : dict
        The numbers and names that it speaks of, in metres and seconds.
    reach : float
        The share by which its cause can move the answer: worked out where that is possible, and otherwise judged to
        be 0.2, 0.05 or 0.01. It is 0 for a note, and for a warning that cannot change this answer.
    text : str
        Its words.

    Examples
    --------
    >>> import calib
    >>> basis = calib.design_basis(calib.simulated_site(years=2), "forristall", populations=1)
    >>> [each.figures["years"] for each in basis.messages if each.code == "far_past_series"]
    [100.0]
    """

    code: Code
    level: Level
    words: str
    figures: Mapping[str, Any] = field(default_factory=dict, hash=False)
    reach: float = NO_REACH
    # A note in a few words, for a command's summary. With None, the summary has the whole text.
    short: str | None = None
    # Whatever it is said of, if not the work in hand: a site, the campaign, an earlier fit. The outermost is first.
    sources: tuple[str, ...] = ()
    # A mishap that leaves the remaining rows sound is not saved with a fit to them.
    passing: bool = False

    @property
    def text(self) -> str:
        return legible(": ".join([*self.sources, self.words]))

    @property
    def names_options(self) -> bool:
        return OPTION.search(self.words) is not None

    def of(self, source: str) -> "Message":
        return replace(self, sources=(source, *self.sources))

    def as_note(self, short: str | None) -> "Message":
        return replace(self, level=Level.NOTE, reach=NO_REACH, short=short)

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Message":
        """From its fields, as they are saved in JSON. A later release's code may be unknown here."""
        code = record["code"] if record["code"] in list(Code) else Code.FROM_EARLIER_FILE
        return cls(
            code=Code(code),
            level=Level(record["level"]),
            words=record["words"],
            figures=record["figures"],
            reach=record["reach"],
            short=record["short"],
            sources=tuple(record["sources"]),
            passing=record["passing"],
        )

    @classmethod
    def from_text(cls, text: str, source: str) -> "Message":
        """A warning from a file that kept its text alone. That may start with this source."""
        words = text.removeprefix(f"{source}: ")
        message = cls(Code.FROM_EARLIER_FILE, Level.WARNING, words, reach=MODERATE)
        return message if words == text else message.of(source)

    def __repr__(self) -> str:
        return f"<{self.level} {self.code}: {self.text}>"


class Messages:
    """What was said during a piece of work, each thing once; and the checksum of each file that it read, by name.

    Warnings come first, from the one that can move the answer most. Notes follow in the order that they were said.
    """

    def __init__(self, said: Iterable[Message] = ()) -> None:
        self._said: dict[tuple[Level, str], Message] = {}
        self.inputs: dict[tuple[str, str], dict[str, str]] = {}
        for message in said:
            self.add(message)

    def add(self, message: Message) -> None:
        """One that is said again keeps its place, and takes its new reach."""
        self._said[message.level, message.text] = message

    def add_input(self, name: str, sha256: str) -> None:
        self.inputs[sha256, name] = {"name": legible(name), "sha256": sha256}

    def extend(self, other: "Messages") -> None:
        self._said |= other._said
        self.inputs |= other.inputs

    def __iter__(self) -> Iterator[Message]:
        said = list(self._said.values())
        codes = {(each.sources, each.code) for each in said}
        for place, each in enumerate(said):
            if any((each.sources, answer) in codes for answer in _ANSWERED_BY.get(each.code, ())):
                said[place] = replace(each, reach=NO_REACH)
        return iter(sorted(said, key=lambda each: (each.level is Level.NOTE, -each.reach)))

    def at(self, level: Level) -> list[Message]:
        return [each for each in self if each.level is level]

    @property
    def warnings(self) -> list[str]:
        return [each.text for each in self.at(Level.WARNING)]

    @property
    def notes(self) -> list[str]:
        return [each.text for each in self.at(Level.NOTE)]

    @property
    def lasting(self) -> list[Message]:
        """The warnings that bear on whatever is made of the result."""
        return [each for each in self.at(Level.WARNING) if not each.passing]

    @property
    def failed_files(self) -> list[str]:
        return [each.figures["file"] for each in self if each.code is Code.FILE_FAILED]

    def repeat(self, source: str | None = None) -> None:
        """Say it all again, to whoever listens now."""
        say_all(each.of(source) if source else each for each in self)
        for each in self.inputs.values():
            input_read(each["name"], each["sha256"])


_listener: ContextVar[Messages | None] = ContextVar("listener", default=None)


@contextmanager
def collect() -> Iterator[Messages]:
    """Gather messages instead of showing them."""
    messages = Messages()
    token = _listener.set(messages)
    try:
        yield messages
    finally:
        _listener.reset(token)


@contextmanager
def relay() -> Iterator[Messages]:
    """Gather messages, and pass them on in order at the end, even if the work fails."""
    try:
        with collect() as messages:
            yield messages
    finally:
        messages.repeat()


@contextmanager
def said_of(source: str) -> Iterator[None]:
    """What is said within is of this source."""
    with collect() as messages:
        yield
    messages.repeat(source)


def said_so_far() -> Messages:
    so_far = Messages()
    so_far.extend(_listener.get() or Messages())
    return so_far


def say(message: Message) -> None:
    listener = _listener.get()
    if listener is not None:
        listener.add(message)
    elif message.level is Level.WARNING:
        issued = CalibWarning(message.text)
        issued.code = message.code
        warnings.warn(issued, stacklevel=2)
    else:
        # The lowest level that shows without any logging set-up.
        logging.getLogger("calib").warning("note: %s", message.text)


def say_all(messages: Iterable[Message]) -> None:
    for message in messages:
        say(message)


def _figure(value: object) -> object:
    """As JSON can hold it. `plain_data` would bring in pandas, which the command's help does without."""
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return _figure(value.tolist())
    if isinstance(value, list | tuple):
        return [_figure(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _figures(figures: Mapping[str, object]) -> dict[str, object]:
    return {name: _figure(value) for name, value in figures.items()}


def warning(code: Code, words: str, reach: float, /, **figures: object) -> Message:
    return Message(code, Level.WARNING, words, _figures(figures), float(reach))


def warn(code: Code, words: str, reach: float, /, **figures: object) -> None:
    """Report something that may make the result wrong."""
    say(warning(code, words, reach, **figures))


def warn_in_passing(code: Code, words: str, reach: float, /, **figures: object) -> None:
    """Report a mishap that leaves the remaining rows sound."""
    say(replace(warning(code, words, reach, **figures), passing=True))


def note(code: Code, words: str, short: str | None, /, **figures: object) -> None:
    """Report an assumption made, or rows left out."""
    say(Message(code, Level.NOTE, words, _figures(figures), short=short))


def note_or_warn(code: Code, words: str, short: str, reach: float, /, *, serious: bool, **figures: object) -> None:
    """Report what is only a note while it is small."""
    message = warning(code, words, reach, **figures)
    say(message if serious else message.as_note(short))


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def input_read(name: str, sha256: str) -> None:
    """Record a file that the result rests on."""
    listener = _listener.get()
    if listener is not None:
        listener.add_input(name, sha256)
