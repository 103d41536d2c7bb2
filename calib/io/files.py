"""Reading one file, or each member of an archive, with its messages and any error kept as data.

Each file's result can be kept on disk as it finishes, so that an interrupted run can go on.
"""

import hashlib
import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from calib.io.contents import ColumnUse, NotUnderstood, NoWaves, Origin
from calib.io.conversion.convert import content_parts
from calib.io.conversion.part import Part, Stated
from calib.io.opening.formats import file_contents
from calib.io.opening.paths import Member, members, reading, some_names, zarr_index
from calib.io.options import ReadOptions
from calib.io.places import Cell
from calib.states.position import Point
from calib.support.atomic import atomic
from calib.support.codes import Code
from calib.support.messages import LARGE, CalibError, Message, Messages, checksum, collect, note, warn_in_passing
from calib.support.plain import plain_record
from calib.version import __version__

_KEY = b"calib"
_NAME_LETTERS = 32
# Raised whenever what is saved changes, so that another build's checkpoints are passed over.
_LAYOUT_OF_CHECKPOINT = 3


@dataclass(frozen=True)
class Failure:
    """Why a file was not read. `unrelated` says that it shows no sign of waves; `draft` is a layout to fill in."""

    name: str
    message: str
    unrelated: bool = False
    draft: str = ""

    @classmethod
    def of(cls, name: str, error: CalibError) -> "Failure":
        draft = error.draft if isinstance(error, NotUnderstood) else ""
        return cls(name, str(error), isinstance(error, NoWaves), draft)

    def tell(self) -> None:
        """Say that the work goes on without this file."""
        warn_in_passing(Code.FILE_FAILED, f"Left out a file. {self.message}", LARGE, file=self.name)


def nearest_miss(failures: Sequence[Failure]) -> Failure:
    """Of files that all failed, the one that most nearly was read."""
    failure = min(failures, key=lambda each: each.unrelated)
    if len(failures) == 1:
        return failure
    message = f"{failure.message} ({len(failures) - 1} more files failed too.)"
    return Failure(failure.name, message, failure.unrelated, failure.draft)


@dataclass
class FileResult:
    """What came of one file: its parts, or the failure."""

    name: str
    sha256: str = ""
    parts: list[Part] = field(default_factory=list)
    messages: Messages = field(default_factory=Messages)
    failure: Failure | None = None


def _member_parts(member: Member, options: ReadOptions) -> list[Part]:
    """What is said of a member is passed on only if the member is read."""
    with collect() as messages, reading(member.label):
        parts = content_parts(file_contents(member.path, options, member.label), options, member.label)
    messages.repeat()
    return parts


def _read_members(file: Member, options: ReadOptions) -> tuple[list[Part], list[Failure]]:
    parts = []
    failures = []
    for member in members(file, options.own_layout):
        try:
            parts += _member_parts(member, options)
        except CalibError as error:
            failures.append(Failure.of(member.label, error))
    return parts, failures


def _tell_of_members(label: str, failures: list[Failure]) -> None:
    unrelated = [Path(failure.name).name for failure in failures if failure.unrelated]
    if unrelated:
        note(
            Code.FILES_SKIPPED,
            f"{label}: skipped, as holding no wave data, {some_names(unrelated)}.",
            "files with no wave data skipped",
        )
    for failure in failures:
        if not failure.unrelated:
            failure.tell()


def read_file(path: Path, options: ReadOptions, label: str) -> FileResult:
    """Nothing is raised or shown, since this may run in another process."""
    with collect() as messages:
        try:
            with reading(label):
                parts, failures = _read_members(Member(path, label), options)
        except CalibError as error:
            return FileResult(label, failure=Failure.of(label, error))
        if not parts:
            empty = Failure(label, f"{label} holds no files. Check that it was saved whole.", unrelated=True)
            return FileResult(label, failure=nearest_miss(failures or [empty]))
        _tell_of_members(label, failures)
    return FileResult(label, checksum(zarr_index(path) or path), parts, messages)


@dataclass(frozen=True)
class _SavedPart:
    """All of a part but its rows, which stand in the Arrow table."""

    label: str
    rows: int
    columns: list[str]
    stated: Stated
    origin: Origin


@dataclass(frozen=True)
class _Saved:
    name: str
    sha256: str
    messages: list[Message]
    parts: list[_SavedPart]


def _restored(saved: Mapping[str, Any], frame: pd.DataFrame) -> Part:
    stated: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in saved["stated"].items()}
    stated["warnings"] = tuple(map(Message.from_record, stated["warnings"]))
    origin = dict(saved["origin"])
    origin["cell"] = Cell(**origin["cell"]) if origin["cell"] else None
    origin["position"] = Point(**origin["position"]) if origin.get("position") else None
    origin["uses"] = tuple(ColumnUse(**use) for use in origin["uses"])
    return Part(saved["label"], frame, Stated(**stated), Origin(**origin))


@dataclass(frozen=True)
class Checkpoints:
    folder: Path
    options: ReadOptions

    def _path(self, source: Path) -> Path:
        status = source.stat()
        file = (str(source), str(source.resolve()), status.st_size, status.st_mtime_ns)
        key = repr((file, self.options, self.options.own_layout, __version__, _LAYOUT_OF_CHECKPOINT))
        return self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:_NAME_LETTERS]}.arrow"

    def save(self, source: Path, result: FileResult) -> None:
        import pyarrow.feather

        parts = [
            _SavedPart(part.label, len(part.frame), list(part.frame.columns), part.stated, part.origin)
            for part in result.parts
        ]
        about = json.dumps(plain_record(_Saved(result.name, result.sha256, list(result.messages), parts)))
        table = pyarrow.Table.from_pandas(pd.concat([part.frame for part in result.parts], ignore_index=True))
        self.folder.mkdir(exist_ok=True)
        with atomic(self._path(source)) as scratch, scratch.open("wb") as stream:
            pyarrow.feather.write_feather(table.replace_schema_metadata({_KEY: about}), stream)

    def load(self, source: Path) -> FileResult | None:
        """The saved result, unless the file, the options or the layout have changed since."""
        import pyarrow.feather

        try:
            # Arrow itself opens only names in UTF-8.
            with self._path(source).open("rb") as stream:
                table = pyarrow.feather.read_table(stream, memory_map=False)
        except (OSError, pyarrow.ArrowInvalid):
            return None
        saved = json.loads(table.schema.metadata[_KEY])
        parts = []
        start = 0
        for part in saved["parts"]:
            parts.append(_restored(part, table.slice(start, part["rows"]).select(part["columns"]).to_pandas()))
            start += part["rows"]
        return FileResult(saved["name"], saved["sha256"], parts, Messages(map(Message.from_record, saved["messages"])))

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
