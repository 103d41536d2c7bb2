"""The files that names, wildcards, folders and archives stand for, and one clear message for whatever fails in them.

Zip, gzip, bzip2 and xz archives are unpacked a member at a time, and within limits.
"""

import bz2
import glob
import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO

from calib.io.layouts.catalogue import archives
from calib.io.layouts.layout import Layout
from calib.io.opening.workbook import is_workbook
from calib.support import limits
from calib.support.codes import Code
from calib.support.messages import CalibError, note

_PAPERWORK = re.compile(r"(read_?me|licen[cs]e|\.|~\$|thumbs\.db|desktop\.ini|.*\.(toml|idx)$)", re.IGNORECASE)
_NUMBER = re.compile(r"[\d.,]*\d,?")
_NAMES_SHOWN = 5
# In versions 3 and 2 of the format.
_ZARR_INDEXES = ("zarr.json", ".zgroup")

ZIP_MARK = b"PK\x03\x04"
_Opener = Callable[[BinaryIO], BufferedIOBase]
_COMPRESSED: dict[bytes, _Opener] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_MARK_BYTES = 8
_MAX_NESTING = 3
# An inner archive is allowed little, or nesting would multiply the ratio.
_INNER_PACKING_RATIO = 20
# Up to this size, any ratio is harmless.
_MODEST_BYTES = 2**25
_BLOCK_BYTES = 2**22

_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
# These libraries raise errors of their own only on bytes that they cannot parse.
_PARSERS = ("pyarrow", "gribapi", "xml")
_CAUSE_LETTERS = 160


def zarr_index(path: Path) -> Path | None:
    """The file that makes a folder a Zarr store, if it is one."""
    return next((path / name for name in _ZARR_INDEXES if (path / name).exists()), None)


def some_names(names: Iterable[str]) -> str:
    distinct = sorted(set(names))
    shown = ", ".join(distinct[:_NAMES_SHOWN])
    return shown if len(distinct) <= _NAMES_SHOWN else f"{shown} and {len(distinct) - _NAMES_SHOWN:,} more"


def _matching(paths: list[Path], pattern: str) -> set[Path]:
    return {path for path in paths if re.search(pattern, path.name, re.IGNORECASE)}


def _data_files(paths: list[Path], own_layout: Layout | None = None) -> list[Path]:
    """The paths less any paperwork, and less an instrument's other files where its main ones are there."""
    kept = [path for path in paths if not _PAPERWORK.match(path.name)] or paths
    if len(kept) < len(paths):
        note(
            Code.FILES_SKIPPED,
            f"Skipped as not data: {some_names(path.name for path in set(paths) - set(kept))}.",
            "files that are not data skipped",
        )
    for layout in (own_layout or Layout(), *archives().values()):
        rule = layout.companions
        skipped = _matching(kept, rule.skip) if rule and _matching(kept, rule.keep) else set()
        if rule and skipped:
            note(
                Code.FILES_SKIPPED,
                f"Skipped {some_names(path.name for path in skipped)}: {rule.why}.",
                f"{len(skipped):,} of the files skipped",
            )
            kept = [path for path in kept if path not in skipped]
    return kept


def expand(patterns: Iterable[str | Path], own_layout: Layout | None = None) -> list[Path]:
    """Each file once. A folder stands for the files directly in it."""
    paths: list[Path] = []
    for pattern in patterns:
        path = Path(pattern).expanduser()
        found = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))
        if not found and _NUMBER.fullmatch(str(pattern)):
            raise CalibError(f"{pattern}: no such file. Give an option's numbers with commas and no spaces: 1,10,100.")
        if not found:
            raise CalibError(f"{pattern}: no such file. Check the name and the folder.")
        for each in found:
            is_folder = each.is_dir() and not zarr_index(each)
            paths += sorted(inner for inner in each.iterdir() if inner.is_file()) if is_folder else [each]
    if not paths:
        raise CalibError("There are no files to read. Name one or more, straight after the command.")
    return _data_files(list(dict.fromkeys(paths)), own_layout)


