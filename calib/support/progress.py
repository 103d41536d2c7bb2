"""Progress bars, for one process or for the steps of several."""

import sys
import threading
from collections.abc import Iterable, Iterator, Sized
from contextlib import closing, contextmanager
from dataclasses import dataclass
from multiprocessing import parent_process
from multiprocessing.shared_memory import SharedMemory
from typing import Protocol, Self, TypeVar

Item = TypeVar("Item")

_BAR_DELAY_SECONDS = 1.0
_BAR_PAUSE_SECONDS = 0.2
_DONE = 1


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


def progress_bar(label: str, total: int | None = None) -> Bar:
    """A bar on standard error, shown only if that is a terminal, and only once the work proves slow."""
    if not sys.stderr.isatty() or parent_process():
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


@dataclass(frozen=True)
class Tally:
    """A byte for each step, so that no lock is needed, and a lost worker's steps do not count twice."""

    memory: SharedMemory

    def tick(self, step: int) -> None:
        assert self.memory.buf is not None
        self.memory.buf[step] = _DONE

    def count(self) -> int:
        assert self.memory.buf is not None
        return bytes(self.memory.buf).count(_DONE)


@contextmanager
def tally_on(bar: Bar, steps: int) -> Iterator[Tally]:
    """A tally to send to this machine's workers, which the bar follows."""
    finished = threading.Event()

    def follow() -> None:
        while not finished.wait(_BAR_PAUSE_SECONDS):
            bar.update(tally.count() - bar.n)

    follower = threading.Thread(target=follow, daemon=True)
    with closing(SharedMemory(create=True, size=steps)) as memory:
        tally = Tally(memory)
        follower.start()
        try:
            yield tally
        finally:
            memory.unlink()
            finished.set()
            follower.join()
