"""Datawell Waverider files: .raw displacements, and the .his and .hiw histories. None has a header."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from calib.io.contents import Records, Table
from calib.io.options import ReadOptions
from calib.io.series import matrix_records, numeric_rows
from calib.io.text import TextFile
from calib.support.messages import CalibError

SAMPLE_RATE = 1.28
# Position in the line → column.
_HISTORIES = {
    ".his": {
        0: "time (UTC)",
        1: "tp",
        2: "direction",
        4: "tm02",
        5: "hm0 (cm)",
        7: "tm01",
        12: "nu",
        13: "epsilon",
        14: "qp",
    },
    ".hiw": {
        0: "time (UTC)",
        1: "qc",
        2: "hmax (cm)",
        3: "thmax",
        4: "h110 (cm)",
        6: "h13 (cm)",
        9: "tz",
        11: "n_waves",
    },
}
# The buoy's own statistics skip samples lost in transmission, and so may miss the largest wave.
_MIN_PERCENT_GOOD = 95


def read_raw(text: TextFile, options: ReadOptions) -> Iterator[Records]:
    """Lines of status, heave, north and west in cm. Status 1 is a sample repaired in transmission."""
    samples = np.array(list(numeric_rows(text)))
    if samples.ndim != 2 or samples.shape[1] != 4:
        raise CalibError(
            f"{text.label}: a Datawell .raw file has status, heave, north and west. Rename any other file."
        )
    stamp = re.search(r"(\d{4}-\d\d-\d\d)T(\d\d)h(\d\d)", Path(text.label).name)
    start = np.array([f"{stamp[1]}T{stamp[2]}:{stamp[3]}"], "datetime64[us]") if stamp else None
    heave = np.where(samples[:, 0] > 1, np.nan, samples[:, 1] / 100)
    return matrix_records(heave[None], options.sample_rate or SAMPLE_RATE, options, text.label, start)


def read_history(text: TextFile, suffix: str) -> Table:
    layout, rows = _HISTORIES[suffix], []
    for line, row in text.rows(";" if ";" in "".join(text.head()) else ","):
        if len(row) > max(layout):
            rows.append([row[position] for position in layout])
        elif "".join(row).strip():
            raise CalibError(
                f"{text.label}, line {line}: too few values for a Datawell {suffix} file. Mend or remove it."
            )
    frame = pd.DataFrame(rows, columns=list(layout.values()))
    if "qc" in frame:
        percent = pd.to_numeric(frame["qc"].str.strip("% "), errors="coerce")
        frame["qc"] = np.where(percent >= _MIN_PERCENT_GOOD, "ok", "lost samples")
    return Table.of_frame(frame, text.label, about="datawell")
