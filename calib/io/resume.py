"""Each file's result kept on disk as it finishes, so that an interrupted run can go on."""

import hashlib
import json
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.feather

from calib.io.options import ReadOptions
from calib.io.parts import FileResult
from calib.io.tables import Part
from calib.support.atomic import atomic
from calib.support.messages import Messages
from calib.version import __version__


@dataclass(frozen=True)
class Checkpoints:
    folder: Path
    options: ReadOptions

    def _path(self, source: Path) -> Path:
        status = source.stat()
        key = (
            str(source),
            str(source.resolve()),
            status.st_size,
            status.st_mtime_ns,
            self.options,
            __version__,
        )
        return self.folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.arrow"

    def save(self, source: Path, result: FileResult) -> None:
        parts = [[part.label, part.stated, len(part.frame), list(part.frame)] for part in result.parts]
        about = json.dumps([result.name, result.sha256, asdict(result.messages), parts])
        table = pa.Table.from_pandas(pd.concat([part.frame for part in result.parts], ignore_index=True))
        self.folder.mkdir(exist_ok=True)
        with atomic(self._path(source)) as scratch:
            pyarrow.feather.write_feather(table.replace_schema_metadata({"calib": about}), scratch)

    def load(self, source: Path) -> FileResult | None:
        """The saved result, unless the file or the options have changed since."""
        try:
            table = pyarrow.feather.read_table(self._path(source), memory_map=False)
        except (OSError, pa.ArrowInvalid):
            return None
        name, digest, messages, described = json.loads(table.schema.metadata[b"calib"])
        parts, start = [], 0
        for label, stated, rows, columns in described:
            parts.append(Part(label, table.slice(start, rows).select(columns).to_pandas(), stated))
            start += rows
        return FileResult(name, digest, parts, Messages(**messages))

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
