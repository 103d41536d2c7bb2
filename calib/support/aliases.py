"""Names in ASCII for files that have others, since on Windows netCDF4 opens no other."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from calib.support.atomic import scratch_folder
from calib.support.messages import CalibError

# On Windows the temporary folder holds the user's name. These variables name folders that do not.
_COMMON_FOLDERS = ("PUBLIC", "PROGRAMDATA")
_ALIAS = "alias.nc"


def _is_ascii(path: Path) -> bool:
    # xarray makes every path absolute.
    return str(path.absolute()).isascii()


@contextmanager
def _alias(path: Path) -> Iterator[Path]:
    """An unused name in ASCII, which no other user can read."""
    common = [os.environ[name] for name in _COMMON_FOLDERS if name in os.environ]
    parents = [*map(Path, [tempfile.gettempdir(), *common]), *path.absolute().parents]
    with ExitStack() as stack:
        for parent in filter(_is_ascii, parents):
            try:
                folder = stack.enter_context(scratch_folder(parent.absolute(), private=True))
            except OSError:
                continue
            yield folder / _ALIAS
            return
    raise CalibError(
        f"{path}: netCDF needs a path in ASCII, and no folder with one can be written to. "
        "Set the environment variable TMPDIR to such a folder."
    )


def _link(alias: Path, path: Path) -> bool:
    """Windows allows a symbolic link to few users, and a hard one only on the same drive."""
    for link in (os.symlink, os.link):
        with suppress(OSError):
            link(path.resolve(), alias)
            return True
    return False


@contextmanager
def ascii_to_read(path: Path) -> Iterator[Path]:
    """The file under a name that netCDF4 opens on any system: its own, a link's, or at worst a copy's."""
    if _is_ascii(path):
        yield path
        return
    with _alias(path) as alias:
        if not _link(alias, path):
            try:
                shutil.copyfile(path, alias)
            except OSError as error:
                raise CalibError(
                    f"{path}: netCDF needs a path in ASCII, and a copy under one failed: {error.strerror}. "
                    "Rename the file and its folders."
                ) from None
        yield alias


@contextmanager
def ascii_to_write(path: Path) -> Iterator[Path]:
    """A name that netCDF4 creates on any system. What is written there ends up at `path`."""
    if _is_ascii(path):
        yield path
        return
    with _alias(path) as alias:
        # Made in its own folder, the file has that folder's permissions.
        path.touch()
        is_linked = _link(alias, path)
        yield alias
        if not is_linked:
            shutil.copyfile(alias, path)
