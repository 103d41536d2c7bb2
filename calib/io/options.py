"""What a user can tell the readers."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calib.io.cells.clocks import time_zone
from calib.io.cells.dates import DATE_ORDERS
from calib.io.layouts.catalogue import CROSSINGS, load_layout
from calib.io.layouts.layout import QUANTITIES, FlagCode, Layout
from calib.spectral.shapes import USUAL_GAMMA
from calib.states.imputed import AssumedSpectrum
from calib.states.position import Point
from calib.states.rulings import Span, spans_of
from calib.states.table import HS_NAMES, INSTRUMENTS, require_tangent
from calib.support.messages import CalibError
from calib.support.units import METRES, Duration, require_choice, require_positive, seconds

# Latitude and longitude, as a pair or as the text "53,3.5".
PointLike = tuple[float, float] | str
_CHOICES = {
    "hs_definition": tuple(HS_NAMES),
    "crossing": CROSSINGS,
    "date_order": DATE_ORDERS,
    "instrument": tuple(INSTRUMENTS),
}


def _point(given: object, option: str = "point") -> Point:
    parts = re.split(r"[,\s]+", given.strip()) if isinstance(given, str) else given
    try:
        latitude, longitude = np.array(parts, float).tolist()
        on_earth = -90 <= latitude <= 90 and -180 <= longitude <= 360
    except (TypeError, ValueError):
        on_earth = False
    if not on_earth:
        raise CalibError(
            f"`{option}={given!r}` is not a place. Give degrees north, then degrees east, as 53,3.5 or -34,151."
        )
    return Point(latitude, longitude)


def _points(given: PointLike | Sequence[PointLike] | None) -> tuple[Point, ...]:
    if given is None:
        return ()
    if isinstance(given, str) or not np.iterable(given):
        return (_point(given),)
    if all(isinstance(each, str) or np.iterable(each) for each in given):
        return tuple(dict.fromkeys(_point(each) for each in given))
    return (_point(given),)


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `calib.read`.

    Parameters
    ----------
    columns : dict
        Which column holds a quantity, where that is not recognised: {"hs": "Hsig"}.
    layout : str or Path
        A TOML file that describes the archive, or the name of a built-in layout.
    point : (float, float), or a list of them
        Degrees north and east. A grid is read at the nearest sea cell, and each of several points is a site.
    hs_definition : {"hm0", "h13"}
        Which Hs the data hold, or which to take if they hold both.
    record_length : str, float or timedelta
        The length of one record: "34min", or seconds.
    depth : float
        The water depth in metres.
    slope : float
        The slope of the bed, as a tangent: 0.02 for 1:50.
    instrument : {"buoy", "fixed"}
        What measured the waves.
    detect_hindcast : bool
        Mark a wave model's table as one, so that it is used as with `hindcast=True` wherever it goes.
    height_unit : {"m", "cm", "mm", "ft"}
        The unit of heights and elevations that give none.
    date_order : {"dmy", "mdy", "ymd"}
        The order of day, month and year, where the dates leave it open.
    timezone : str
        The zone of times that give none: "Europe/Paris" or "+08:00".
    encoding : str
        The text encoding, if the detected one is wrong.
    sheet : str
        The sheet of a workbook.
    good_flags : tuple of int or str
        The flag values that mean good.
    only_site : str
        Keep only this site's rows.
    parametric : bool
        Fill absent predictors from a JONSWAP spectrum.
    gamma : float
        The peak enhancement of that spectrum.
    sample_rate : float
        Of raw records with no times, in Hz.
    band : (float, float)
        The frequencies that spectral parameters cover, in Hz. 0.04 to 0.5 if not given.
    segment : str, float or timedelta
        The Welch segment for raw records. 256 s if not given.
    crossing : {"up", "down"}
        The zero crossings that divide the waves. Up if not given.
    interpolate : bool
        Find the crests between the samples of raw records.
    keep_input : bool
        Keep every row in its order, and the columns that were not recognised.
    position : (float, float)
        The site in degrees north and east, where the files do not say.
    sensor_height : float
        Of a pressure sensor above the bed, in metres.
    exclude : str, or a list of them
        Times whose rows are left out, as "2004-09-15/2004-09-17" or one day or time alone, in UTC.
    keep : str, or a list of them
        Times whose rows are trusted, though flagged or unlike a real storm.
    """

    columns: Mapping[str, str] = None  # type: ignore[assignment]
    layout: str | Path | None = None
    point: PointLike | Sequence[PointLike] | None = None
    hs_definition: str | None = None
    record_length: Duration | None = None
    depth: float | None = None
    slope: float | None = None
    instrument: str | None = None
    detect_hindcast: bool = True
    height_unit: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    good_flags: Sequence[FlagCode] | None = None
    only_site: str | None = None
    parametric: bool = False
    gamma: float = USUAL_GAMMA
    sample_rate: float | None = None
    band: tuple[float, float] | None = None
    segment: Duration | None = None
    crossing: str | None = None
    interpolate: bool = False
    keep_input: bool = False
    position: PointLike | None = None
    sensor_height: float | None = None
    exclude: str | Sequence[str] | None = None
    keep: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", self.columns or {})
        self._check_choices()
        require_positive(depth=self.depth, sample_rate=self.sample_rate)
        require_tangent(self.slope)
        if self.sensor_height is not None and not 0 <= self.sensor_height < np.inf:
            raise CalibError(f"`sensor_height` is in metres above the bed, 0 or more, not {self.sensor_height}.")
        if self.timezone:
            time_zone(self.timezone)
        for name in ("record_length", "segment"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, seconds(getattr(self, name)))
        # Worked out now, so that a slip is told before any reading, and workers need not see the layout's file.
        for name in ("points", "given_position", "spans", "own_layout", "assumed_spectrum"):
            getattr(self, name)

    def _check_choices(self) -> None:
        for name, choices in _CHOICES.items():
            require_choice(name, getattr(self, name), choices)
        if self.height_unit not in (None, *METRES):
            raise CalibError(f"`height_unit` is one of m, cm, mm, ft, not {self.height_unit!r}.")
        for quantity in self.columns:
            if quantity not in QUANTITIES:
                raise CalibError(f"`columns` cannot set {quantity!r}. It can set: {', '.join(QUANTITIES)}.")

    @functools.cached_property
    def points(self) -> tuple[Point, ...]:
        return _points(self.point)

    @functools.cached_property
    def given_position(self) -> Point | None:
        return None if self.position is None else _point(self.position, "position")

    @functools.cached_property
    def spans(self) -> list[Span]:
        return spans_of(self.exclude, self.keep)

    @functools.cached_property
    def own_layout(self) -> Layout | None:
        return None if self.layout is None else load_layout(self.layout)

    @property
    def assumed_spectrum(self) -> AssumedSpectrum:
        return AssumedSpectrum(self.parametric, self.gamma, self.band)

    @property
    def record_seconds(self) -> float | None:
        return None if self.record_length is None else seconds(self.record_length)
