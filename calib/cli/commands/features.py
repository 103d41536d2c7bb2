"""calib features"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from calib.cli.options import COMMON, Common, Files, TableOut
from calib.cli.output import Output, Written, check_table, write
from calib.cli.reading import READING, Reading
from calib.cli.terminal import paragraphs, table
from calib.io.resume import Checkpoints
from calib.states.screening import row_qc
from calib.states.table import Conventions, conventions_of
from calib.support.messages import CalibError


@dataclass(frozen=True)
class Features:
    """`qc` counts the rows by their text in that column."""

    n: int
    n_ok: int
    qc: pd.Series
    columns: list[str]
    conventions: Conventions


def _text(found: Features, written: Written) -> Iterator[str]:
    yield paragraphs([f"{found.n:,} sea states. {found.conventions}.", f"Columns: {', '.join(found.columns)}."])
    yield table(["qc", "rows"], ([str(reason), f"{count:,}"] for reason, count in found.qc.items()))
    yield from written.text("Nothing was written: add --out FILE.csv.")


def _checkpoints(out: Path | None, paths: list[Path], reading: Reading) -> Checkpoints | None:
    if out is None or len(paths) == 1:
        return None
    return Checkpoints(out.with_name(f".{out.name}.resume"), reading.options())


def features(*files: Files, out: TableOut = None, reading: Reading = READING, common: Common = COMMON) -> Output:
    paths = reading.paths(files)
    check_table(out, paths)
    checkpoints = _checkpoints(out, paths, reading)
    try:
        states = reading.read(files, checkpoints)
    except CalibError:
        if checkpoints and not reading.scheduler:  # bad input is not mended by resuming
            checkpoints.clear()
        raise
    if reading.min_hs is not None:
        states["qc"] = row_qc(states, reading.min_hs)
    written = write(states, out)
    if checkpoints:
        checkpoints.clear()
    counts = states["qc"].value_counts()
    found = Features(len(states), int(counts.get("ok", 0)), counts, list(states.columns), conventions_of(states))
    return Output([found, written], _text(found, written), common.json)
