"""Running independent tasks here, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING, TypeVar

from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, warn_in_passing

if TYPE_CHECKING:
    import distributed

Result = TypeVar("Result")
# The arguments of one call.
Task = tuple[object, ...]
# Workers may be lost this many times before the rest is done here.
_ATTEMPTS = 3
_CLUSTER_TIMEOUT_SECONDS = 10


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def holding_ctrl_c() -> Iterator[None]:
    """A worker inherits the hold, and so prints no traceback if Ctrl-C comes while it is still starting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _end(worker: BaseProcess) -> None:
    """End it with whatever it has started, such as PyTensor's compiler."""
    import psutil

    started = []
    with suppress(psutil.Error):
        process = psutil.Process(worker.pid)
        # Held still, it can start nothing more between the listing and its end.
        process.suspend()
        started = process.children(recursive=True)
    worker.kill()
    for each in started:
        with suppress(psutil.Error):
            each.terminate()


def _on_processes(
    function: Callable[..., Result], tasks: dict[int, Task], workers: int
) -> Iterator[tuple[int, Result]]:
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), start_worker)
    try:
        with holding_ctrl_c():
            futures = {pool.submit(function, *task): index for index, task in tasks.items()}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        for child in set(multiprocessing.active_children()) - before:
            _end(child)
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator["distributed.Client"]:
    """A client of the Dask scheduler at this address. A task that fails there becomes a message."""
    try:
        import distributed
    except ImportError:
        raise CalibError('`scheduler` needs Dask. Install it with: pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(address, timeout=_CLUSTER_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise CalibError(f"No Dask scheduler answers at {address}. Start one, or leave out `scheduler`.") from None
    with client:
        try:
            yield client
        except CalibError:
            raise
        except Exception as error:
            raise CalibError(
                f"The cluster at {address} failed a task ({type(error).__name__}). Check that its workers have "
                "this version of hmax-calib and enough memory, then run the command again."
            ) from error


def _on_cluster(function: Callable[..., Result], tasks: Sequence[Task], address: str) -> Iterator[tuple[int, Result]]:
    with cluster(address) as client:
        import distributed

        # Dask itself runs a lost worker's tasks again.
        futures = {client.submit(function, *task, pure=False): index for index, task in enumerate(tasks)}
        for future in distributed.as_completed(futures, loop=client.loop):
            yield futures.pop(future), future.result()


@dataclass(frozen=True)
class Runner:
    """Where tasks run. The default is here, one after another."""

    workers: int = 1
    scheduler: str | None = None

    def run(self, function: Callable[..., Result], tasks: Sequence[Task]) -> Iterator[tuple[int, Result]]:
        """Each task's index and result, in the order that they finish."""
        if self.workers < 1:
            raise CalibError(f"`workers` must be 1 or more, not {self.workers}.")
        if self.scheduler:
            yield from _on_cluster(function, tasks, self.scheduler)
            return
        waiting = dict(enumerate(tasks))
        in_parallel = self.workers > 1 and len(tasks) > 1
        for _ in range(_ATTEMPTS if in_parallel else 0):
            try:
                for index, result in _on_processes(function, dict(waiting), min(self.workers, len(waiting))):
                    del waiting[index]
                    yield index, result
                return
            except BrokenProcessPool:
                warn_in_passing(Code.WORKER_LOST, "A worker process was lost; its work was done again.", SLIGHT)
        for index, task in waiting.items():
            yield index, function(*task)
