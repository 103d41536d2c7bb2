"""The `calib` command: options in, text out. It computes nothing."""

import gc
import os
import shlex
import signal
import sys
from collections.abc import Sequence

from cyclopts import CycloptsError

from calib.cli.app import app
from calib.cli.mistakes import explained
from calib.cli.terminal import tell
from calib.support.messages import CalibError, collect

EXIT_BAD_INPUT = 1
EXIT_BAD_OPTIONS = 2
# The work was done and written, but without some of the files.
EXIT_FILES_FAILED = 3
EXIT_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def _interrupt(*_: object) -> None:
    raise KeyboardInterrupt


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    with collect() as messages:
        try:
            output = app(list(arguments), exit_on_error=False, print_error=False)
            if output is not None:
                output.show(messages, shlex.join(["calib", *arguments]))
        except CycloptsError as error:
            tell("error", explained(error, arguments))
            return EXIT_BAD_OPTIONS
        except CalibError as error:
            for text in messages.warnings:
                tell("warning", text)
            tell("error", str(error))
            return EXIT_BAD_INPUT
        except MemoryError:
            tell("error", "The machine ran out of memory. Give fewer files at a time, or fewer --draws.")
            return EXIT_BAD_INPUT
        except BrokenPipeError:
            raise
        except OSError as error:
            place = error.filename or "A file"
            tell("error", f"{place}: {error.strerror or error}. Check the path and its permissions.")
            return EXIT_BAD_INPUT
    return EXIT_FILES_FAILED if messages.failed_files else 0


def main() -> None:
    # The matrices here are small: BLAS threads would only compete with the package's own.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Imports and text tables make millions of objects that are never garbage, and the collector would scan them all.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    signal.signal(signal.SIGTERM, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted. Nothing was left half-written.", file=sys.stderr)
        status = EXIT_INTERRUPTED
    except OSError as error:
        # What could not be printed must not be tried again on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0 if isinstance(error, BrokenPipeError) else EXIT_BAD_INPUT
        if status:
            tell("error", f"Cannot print the result: {error.strerror}. Send it to a disk with free space.")
    gc.freeze()
    sys.exit(status)
