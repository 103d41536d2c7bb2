"""The options that commands share, and the reading of their files."""

import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import pandas as pd
from cyclopts import CoercionError, Parameter, Token

from calib.io.opening.paths import expand
from calib.io.options import ReadOptions
from calib.support.lazy import on_first_use
from calib.support.messages import CalibError, legible
from calib.support.units import DEFAULT_SEED
from calib.support.workers import Runner, cores

if TYPE_CHECKING:
    from calib.io import read as reader
    from calib.io.files import Checkpoints
else:
    reader = on_first_use("calib.io.read")


# Starting worker processes costs about two seconds, so they are used only for this much input.
_PARALLEL_FILES = 200
_PARALLEL_BYTES = 60_000_000


def _whole_number(_: object, tokens: Sequence[Token]) -> int:
    """The parser's own conversion would round 1.5 without a word."""
    token = tokens[0]
    with suppress(ValueError):
        return int(token.value)
    with suppress(ValueError):
        number = float(token.value)
        if number.is_integer():
            return int(number)
    raise CoercionError(token=token, target_type=int)


WHOLE = Parameter(converter=_whole_number)
Files = Annotated[str, Parameter(help="Tables, raw records or spectra: files, folders or wildcards.")]
ModelName = Annotated[
    str, Parameter(help="A catalogue name, a relation's TOML file or a saved calibration.", show_default=True)
]
CrestModelName = Annotated[
    str, Parameter(help="The law of crests: spread, long-crested, linear, or a calibration of them.", show_default=True)
]
Interval = Annotated[float, Parameter(help="Probability inside the intervals.", show_default=True)]
Hindcast = Annotated[bool, Parameter(help="Hs is a model's: allow for the scatter of a record's own Hs.")]
Sampler = Annotated[str, Parameter(help="auto, laplace or nuts. auto turns to NUTS if the fast one fails its check.")]
TableOut = Annotated[Path | None, Parameter(help="Write the table here: .csv, .parquet or .nc.")]


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise CalibError(f"{option} takes numbers with commas between them, not {text!r}.") from None


def typed_command() -> str:
    return legible(shlex.join(["calib", *sys.argv[1:]]))


@Parameter(name="*")
@dataclass(frozen=True)
class Common:
    """
    Parameters
    ----------
    json
        Print one JSON object instead of text.
    verbose
        Print every table, and each note in full.
    seed
        Seed of any random draws.
    """

    json: bool = False
    verbose: bool = False
    seed: Annotated[int, WHOLE] = DEFAULT_SEED


COMMON = Common()


@Parameter(name="*", group="Crests")
@dataclass(frozen=True)
class OfCrests:
    """
    Parameters
    ----------
    crests
        Take the measured crests, not the wave heights.
    crest_model
        The same, with this law: spread (if not given), long-crested, linear, or a calibration of crests.
    """

    crests: bool = False
    crest_model: str | None = None


OF_HEIGHTS = OfCrests()


def _pairs(entries: list[str] | None, form: str) -> list[tuple[str, str]]:
    pairs = []
    for entry in entries or ():
        name, _, value = entry.partition("=")
        if not (name.strip() and value):
            raise CalibError(f"Write it as {form}, not {entry!r}.")
        pairs.append((name.strip(), value))
    return pairs


def _flags(text: str) -> tuple[str, ...]:
    """Numbers may have spaces between them. Words may have spaces in them."""
    has_words = any(letter.isalpha() for letter in text)
    return tuple(flag.strip() for flag in (text.split(",") if has_words else text.replace(",", " ").split()))


def _tangent(text: str) -> float:
    rise, divided, run = text.replace("/", ":").partition(":")
    try:
        return float(rise) / float(run) if divided else float(rise)
    except (ValueError, ZeroDivisionError):
        raise CalibError(f"--slope is the bed's rise over its run, not {text!r}. Write it as 0.02 or 1:50.") from None


