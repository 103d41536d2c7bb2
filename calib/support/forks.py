"""Sharing work among copies of this process, which start at once and read its tables without copying them.

Threads would wait on each other for the interpreter, and fresh processes take a second to start.
"""

import itertools
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from calib.support.messages import Messages, collect
from calib.support.workers import cores, holding_ctrl_c, start_worker

Result = TypeVar("Result")

# In a copy, the tasks that it may be given by number. They need not be picklable, as their results must.
_tasks_here: Sequence[Callable[[], object]] = ()


class _NeedsCaller(Exception):
    pass


def leave_fork() -> None:
    """Call before work that starts processes of its own. A task that gets here starts again, in its caller."""
    if _tasks_here:
        raise _NeedsCaller


def _can_fork() -> bool:
    """A copy would hang on a lock that another thread holds, be it Python's or OpenMP's. Only Linux forks safely."""
    has_one_thread = threading.active_count() == 1 and os.environ.get("OMP_NUM_THREADS") == "1"
    is_worker = multiprocessing.parent_process() is not None
    return sys.platform == "linux" and has_one_thread and not is_worker and cores() > 1


def _start_copy(tasks: Sequence[Callable[[], object]]) -> None:
    global _tasks_here
    _tasks_here = tasks
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    start_worker()


def _do(number: int) -> tuple[object, Messages]:
    with collect() as said:
        return _tasks_here[number](), said


@contextmanager
def _started(tasks: Sequence[Callable[[], object]], copies: int) -> Iterator[list[Future]]:
    before = set(multiprocessing.active_children())
    pool = None
    try:
        try:
            pool = ProcessPoolExecutor(copies, multiprocessing.get_context("fork"), _start_copy, (tasks,))
            with holding_ctrl_c(), warnings.catch_warnings():
                # Python counts the idle threads of BLAS and pyarrow, which both mend themselves in a copy.
                warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)
                futures = [pool.submit(_do, number) for number in range(len(tasks))]
        except (OSError, RuntimeError):
            # The system grants no more processes, or no locks between them.
            futures = []
        yield futures
    finally:
        for child in set(multiprocessing.active_children()) - before:
            child.kill()
        if pool:
            pool.shutdown(cancel_futures=True)


def _result(task: Callable[[], Result], future: Future | None) -> Result:
    """A task that failed in its copy, for whatever cause, is done here. Any error is then the caller's own."""
    if future is None or future.exception():
        return task()
    result, said = future.result()
    said.repeat()
    return result


@contextmanager
def in_forks(tasks: Sequence[Callable[[], Result]], most: int) -> Iterator[Iterator[Result]]:
    """Start the tasks in at most so many copies, where the system allows; otherwise each is done when it is asked for.

    Their results, messages and errors come in order, and are the same either way.
    """
    if most < 1 or not tasks or not _can_fork():
        yield (task() for task in tasks)
        return
    with _started(tasks, min(most, cores(), len(tasks))) as futures:
        yield itertools.starmap(_result, itertools.zip_longest(tasks, futures))
