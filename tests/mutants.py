"""Plant small faults in a copy of the package, one at a time, and see whether the tests notice.

The faults are data: a TOML file for each area in tests/faults/.
"""

import argparse
import importlib.util
import io
import multiprocessing
import os
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
_COPIED_FOLDERS = ("calib", "models", "tests", "benchmarks")
_LIBRARIES = ["pytest", "hypothesis", "pandas", "scipy.stats", "scipy.signal", "xarray", "cyclopts"]
# pytest's exit statuses. Any other means that the tests did not run, which catches nothing.
_PASSED = 0
_FAILED = 1


class MutantError(Exception):
    """The run could not tell whether a fault is caught."""


@dataclass(frozen=True)
class Fault:
    """The text `old` in `file` becomes `new`, and one of `tests` should then fail."""

    area: str
    name: str
    file: str
    old: str
    new: str
    tests: list[str]

    def __str__(self) -> str:
        return f"{self.area}: {self.name}"


@dataclass(frozen=True)
class Ran:
    status: int
    output: str


def read_faults(folder: Path = ROOT / "tests" / "faults") -> list[Fault]:
    faults = []
    for path in sorted(folder.glob("*.toml")):
        entries = tomllib.loads(path.read_text("utf-8"))["fault"]
        faults += [Fault(area=path.stem, **entry) for entry in entries]
    return faults


def chosen(faults: Sequence[Fault], names: Sequence[str]) -> list[Fault]:
    """The faults with these names or in these areas; all of them if there are no names."""
    for name in names:
        if not any(name in (fault.area, fault.name) for fault in faults):
            areas = ", ".join(sorted({fault.area for fault in faults}))
            raise MutantError(f"No fault or area is called {name!r}. The areas are: {areas}.")
    return [fault for fault in faults if not names or fault.area in names or fault.name in names]


def _rewrite(path: Path, text: str) -> None:
    path.write_text(text, "utf-8")
    # Python would trust old bytecode for a file of the same size, written in the same second.
    Path(importlib.util.cache_from_source(str(path))).unlink(missing_ok=True)


@contextmanager
def planted(fault: Fault, copy: Path) -> Iterator[None]:
    path = copy / fault.file
    sound = path.read_text("utf-8")
    if sound.count(fault.old) != 1:
        raise MutantError(f"{fault}: its text occurs {sound.count(fault.old)} times in {fault.file}, not once.")
    _rewrite(path, sound.replace(fault.old, fault.new))
    try:
        yield
    finally:
        _rewrite(path, sound)


def _pytest_here(tests: Sequence[str], copy: Path) -> Ran:
    import pytest

    os.chdir(copy)
    sys.path.insert(0, str(copy))
    # This module came from the original's `tests`, which would hide the copy's.
    sys.modules.pop("tests", None)
    # Processes that the tests start must import the copy too.
    os.environ["PYTHONPATH"] = str(copy)
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(output):
        status = pytest.main(["-x", "-q", "--tb=line", "-p", "no:cacheprovider", *tests])
    return Ran(int(status), output.getvalue())


def _pytest(tests: Sequence[str], copy: Path) -> Ran:
    """In a new process, forked from one that has imported the libraries: that takes longer than most tests."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LIBRARIES)
    with ProcessPoolExecutor(1, context) as process:
        return process.submit(_pytest_here, tests, copy).result()


def _survives(fault: Fault, copy: Path) -> bool:
    with planted(fault, copy):
        ran = _pytest(fault.tests, copy)
    if ran.status not in (_PASSED, _FAILED):
        raise MutantError(f"{fault}: the tests did not run.\n{ran.output}")
    return ran.status == _PASSED


def survivors(faults: Sequence[Fault], root: Path = ROOT) -> list[Fault]:
    """The faults that their tests let through. Nothing under `root` is changed."""
    with tempfile.TemporaryDirectory(prefix="mutants-") as folder:
        copy = Path(folder)
        shutil.copy(root / "pyproject.toml", copy)
        for name in _COPIED_FOLDERS:
            shutil.copytree(root / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))

        sound = _pytest(sorted({test for fault in faults for test in fault.tests}), copy)
        if sound.status != _PASSED:
            raise MutantError(f"The tests fail with no fault planted.\n{sound.output}")

        survived = []
        for fault in faults:
            if _survives(fault, copy):
                survived.append(fault)
            print(f"{'SURVIVED' if fault in survived else 'caught':8}  {fault}", flush=True)
        return survived


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="areas or faults; all if none is given")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        faults = chosen(read_faults(), parser.parse_args().names)
        survived = survivors(faults)
    except MutantError as error:
        print(error, file=sys.stderr)
        return 2
    print(f"\n{len(survived)} of {len(faults)} faults survived.", *survived, sep="\n")
    return 1 if survived else 0


if __name__ == "__main__":
    sys.exit(main())