@Parameter(name="*", group="Reading")
@dataclass(frozen=True)
class Reading:
    """
    Parameters
    ----------
    column
        Which column holds a quantity, as hs=NAME. Repeatable.
    layout
        A TOML file that describes the archive, or a built-in layout's name.
    point
        Read a grid at the sea cell nearest LAT,LON. Repeat it for several sites.
    position
        The site, as LAT,LON, where the files do not say.
    hs_definition
        Which Hs the data hold, or which to take if they hold both.
    record_length
        Length of one record, such as 34min.
    min_hs
        Leave calmer seas out of fits and scores, in metres (0.5 if not given).
    depth
        Water depth in metres.
    slope
        Slope of the bed, as a tangent: 0.02 or 1:50.
    instrument
        What measured the waves.
    no_hindcast
        Do not take a wave model's file as with --hindcast, unasked.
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
    exclude
        Leave out the rows of these times, as FROM/TO in UTC, or one day. Repeatable.
    keep
        Trust the rows of these times, though flagged or unlike a real storm. Repeatable.
    parametric
        Fill absent predictors from a JONSWAP spectrum.
    gamma
        Peak enhancement of that spectrum.
    sample_rate
        Of raw records, in Hz.
    sensor_height
        Of a pressure sensor above the bed, in metres.
    band
        Frequencies for spectral parameters, in Hz (0.04,0.5 if not given).
    segment
        Welch segment for raw records (256s if not given).
    crossing
        Zero crossings that divide the waves (up if not given).
    interpolate
        Find crests between the samples of raw records.
    workers
        Processes for many files or sites, and for NUTS (if not given, all cores where that pays).
    scheduler
        Address of a Dask cluster whose workers see the same files.
    """

    column: list[str] | None = None
    layout: str | None = None
    point: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None
    position: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    hs_definition: Literal["hm0", "h13"] | None = None
    record_length: str | None = None
    min_hs: float | None = None
    depth: float | None = None
    slope: str | None = None
    instrument: Literal["buoy", "fixed"] | None = None
    no_hindcast: bool = False
    site: list[str] | None = None
    only_site: str | None = None
    height_unit: Literal["m", "cm", "mm", "ft"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    good_flags: str | None = None
    exclude: list[str] | None = None
    keep: list[str] | None = None
    parametric: bool = False
    gamma: float = ReadOptions.gamma
    sample_rate: float | None = None
    sensor_height: float | None = None
    band: str | None = None
    segment: str | None = None
    crossing: Literal["up", "down"] | None = None
    interpolate: bool = False
    workers: Annotated[int | None, WHOLE] = None
    scheduler: str | None = None

    def options(self, keep_input: bool = False) -> ReadOptions:
        if self.min_hs is not None and not self.min_hs >= 0:
            raise CalibError(f"--min-hs must be 0 or more, not {self.min_hs}.")
        given = {each.name: getattr(self, each.name) for each in fields(ReadOptions) if hasattr(self, each.name)}
        given["columns"] = {name.lower(): value for name, value in _pairs(self.column, "--column hs=NAME")}
        if self.band:
            given["band"] = tuple(numbers(self.band.replace("-", ",").replace(":", ","), "--band"))
        if self.slope is not None:
            given["slope"] = _tangent(self.slope)
        if self.only_site:
            given["only_site"] = legible(self.only_site)
        if self.good_flags:
            given["good_flags"] = _flags(self.good_flags)
        return ReadOptions(**given, detect_hindcast=not self.no_hindcast, keep_input=keep_input)

    def sources(self, files: tuple[str, ...]) -> dict[str | None, list[Path]]:
        if files and self.site:
            raise CalibError(f"{files[0]} belongs to no --site. Quote each wildcard, as --site 'NAME=folder/*.csv'.")
        patterns: dict[str | None, list[str]] = {} if self.site else {None: list(files)}
        for name, value in _pairs(self.site, "--site NAME=FILES"):
            patterns.setdefault(name, []).extend([value] if Path(value).exists() else value.split(","))
        own_layout = self.options().own_layout
        return {name: expand(each, own_layout) for name, each in patterns.items()}

    def paths(self, files: tuple[str, ...]) -> list[Path]:
        return [path for paths in self.sources(files).values() for path in paths]

    def runner(self, worthwhile: bool) -> Runner:
        usual = cores() if worthwhile else 1
        return Runner(usual if self.workers is None else self.workers, self.scheduler)

    def chain_workers(self) -> int:
        return self.runner(worthwhile=True).workers

    def explained(
        self, files: tuple[str, ...], checkpoints: "Checkpoints | None" = None, keep_input: bool = False
    ) -> "reader.Explained":
        paths = self.paths(files)
        large = len(paths) >= _PARALLEL_FILES or sum(path.stat().st_size for path in paths) >= _PARALLEL_BYTES
        options = self.options(keep_input)
        return reader.read_explained(self.sources(files), options, self.runner(large), checkpoints)

    def read(self, files: tuple[str, ...], keep_input: bool = False) -> pd.DataFrame:
        return self.explained(files, keep_input=keep_input).states


READING = Reading()
