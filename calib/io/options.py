"""What a user can tell the readers."""

import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from re import fullmatch
from typing import TypedDict

from calib.io.names import TARGETS
from calib.spectral.shapes import USUAL_GAMMA
from calib.states.parametric import AssumedSpectrum
from calib.support.messages import CalibError
from calib.support.units import METRES, Duration, require_positive, seconds

_CHOICES = {
    "hs_definition": ("hm0", "h13"),
    "crossing": ("up", "down"),
    "date_order": ("dmy", "mdy", "ymd"),
    "height_unit": tuple(METRES),
}


def time_zone(name: str) -> tzinfo:
    """A zone from its name (Europe/Paris) or its offset (+08:00, UTC+8)."""
    if match := fullmatch(r"(?:utc|gmt|z)?\s*(?:([+-])(\d{1,2}(?:\.\d+)?):?([0-5]\d)?)?", name.strip().lower()):
        offset = timedelta(hours=float(match[2] or 0), minutes=int(match[3] or 0))
        if offset <= timedelta(hours=14):
            return timezone(-offset if match[1] == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise CalibError(f"--timezone {name!r} is not known. Give Europe/Paris, say, or +08:00.") from None


class ReadKeywords(TypedDict, total=False):
    """The fields of `ReadOptions`, for the functions that pass them on."""

    columns: Mapping[str, str]
    hs_definition: str | None
    record_length: Duration | None
    depth: float | None
    height_unit: str | None
    date_order: str | None
    timezone: str | None
    encoding: str | None
    sheet: str | None
    good_flags: tuple[int, ...] | None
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
    hs_definition: str | None = None
    record_length: Duration | None = None
    depth: float | None = None
    height_unit: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    good_flags: tuple[int, ...] | None = None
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
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                option = "--" + name.replace("_", "-")
                shown = ("m", "cm", "mm", "ft") if name == "height_unit" else choices
                raise CalibError(f"{option} is one of {', '.join(shown)}, not {getattr(self, name)!r}.")
        require_positive(depth=self.depth, sample_rate=self.sample_rate, gamma=self.gamma)
        if self.band is not None and not (len(self.band) == 2 and 0 < self.band[0] < self.band[1] < 100):
            raise CalibError("--band is two rising frequencies in Hz, above zero, such as 0.04,0.5.")
        if unknown := set(self.columns) - set(TARGETS):
            raise CalibError(f"--column cannot set {unknown.pop()!r}. It can set: {', '.join(TARGETS)}.")
        if self.timezone:
            time_zone(self.timezone)
        for name in ("record_length", "segment"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, seconds(getattr(self, name)))

    @property
    def assumed_spectrum(self) -> AssumedSpectrum:
        return AssumedSpectrum(self.parametric, self.gamma, self.band)

    @property
    def record_seconds(self) -> float | None:
        return None if self.record_length is None else seconds(self.record_length)