@dataclass(frozen=True)
class Member:
    """A plain file on disk. `label` names it in messages, and `nesting` counts the archives around it."""

    path: Path
    label: str
    nesting: int = 0

    def require_modest(self, unpacked_bytes: int, packed_bytes: int) -> None:
        ratio = _INNER_PACKING_RATIO if self.nesting else limits.PACKING_RATIO
        if unpacked_bytes > min(max(ratio * packed_bytes, _MODEST_BYTES), limits.UNPACKED_BYTES):
            raise CalibError(
                f"{self.label} unpacks to more than the limit ({ratio} times its size, or "
                f"{limits.UNPACKED_BYTES / 2**30:g} GB). If it is genuine, unpack it yourself and give the files."
            )


def _decompressed(packed: Member, opener: _Opener, scratch: Path) -> Iterator[Member]:
    with packed.path.open("rb") as source, opener(source) as stream, scratch.open("wb") as copy:
        while copy.write(stream.read(_BLOCK_BYTES)):
            packed.require_modest(copy.tell(), source.tell())
    yield Member(scratch, re.sub(r"\.(gz|bz2|xz)$", "", packed.label, flags=re.IGNORECASE), packed.nesting + 1)


def _unzipped(packed: Member, scratch: Path, own_layout: Layout | None) -> Iterator[Member]:
    with zipfile.ZipFile(packed.path) as archive:
        # zipfile never reads past the size that a member declares.
        packed.require_modest(sum(entry.file_size for entry in archive.infolist()), packed.path.stat().st_size)
        entries = {Path(entry.filename): entry for entry in archive.infolist() if not entry.is_dir()}
        for name in _data_files(sorted(entries), own_layout):
            with archive.open(entries[name]) as stream, scratch.open("wb") as copy:
                shutil.copyfileobj(stream, copy)
            yield Member(scratch, f"{packed.label}/{name}", packed.nesting + 1)


def members(file: Member, own_layout: Layout | None = None) -> Iterator[Member]:
    """The file itself, or each file packed in it. A member lasts only until the next is asked for."""
    if zarr_index(file.path):
        yield file
        return
    if not file.path.is_file():
        raise CalibError(f"{file.label} is not an ordinary file. Save the data to a file and give its name.")
    with file.path.open("rb") as stream:
        start = stream.read(_MARK_BYTES)
    opener = next((opener for mark, opener in _COMPRESSED.items() if start.startswith(mark)), None)
    is_zip = start.startswith(ZIP_MARK) and not is_workbook(file.path)
    if not (opener or is_zip):
        yield file
        return
    if file.nesting >= _MAX_NESTING:
        raise CalibError(
            f"{file.label} has archives over {_MAX_NESTING} deep, the limit. Unpack it and give the files."
        )
    with tempfile.TemporaryDirectory(prefix="calib-") as folder:
        scratch = Path(folder, "member")
        for inner in _decompressed(file, opener, scratch) if opener else _unzipped(file, scratch, own_layout):
            yield from members(inner, own_layout)


def _is_damage(error: Exception) -> bool:
    from_netcdf = isinstance(error, RuntimeError) and str(error).startswith("NetCDF")
    return from_netcdf or isinstance(error, _DAMAGE) or type(error).__module__.startswith(_PARSERS)


@contextmanager
def reading(label: str) -> Iterator[None]:
    """A file is called damaged only if its bytes could not be parsed, and not because its content was unforeseen."""
    try:
        yield
    except (CalibError, MemoryError):
        raise
    except PermissionError:
        raise CalibError(f"{label} cannot be opened: permission denied. Check who may read it.") from None
    except Exception as error:
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:_CAUSE_LETTERS]
        if _is_damage(error):
            remedy = "It may be truncated or damaged: save or download it again."
        else:
            remedy = (
                "It is laid out in a way that the reader does not know: save the data as a plain table, such as CSV."
            )
        raise CalibError(f"{label} cannot be read ({cause}). {remedy}") from error
