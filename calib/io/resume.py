"""Each file's result kept on disk as it finishes, so that an interrupted run can go on."""

import hashlib
import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from calib.io.contents import ColumnUse, Origin
from calib.io.options import ReadOptions
from calib.io.parts.files import FileResult
from calib.io.parts.part import Part, Stated
from calib.io.places import Cell
from calib.support.atomic import atomic
from calib.support.messages import Messages
from calib.support.plain import plain_record
from calib.version import __version__

_KEY = b"calib"
_NAME_LETTERS = 32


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
    messages: Messages
    parts: list[_SavedPart]


def _restored(saved: Mapping[str, Any], frame: pd.DataFrame) -> Part:
    stated: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in saved["stated"].items()}
    origin = dict(saved["origin"])
    origin["cell"] = Cell(**origin["cell"]) if origin["cell"] else None
    origin["uses"] = tuple(ColumnUse(**use) for use in origin["uses"])
    return Part(saved["label"], frame, Stated(**stated), Origin(**origin))


@dataclass(frozen=True)
class Checkpoints:
    folder: Path
    options: ReadOptions

    def _path(self, source: Path) -> Path:
        status = source.stat()
        file = (str(source), str(source.resolve()), status.st_size, status.st_mtime_ns)
        key = repr((file, self.options, self.options.own_layout, __version__))
        return self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:_NAME_LETTERS]}.arrow"

    def save(self, source: Path, result: FileResult) -> None:
        import pyarrow.feather

        parts = [
            _SavedPart(part.label, len(part.frame), list(part.frame.columns), part.stated, part.origin)
            for part in result.parts
        ]
        about = json.dumps(plain_record(_Saved(result.name, result.sha256, result.messages, parts)))
        table = pyarrow.Table.from_pandas(pd.concat([part.frame for part in result.parts], ignore_index=True))
        self.folder.mkdir(exist_ok=True)
        with atomic(self._path(source)) as scratch:
            pyarrow.feather.write_feather(table.replace_schema_metadata({_KEY: about}), scratch)

    def load(self, source: Path) -> FileResult | None:
        """The saved result, unless the file, the options or the layout have changed since."""
        import pyarrow.feather

        try:
            table = pyarrow.feather.read_table(self._path(source), memory_map=False)
        except (OSError, pyarrow.ArrowInvalid):
            return None
        saved = json.loads(table.schema.metadata[_KEY])
        parts = []
        start = 0
        for part in saved["parts"]:
            parts.append(_restored(part, table.slice(start, part["rows"]).select(part["columns"]).to_pandas()))
            start += part["rows"]
        return FileResult(saved["name"], saved["sha256"], parts, Messages(**saved["messages"]))

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
