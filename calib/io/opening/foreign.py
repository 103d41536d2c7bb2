"""Spectral files that wavespectra reads. It is given each file's own bytes, under the file's own name."""

from __future__ import annotations

import re
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from calib.io.contents import Content
from calib.io.opening import swan
from calib.io.opening.datasets import dataset_contents, wavespectra_for
from calib.io.opening.text import TextFile
from calib.io.options import ReadOptions
from calib.support.messages import CalibError

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Format:
    """`reader` is wavespectra's name for it. `sign` is looked for in the file's name, a line break, and its head."""

    reader: str
    title: str
    sign: str
    hindcast: bool = False
    # Spreading a buoy's spectrum over directions would lose the energy that has none.
    without_directions: bool = False


_FORMATS = (
    Format("swan", "SWAN", r"\A.*\n\ufeff?SWAN\s+\d", hindcast=True),
    Format("ww3_station", "WAVEWATCH III", r"\A.*\n\ufeff?'WAVEWATCH III SPECTRA'", hindcast=True),
    Format("octopus", "Octopus", r"\A.*(?i:\.oct)\n|\nnfreqs,\d+\s*\nndir,", hindcast=True),
    Format("datawell", "Datawell", r"\A.*(?i:\.spt)\n", without_directions=True),
    Format("spotter", "Spotter", r'\A.*\n.*varianceDensity_0|"spotterId"', without_directions=True),
    Format("triaxys", "TRIAXYS", r"\A.*\n\ufeff?TRIAXYS"),
    Format("obscape", "Obscape", r"\n# Rows \[Hz\] ="),
)


def foreign_format(label: str, head: list[str]) -> Format | None:
    start = Path(label).name + "\n" + "".join(head)
    return next((each for each in _FORMATS if re.search(each.sign, start)), None)


def _load(path: Path, kind: Format, label: str) -> xr.Dataset:
    reader = getattr(wavespectra_for(label), f"read_{kind.reader}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dataset = reader(str(path), dd=None) if kind.without_directions else reader(str(path))
        return dataset.load()


def _versions(text: TextFile) -> Iterator[bytes]:
    """The file untouched; then, since an editor may have changed them, in UTF-8, and without blank lines."""
    yield text.path.read_bytes()
    yield "".join(text.lines()).encode()
    yield "".join(line for line in text.lines() if line.strip()).encode()


def _dataset(text: TextFile, kind: Format) -> xr.Dataset:
    wavespectra_for(text.label)
    causes = []
    with tempfile.TemporaryDirectory(prefix="calib-") as folder:
        # Some readers take the time from the name, and most take the name for a wildcard.
        copy = Path(folder, re.sub(r"[][*?]", "_", Path(text.label).name))
        for content in _versions(text):
            copy.write_bytes(content)
            try:
                return _load(copy, kind, text.label)
            except Exception as error:  # each reader fails in its own way
                causes.append(str(error).strip().partition("\n")[0] or type(error).__name__)
    raise CalibError(
        f"{text.label} looks like {kind.title} spectra, but wavespectra cannot read it ({causes[0]}). "
        "Check that it is whole and as it was written, or save the spectra as a table."
    )


def read_foreign(text: TextFile, kind: Format, options: ReadOptions) -> Iterator[Content]:
    dataset = _dataset(text, kind)
    if kind.reader == "swan" and not swan.has_keyword(text, "TIME"):
        # wavespectra dates a stationary run by the present moment.
        dataset = dataset.isel(time=0, drop=True)
    return dataset_contents(dataset, text.label, options, hindcast=kind.hindcast)
