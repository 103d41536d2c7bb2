"""Datawell Waverider .raw files. The .his and .hiw histories need no reader: each is a layout."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from calib.io.contents import Records
from calib.io.formats.headerless import numeric_rows
from calib.io.formats.text import TextFile
from calib.io.series.cutting import Sampling, matrix_records
from calib.support.messages import CalibError
from calib.support.units import METRES

_FIELDS = ("status", "heave", "north", "west")
# Status 0 is a sound sample, and 1 one that was repaired in transmission.
_WORST_GOOD_STATUS = 1
_TIME_IN_NAME = re.compile(r"(?P<date>\d{4}-\d\d-\d\d)T(?P<hour>\d\d)h(?P<minute>\d\d)")


def read_raw(text: TextFile, sampling: Sampling) -> Iterator[Records]:
    samples = np.array(list(numeric_rows(text)))
    if samples.ndim != 2 or samples.shape[1] != len(_FIELDS):
        raise CalibError(f"{text.label}: a Datawell .raw file has {', '.join(_FIELDS)}. Rename any other file.")
    status, heave_cm, _, _ = samples.T
    heave = np.where(status <= _WORST_GOOD_STATUS, heave_cm / (1 / METRES["cm"]), np.nan)
    stamp = _TIME_IN_NAME.search(Path(text.label).name)
    start = np.array([stamp.expand(r"\g<date>T\g<hour>:\g<minute>")], "datetime64[us]") if stamp else None
    return matrix_records(heave[None], sampling, start)
