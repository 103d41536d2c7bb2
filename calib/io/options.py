"""What a user can tell the readers."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict

import numpy as np

from calib.io.cells.clocks import time_zone
from calib.io.cells.dates import DATE_ORDERS
from calib.io.layouts.catalogue import CROSSINGS, load_layout
from calib.io.layouts.layout import QUANTITIES, FlagCode, Layout
from calib.io.places import Point
from calib.spectral.shapes import USUAL_GAMMA
from calib.states.imputed import AssumedSpectrum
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


def _point(given: object) -> Point:
    parts = re.split(r"[,\s]+", given.strip()) if isinstance(given, str) else given
    try:
        latitude, longitude = np.array(parts, float).tolist()
        on_earth = -90 <= latitude <= 90 and -180 <= longitude <= 360
    except (TypeError, ValueError):
        on_earth = False
    if not on_earth:
        raise CalibError(
            f"`point={given!r}` is not a place. Give degrees north, then degrees east, as 53,3.5 or -34,151."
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


class ReadKeywords(TypedDict, total=False):
    """The fields of `ReadOptions`, for the functions that pass them on."""

    columns: Mapping[str, str]
    layout: str | Path | None
    point: PointLike | Sequence[PointLike] | None
    hs_definition: str | None
    record_length: Duration | None
    depth: float | None
    slope: float | None
    instrument: str | None
    detect_hindcast: bool
    height_unit: str | None
    date_order: str | None
    timezone: str | None
    encoding: str | None
    sheet: str | None
    good_flags: Sequence[FlagCode] | None
    only_site: str | None
    parametric: bool
    gamma: float
    sample_rate: float | None
    band: tuple[float, float] | None
    segment: Duration | None
    crossing: str | None
    interpolate: bool
    keep_input: bool


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `calib.read`; docs/inputs.md describes each."""

    columns: Mapping[str, str] = field(default_factory=dict)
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

    def __post_init__(self) -> None:
        self._check_choices()
        require_positive(depth=self.depth, sample_rate=self.sample_rate)
        require_tangent(self.slope)
        if self.timezone:
            time_zone(self.timezone)
        for name in ("record_length", "segment"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, seconds(getattr(self, name)))
        # Worked out now, so that a slip is told before any reading, and workers need not see the layout's file.
        for name in ("points", "own_layout", "assumed_spectrum"):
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
    def own_layout(self) -> Layout | None:
        return None if self.layout is None else load_layout(self.layout)

    @property
    def assumed_spectrum(self) -> AssumedSpectrum:
        return AssumedSpectrum(self.parametric, self.gamma, self.band)

    @property
    def record_seconds(self) -> float | None:
        return None if self.record_length is None else seconds(self.record_length)
