"""The time and the peak memory of a whole command, with all the processes that it starts. Needs Linux."""

import compileall
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

import calib

# A child's peak memory starts from its parent's, so a small process stands between.
_MEASURE = (
    "import resource, subprocess, sys; status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
)
_LOOK_SECONDS = 0.02


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def _shared_bytes(parent: psutil.Process) -> int:
    """Of all its descendants. A page that several of them share counts once."""
    with suppress(psutil.Error):
        return sum(each.memory_full_info().pss for each in parent.children(recursive=True))
    return 0


def _run(command: list[str], folder: Path | None, watched: bool) -> Cost:
    """The system gives the peak of the largest process. If `watched`, that of their sum is looked for too."""
    start = time.perf_counter()
    peak = 0
    with tempfile.TemporaryFile("w+") as errors:
        with psutil.Popen(command, stdout=subprocess.PIPE, stderr=errors, cwd=folder) as running:
            while watched and running.poll() is None:
                peak = max(peak, _shared_bytes(running))
                time.sleep(_LOOK_SECONDS)
            kibibytes, _ = running.communicate()
        if running.returncode:
            errors.seek(0)
            raise RuntimeError(errors.read())
    return Cost(time.perf_counter() - start, max(peak, int(kibibytes) * 1024) / 1e9)


def _command(module: str, arguments: Sequence[object], package: Path | None) -> list[str]:
    # As an installer would.
    compileall.compile_dir(package / "calib" if package else Path(calib.__file__).parent, quiet=1)
    return [sys.executable, "-c", _MEASURE, sys.executable, "-m", module, *map(str, arguments)]


def _best(costs: Iterable[Cost]) -> Cost:
    return min(costs, key=lambda cost: cost.seconds)


def _with_forks(cost: Cost, command: list[str]) -> Cost:
    """It is run once more for its memory, since watching that would slow it."""
    return Cost(cost.seconds, _run(command, None, watched=True).gigabytes)


def process(module: str, *arguments: object, repeats: int = 1, forks: bool = False) -> Cost:
    """The best of some runs."""
    command = _command(module, arguments, None)
    best = _best(_run(command, None, watched=False) for _ in range(repeats))
    return _with_forks(best, command) if forks else best


def beside(package: Path, *arguments: object, repeats: int, forks: bool = False) -> tuple[Cost, Cost]:
    """The best runs of a command: ours, and that of the calib/ in another folder.

    They take turns, since a machine's speed drifts from minute to minute.
    """
    ours, theirs = (_command("calib", arguments, each) for each in (None, package))
    turns = [(_run(ours, None, watched=False), _run(theirs, package, watched=False)) for _ in range(repeats)]
    our_best, their_best = map(_best, zip(*turns, strict=True))
    return _with_forks(our_best, ours) if forks else our_best, their_best
