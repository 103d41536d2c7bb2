"""Running independent tasks: here, in other processes, or on a Dask cluster.

Results and messages come in the tasks' order, and are the same wherever they ran. A worker is a fork where that is
safe, since a fork starts at once and reads this process's tables without copying them. Elsewhere it is a fresh process.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING, Generic, TypeVar

from calib.support.codes import Code
from calib.support.messages import SLIGHT, CalibError, Messages, collect, warn_in_passing

if TYPE_CHECKING:
    import distributed

Result = TypeVar("Result")
Task = Callable[[], Result]

# Workers may be lost this many times before the rest is done here.
_ATTEMPTS = 3
_CLUSTER_TIMEOUT_SECONDS = 10
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

# In a fork, the tasks that it may be given by number. They need not be picklable, as their results must.
_inherited: Sequence[Task] = ()


class _NeedsCaller(Exception):
    pass


def leave_fork() -> None:
    """Call before work that starts processes of its own. A task that gets here in a fork starts again in its caller."""
    if _inherited:
        raise _NeedsCaller


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _can_fork() -> bool:
    """A fork would hang on a lock that another thread holds, be it Python's or OpenMP's. Only Linux forks safely."""
    has_one_thread = threading.active_count() == 1 and os.environ.get("OMP_NUM_THREADS") == "1"
    return sys.platform == "linux" and has_one_thread and multiprocessing.parent_process() is None


@dataclass(frozen=True)
class _Outcome(Generic[Result]):
    """What a task said in its worker, and its result or its refusal of the input."""

    said: Messages
    value: Result | CalibError

    @classmethod
    def of(cls, task: Task[Result]) -> "_Outcome[Result]":
        with collect() as said:
            try:
                return cls(said, task())
            except CalibError as error:
                return cls(said, error)

    def result(self) -> Result:
        self.said.repeat()
        if isinstance(self.value, CalibError):
            raise self.value
        return self.value


def _do_inherited(number: int) -> _Outcome:
    return _Outcome.of(_inherited[number])


def _start_worker(tasks: Sequence[Task]) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    global _inherited
    _inherited = tasks
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _deferring_stops() -> Iterator[None]:
    """Python swallows what a handler raises inside its hooks around a fork, so a stop is acted on afterwards."""
    came: list[int] = []
    in_main_thread = threading.current_thread() is threading.main_thread()
    handled = [number for number in _STOP_SIGNALS if in_main_thread and callable(signal.getsignal(number))]
    handlers = {number: signal.signal(number, lambda number, _: came.append(number)) for number in handled}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for stop in came:
            signal.raise_signal(stop)


@contextmanager
def _blocking_ctrl_c() -> Iterator[None]:
    """A worker inherits the block, and so prints no traceback if Ctrl-C comes while it is still starting."""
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


@contextmanager
def _started(tasks: Sequence[Task], workers: int, forks: bool) -> Iterator[list[Future]]:
    before = set(multiprocessing.active_children())
    pool = None
    try:
        try:
            context = multiprocessing.get_context("fork" if forks else "spawn")
            pool = ProcessPoolExecutor(workers, context, _start_worker, (tasks if forks else (),))
            with _deferring_stops(), _blocking_ctrl_c(), warnings.catch_warnings():
                # Python counts the idle threads of BLAS and pyarrow, which both mend themselves in a fork.
                warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
                if forks:
                    futures = [pool.submit(_do_inherited, number) for number in range(len(tasks))]
                else:
                    futures = [pool.submit(_Outcome.of, task) for task in tasks]
        except (OSError, NotImplementedError) as error:
            # The system grants no more processes, or no locks between them.
            raise BrokenProcessPool from error
        yield futures
    finally:
        for child in set(multiprocessing.active_children()) - before:
            _end(child)
        if pool:
            pool.shutdown(cancel_futures=True)


def _result(task: Task[Result], future: Future) -> Result:
    error = future.exception()
    if error is None or isinstance(error, BrokenProcessPool):
        return future.result().result()
    if not isinstance(error, _NeedsCaller):
        cause = type(error).__name__
        warn_in_passing(Code.WORKER_LOST, f"A worker process failed ({cause}); its work was done again.", SLIGHT)
    return task()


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


def _on_cluster(tasks: Sequence[Task[Result]], address: str) -> Iterator[Result]:
    with cluster(address) as client:
        # Dask itself runs a lost worker's tasks again.
        futures = [client.submit(_Outcome.of, task, pure=False) for task in tasks]
        while futures:
            yield futures.pop(0).result().result()


@dataclass(frozen=True)
class Runner:
    """Where tasks run. The default is here, one after another.

    With `forks_only`, the tasks are too short to wait for fresh processes, or cannot be pickled for them.
    """

    workers: int = 1
    scheduler: str | None = None
    forks_only: bool = False

    def __post_init__(self) -> None:
        if self.workers < 1:
            raise CalibError(f"`workers` must be 1 or more, not {self.workers}.")

    @classmethod
    def of_forks(cls, most: int) -> "Runner":
        return cls(min(most, cores()), forks_only=True)

    def run(self, tasks: Sequence[Task[Result]]) -> Iterator[Result]:
        """Each task's result. The workers end when this does, or when it is dropped."""
        if self.scheduler:
            yield from _on_cluster(tasks, self.scheduler)
            return
        done = 0
        for _ in range(_ATTEMPTS):
            waiting = tasks[done:]
            workers = min(self.workers, len(waiting))
            forks = _can_fork()
            if workers < 2 or (self.forks_only and not forks):
                break
            try:
                with _started(waiting, workers, forks) as futures:
                    for task in waiting:
                        yield _result(task, futures.pop(0))
                        done += 1
            except BrokenProcessPool:
                warn_in_passing(Code.WORKER_LOST, "A worker process was lost; its work was done again.", SLIGHT)
        for task in tasks[done:]:
            yield task()
