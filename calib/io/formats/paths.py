"""The files that names, wildcards and folders stand for."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path

from calib.io.layouts.catalogue import archives
from calib.io.layouts.layout import Layout
from calib.support.messages import CalibError, note

_PAPERWORK = re.compile(r"(read_?me|licen[cs]e|\.|~\$|thumbs\.db|desktop\.ini|.*\.(toml|idx)$)", re.IGNORECASE)
_NUMBER = re.compile(r"[\d.,]*\d,?")
_NAMES_SHOWN = 5
# In versions 3 and 2 of the format.
_ZARR_INDEXES = ("zarr.json", ".zgroup")


def zarr_index(path: Path) -> Path | None:
    """The file that makes a folder a Zarr store, if it is one."""
    return next((path / name for name in _ZARR_INDEXES if (path / name).exists()), None)


def some_names(names: Iterable[str]) -> str:
    distinct = sorted(set(names))
    shown = ", ".join(distinct[:_NAMES_SHOWN])
    return shown if len(distinct) <= _NAMES_SHOWN else f"{shown} and {len(distinct) - _NAMES_SHOWN:,} more"


def _matching(paths: list[Path], pattern: str) -> set[Path]:
    return {path for path in paths if re.search(pattern, path.name, re.IGNORECASE)}


def data_files(paths: list[Path], own_layout: Layout | None = None) -> list[Path]:
    """The paths less any paperwork, and less an instrument's other files where its main ones are there."""
    kept = [path for path in paths if not _PAPERWORK.match(path.name)] or paths
    if len(kept) < len(paths):
        note(
            f"Skipped as not data: {some_names(path.name for path in set(paths) - set(kept))}.",
            "files that are not data skipped",
        )
    for layout in (own_layout or Layout(), *archives().values()):
        rule = layout.companions
        skipped = _matching(kept, rule.skip) if rule and _matching(kept, rule.keep) else set()
        if rule and skipped:
            note(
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
    return data_files(list(dict.fromkeys(paths)), own_layout)
