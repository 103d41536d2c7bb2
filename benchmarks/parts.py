"""Running a benchmark's parts, as far as the measured data allow."""

import sys
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar

from benchmarks.archives import MissingData, archive_of, is_present, where_to_get
from calib.support.messages import collect

# The files that the running part has had to do without.
_lacking: ContextVar[list[str]] = ContextVar("lacking")


def at_hand(needs: Mapping[str, Iterable[str]]) -> list[str]:
    """The names whose files are all there, for a part that can do without the rest. There must be one."""
    absent = {name: [each for each in patterns if not is_present(each)] for name, patterns in needs.items()}
    lacking = [pattern for patterns in absent.values() for pattern in patterns]
    names = [name for name in needs if not absent[name]]
    if not names:
        raise MissingData(lacking)
    _lacking.get([]).extend(lacking)
    return names


def _run(name: str, part: Callable[[], object]) -> list[str]:
    """Returns the files that it lacked."""
    lacking: list[str] = []
    token = _lacking.set(lacking)
    outcome = "ran on the other sites alone, so its totals are not the manual's"
    try:
        with collect():
            part()
    except MissingData as error:
        lacking += error.patterns
        outcome = "was not run"
    finally:
        _lacking.reset(token)
    if lacking:
        archives = ", ".join(sorted(set(map(archive_of, lacking))))
        print(f"\n`{name}` {outcome}: it needs {archives}.", flush=True)
    return lacking


def run_parts(parts: Mapping[str, Callable[[], object]]) -> None:
    """Those named on the command line, or else all. Absent data are no failure, so that `make` goes on."""
    names = sys.argv[1:] or list(parts)
    unknown = [name for name in names if name not in parts]
    if unknown:
        sys.exit(f"There is no part {unknown[0]!r}. Choose from {', '.join(parts)}.")
    lacking = []
    for name in names:
        lacking += _run(name, parts[name])
    if lacking:
        print(f"\n{where_to_get(lacking)}", file=sys.stderr)
