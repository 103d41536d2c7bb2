"""The options that say how files are read, and the reading itself."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

import pandas as pd
from cyclopts import Parameter

from calib.cli.options import numbers
from calib.io.files import expand
from calib.io.options import ReadOptions
from calib.io.read import read_sources
from calib.io.resume import Checkpoints
from calib.support.messages import CalibError
from calib.support.workers import Runner, cores

# Starting worker processes costs about two seconds, so they are used only for this much input.
_PARALLEL_FILES, _PARALLEL_BYTES = 200, 60_000_000


def _pairs(entries: list[str] | None, form: str) -> list[tuple[str, str]]:
    pairs = [entry.partition("=")[::2] for entry in entries or ()]
    if not all(name.strip() and value for name, value in pairs):
        raise CalibError(f"Write it as {form}, not {entries}.")
    return [(name.strip(), value) for name, value in pairs]


@Parameter(name="*", group="Reading")
@dataclass(frozen=True)
class Reading:
    """
    Parameters
    ----------
    column
        Which column holds a quantity, as hs=NAME. Repeatable.
    hs_definition
        Which Hs the data hold, or which to take if they hold both.
    record_length
        Length of one record, such as 34min.
    min_hs
        Leave calmer seas out of fits and scores, in metres (0.5 if not given).
    depth
        Water depth in metres.
    site
        Files of one named site, as NAME=FILES with a quoted wildcard. Repeatable.
    only_site
        Keep only this site's rows.
    height_unit
        Unit of heights and elevations that give none.
    date_order
        Order of day, month and year where the dates leave it open.
    timezone
        Zone of times that give none, such as Europe/Paris or +08:00.
    encoding
        Text encoding, if the detected one is wrong.
    sheet
        The workbook's sheet to read.
    good_flags
        Flag values that mean good, such as 1,2.
    parametric
        Fill absent predictors from a JONSWAP spectrum.
    gamma
        Peak enhancement of that spectrum.
    sample_rate
        Of raw records, in Hz.
    band
        Frequencies for spectral parameters, in Hz (0.04,0.5 if not given).
    segment
        Welch segment for raw records (256s if not given).
    crossing
        Zero crossings that divide the waves (up if not given).
    interpolate
        Find crests between the samples of raw records.
    workers
        Processes for many files or sites (all cores for large inputs if not given).
    scheduler
        Address of a Dask cluster whose workers see the same files.
    """

    column: list[str] | None = None
    hs_definition: Literal["hm0", "h13"] | None = None
    record_length: str | None = None
    min_hs: float | None = None
    depth: float | None = None
    site: list[str] | None = None
    only_site: str | None = None
    height_unit: Literal["m", "cm", "mm", "ft"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    good_flags: str | None = None
    parametric: bool = False
    gamma: float = ReadOptions.gamma
    sample_rate: float | None = None
    band: str | None = None
    segment: str | None = None
    crossing: Literal["up", "down"] | None = None
    interpolate: bool = False
    workers: int | None = None
    scheduler: str | None = None

    def options(self, keep_input: bool = False) -> ReadOptions:
        if self.min_hs is not None and not self.min_hs >= 0:
            raise CalibError(f"--min-hs must be 0 or more, not {self.min_hs}.")
        given = {each.name: getattr(self, each.name) for each in fields(ReadOptions) if hasattr(self, each.name)}
        given["columns"] = {name.lower(): value for name, value in _pairs(self.column, "--column hs=NAME")}
        if self.band:
            given["band"] = tuple(numbers(self.band.replace("-", ",").replace(":", ","), "--band"))
        if self.good_flags:
            given["good_flags"] = tuple(map(int, numbers(self.good_flags, "--good-flags")))
        return ReadOptions(**given, keep_input=keep_input)

    def sources(self, files: tuple[str, ...]) -> dict[str | None, list[Path]]:
        if files and self.site:
            raise CalibError(f"{files[0]} belongs to no --site. Quote each wildcard, as --site 'NAME=folder/*.csv'.")
        patterns: dict[str | None, list[str]] = {} if self.site else {None: list(files)}
        for name, value in _pairs(self.site, "--site NAME=FILES"):
            patterns.setdefault(name, []).extend([value] if Path(value).exists() else value.split(","))
        return {name: expand(each) for name, each in patterns.items()}

    def paths(self, files: tuple[str, ...]) -> list[Path]:
        return [path for paths in self.sources(files).values() for path in paths]

    def runner(self, worthwhile: bool) -> Runner:
        return Runner(self.workers if self.workers is not None else cores() if worthwhile else 1, self.scheduler)

    def read(
        self, files: tuple[str, ...], checkpoints: Checkpoints | None = None, keep_input: bool = False
    ) -> pd.DataFrame:
        paths = self.paths(files)
        large = len(paths) >= _PARALLEL_FILES or sum(path.stat().st_size for path in paths) >= _PARALLEL_BYTES
        return read_sources(self.sources(files), self.options(keep_input), self.runner(large), checkpoints)


READING = Reading()
