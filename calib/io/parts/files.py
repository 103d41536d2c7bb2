"""Reading one file, or each member of an archive, with its messages and any error kept as data."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from calib.io.contents import NotUnderstood, NoWaves
from calib.io.formats.detect import file_contents
from calib.io.formats.failures import reading
from calib.io.formats.packed import Member, members
from calib.io.formats.paths import some_names, zarr_index
from calib.io.options import ReadOptions
from calib.io.parts.kinds import content_parts
from calib.io.parts.part import Part
from calib.support.messages import CalibError, Messages, collect, file_failed, note, warn_in_passing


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
        warn_in_passing(f"Left out a file. {self.message}")
        file_failed(self.name)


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
        note(f"{label}: skipped, as holding no wave data, {some_names(unrelated)}.", "files with no wave data skipped")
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
    with (zarr_index(path) or path).open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return FileResult(label, digest, parts, messages)
