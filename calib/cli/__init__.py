"""The `calib` command. It shows results and computes nothing; heavy imports wait until a command needs them."""

import os
import signal
import sys
from collections.abc import Sequence
from typing import Any

from calib.support.messages import CalibError, collect

# The work was done and written, but without some of the files.
EXIT_FILES_FAILED = 3
EXIT_INTERRUPTED = 130


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    from cyclopts import CycloptsError

    from calib.cli.commands import app
    from calib.cli.output import Output, say

    with collect() as messages:
        try:
            output = app(list(arguments), exit_on_error=False, print_error=False)
        except CycloptsError as error:
            say(
                "error",
                f"{' '.join(str(error).split())} See calib {''.join(arguments[:1] if arguments[0] in app else [])} "
                "--help.",
            )
            return 2
        except CalibError as error:
            for text in messages.warnings:
                if text.split(" (")[0] not in str(error):
                    say("warning", text)
            say("error", str(error))
            return 1
        except MemoryError:
            say("error", "The machine ran out of memory. Give fewer files at a time, or fewer --draws.")
            return 1
        except OSError as error:
            say(
                "error",
                f"{error.filename or 'A file'}: {error.strerror or error}. Check the path and its permissions.",
            )
            return 1
    if isinstance(output, Output):
        output.show(messages)
    return EXIT_FILES_FAILED if messages.failed_files else 0


def main() -> None:
    # The matrices here are small: BLAS threads would only compete with the package's own.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    signal.signal(signal.SIGTERM, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted. Nothing was left half-written.", file=sys.stderr)
        status = EXIT_INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    sys.exit(status)
