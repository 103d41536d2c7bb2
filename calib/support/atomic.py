"""Outputs that appear whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from calib.support.messages import CalibError


def check_writable(path: str | Path, inputs: Iterable[str | Path] = (), *, folder: bool = False) -> None:
    """Fail now, not after the work, if `path` cannot take the result."""
    path = Path(path)
    if path.is_dir() and not folder:
        raise CalibError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists():
        if not (path.is_file() or path.is_dir()):
            raise CalibError(f"{path} is not an ordinary file. Choose another name for the output.")
        if any(Path(name).exists() and path.samefile(name) for name in inputs):
            raise CalibError(f"{path} is also an input, and would be lost. Choose another name for the output.")
    if not path.parent.is_dir():
        raise CalibError(f"Cannot write {path}: there is no folder {path.parent}. Create it, or choose another.")
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise CalibError(f"Cannot write {path}: {error.strerror}. Choose another folder.") from None


@contextmanager
def atomic(path: str | Path, *, folder: bool = False) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` once the block ends without error."""
    check_writable(path, folder=folder)
    target = Path(path).resolve()
    scratch = Path(tempfile.mkdtemp(prefix=".calib-", dir=target.parent))
    try:
        yield scratch / target.name
        if target.is_dir():
            target.rename(scratch / "replaced")
        os.replace(scratch / target.name, target)
    except OSError as error:
        raise CalibError(
            f"Cannot write {path}: {error.strerror or error}. Check the folder and its free space."
        ) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
