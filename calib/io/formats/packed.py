"""Zip, gzip, bzip2 and xz archives, unpacked a member at a time and within limits."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO

from calib.io.formats.paths import data_files, zarr_index
from calib.io.formats.workbook import is_workbook
from calib.io.layouts.layout import Layout
from calib.support import limits
from calib.support.messages import CalibError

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
        for name in data_files(sorted(entries), own_layout):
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
