"""Outputs that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from calib.support.messages import CalibError

_AS_ITS_PARENT = 0o777
_OWNER_ONLY = 0o700
_NAME_BYTES = 6


@contextmanager
def scratch_folder(parent: Path, *, private: bool = False) -> Iterator[Path]:
    """A new folder, removed afterwards.

    Not by tempfile. On Windows that tries name after name in a folder that refuses it, and a file that is moved out of
    its folders stays closed to all but its owner.
    """
    folder = parent / f".calib-{secrets.token_hex(_NAME_BYTES)}"
    folder.mkdir(_OWNER_ONLY if private else _AS_ITS_PARENT)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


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
        with scratch_folder(path.parent):
            pass
    except OSError as error:
        raise CalibError(f"Cannot write {path}: {error.strerror}. Choose another folder.") from None


@contextmanager
def atomic(path: str | Path, *, folder: bool = False) -> Iterator[Path]:
    """Yield a scratch path, which replaces `path` once the block ends without error."""
    check_writable(path, folder=folder)
    target = Path(path).resolve()
    try:
        with scratch_folder(target.parent) as scratch:
            yield scratch / target.name
            if target.is_dir():
                target.rename(scratch / f"{target.stem}.replaced")
            os.replace(scratch / target.name, target)
    except OSError as error:
        raise CalibError(
            f"Cannot write {path}: {error.strerror or error}. Check the folder and its free space."
        ) from None
