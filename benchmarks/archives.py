"""Where the measured data lie, which of them are absent, and where to get those."""

import os
import tomllib
from collections.abc import Iterable
from pathlib import Path

DATA = Path(os.environ.get("CALIB_DATA", Path(__file__).parents[2] / "shared" / "data"))
SOURCES: dict[str, list[str]] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


class MissingData(Exception):
    """`patterns` name the files, under DATA."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self.patterns = list(patterns)
        super().__init__(f"{DATA} lacks {', '.join(self.patterns)}")


def is_present(pattern: str) -> bool:
    return any(path.is_file() or any(path.iterdir()) for path in DATA.glob(pattern))


def require(*patterns: str) -> None:
    absent = [pattern for pattern in patterns if not is_present(pattern)]
    if absent:
        raise MissingData(absent)


def measured(pattern: str) -> Path:
    """The path of some measured files, which may hold a wildcard."""
    require(pattern)
    return DATA / pattern


def archive_of(pattern: str) -> str:
    return "/".join(pattern.split("/")[:2])


def where_to_get(patterns: Iterable[str]) -> str:
    lines = [f"Put these under {DATA}, or set CALIB_DATA to the folder that holds them:"]
    for archive in sorted(set(map(archive_of, patterns))):
        lines.append(f"  {archive}, {'a zip of the files in' if archive.endswith('.zip') else 'from'}")
        lines += [f"    {address}" for address in SOURCES.get(archive, ["its owner"])]
    return "\n".join(lines)
