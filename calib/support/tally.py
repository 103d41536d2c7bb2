"""One progress bar for the steps of several processes."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from multiprocessing.shared_memory import SharedMemory

from calib.support.messages import Bar

_POLL_SECONDS = 0.2
_DONE = 1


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
        while not finished.wait(_POLL_SECONDS):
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
