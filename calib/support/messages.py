"""How the package speaks: errors, warnings, notes and progress."""

import copy
import logging
import sys
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Protocol, Self, TypeVar

Item = TypeVar("Item")
_BAR_DELAY_SECONDS = 1.0
_BAR_PAUSE_SECONDS = 0.2
# The short form of a note that assumes nothing and leaves nothing out.
DETAIL = ""


class CalibError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy."""


class CalibWarning(UserWarning):
    """The result stands, but something casts doubt on it."""


@dataclass
class Messages:
    """What was said during a piece of work, each thing once.

    `passing` are the warnings that no fit need keep. `short_forms` has a few words for each note that gave some.
    """

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failed_files: list[str] = field(default_factory=list)
    passing: list[str] = field(default_factory=list)
    short_forms: dict[str, str] = field(default_factory=dict)

    @property
    def doubts(self) -> list[str]:
        """The warnings that bear on whatever is made of the result."""
        return [text for text in self.warnings if text not in self.passing]

    def repeat(self, prefix: str = "") -> None:
        """Say it all again, to whoever listens now."""
        for text in self.notes:
            short = self.short_forms.get(text)
            note(prefix + text, prefix + short if short else short)
        for text in self.warnings:
            say = warn_in_passing if text in self.passing else warn
            say(prefix + text)
        for name in self.failed_files:
            file_failed(name)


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
def overhear() -> Iterator[Messages]:
    """Gather messages, and pass them on at the end, even if the work fails."""
    try:
        with collect() as messages:
            yield messages
    finally:
        messages.repeat()


def heard() -> Messages:
    """A copy of what has been gathered so far."""
    return copy.deepcopy(_listener.get() or Messages())


def warn(text: str) -> None:
    """Report a doubt about the result."""
    listener = _listener.get()
    if listener is None:
        warnings.warn(text, CalibWarning, stacklevel=2)
    elif text not in listener.warnings:
        listener.warnings.append(text)


def warn_in_passing(text: str) -> None:
    """Report a mishap that leaves the remaining rows sound, and so is not saved with a fit to them."""
    warn(text)
    listener = _listener.get()
    if listener is not None:
        listener.passing.append(text)


def note(text: str, short: str | None = None) -> None:
    """Report an assumption made, or rows left out.

    `short` says it in a few words, for a command's summary, or is `DETAIL`. Without it the summary has the whole text.
    """
    listener = _listener.get()
    if listener is None:
        # The lowest level that shows without any logging set-up.
        logging.getLogger("calib").warning("note: %s", text)
    elif text not in listener.notes:
        listener.notes.append(text)
        if short is not None:
            listener.short_forms[text] = short


def note_or_warn(text: str, short: str, *, serious: bool) -> None:
    """Report what is only a note while it is small."""
    if serious:
        warn(text)
    else:
        note(text, short)


def file_failed(name: str) -> None:
    """Record that the work went on without this file."""
    listener = _listener.get()
    if listener is not None:
        listener.failed_files.append(name)


class Bar(Protocol):
    """What the package uses of a progress bar."""

    n: int
    total: int | None

    def update(self, n: int = 1) -> object: ...

    def __enter__(self) -> Self: ...

    def __exit__(self, *error: object) -> None: ...


@dataclass
class _UnseenBar:
    """It still counts, which a disabled tqdm does not."""

    total: int | None
    n: int = 0

    def update(self, n: int = 1) -> None:
        self.n += n

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        pass


def _is_worker() -> bool:
    import multiprocessing

    return multiprocessing.parent_process() is not None


def progress_bar(label: str, total: int | None = None) -> Bar:
    """A bar on standard error, shown only if that is a terminal, and only once the work proves slow."""
    if not sys.stderr.isatty() or _is_worker():
        return _UnseenBar(total)
    from tqdm import tqdm

    # Its watching thread would outlast the bar, and keep later work from being shared among forks.
    tqdm.monitor_interval = 0
    return tqdm(desc=label, total=total, leave=False, delay=_BAR_DELAY_SECONDS, mininterval=_BAR_PAUSE_SECONDS)


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """The items, counted on a progress bar as they are taken."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    with progress_bar(label, total) as bar:
        for item in items:
            yield item
            bar.update()
