"""All that the long-term model takes from a series."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.storms import Peaks
from calib.longterm.events import Events, events_of
from calib.longterm.options import DesignOptions
from calib.longterm.series import Series, series_of
from calib.shortterm.breaking import FULLEST
from calib.states.seasons import NO_DIRECTION, OCTANTS
from calib.states.table import column, source_names
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, CalibError, warn

# In metres. The highest Hs ever accepted as measured is about 20.
HIGHEST_POSSIBLE_HS = 25.0
# Where the series comes near a bound that the user did not set, that is raised to this many times its highest Hs.
_HEADROOM = 1.1
# Direction plays a part if this share of the storms has one.
DIRECTED_SHARE = 0.25
# A hidden peak is taken to lie at least this share of the way under the bound.
_UNDER_BOUND = 0.99


@dataclass(frozen=True)
class Bound:
    """The highest possible Hs in metres, and what set it: "default", "depth", "series" or "user"."""

    value: float
    source: str


@dataclass(frozen=True)
class Depths:
    """The least and the greatest depth in metres at a storm's peak."""

    least: float
    greatest: float


@dataclass(frozen=True)
class Climate:
    series: Series
    events: Events
    depths: Depths | None
    bound: Bound

    @property
    def where(self) -> str:
        return source_names(self.series.rows)

    @functools.cached_property
    def _fall_off(self) -> float:
        """The rise in metres over which the higher storms become e times rarer."""
        peaks = self.events.low[self.events.is_storm]
        middle = np.median(peaks)
        return float(np.mean(peaks[peaks >= middle] - middle)) or 1.0

    def chance_above(self, level: float) -> Array:
        """For each event, the chance that its peak topped a level. A hidden one is likelier low in its range."""
        events = self.events
        above_level = np.exp(-np.maximum(level - events.low, 0) / self._fall_off)
        above_range = np.exp(-(events.high - events.low) / self._fall_off)
        within_range = np.divide(above_level - above_range, 1 - above_range, where=events.hidden, out=0 * above_level)
        return np.where(events.hidden, np.maximum(within_range, 0), events.low > level)

    @functools.cached_property
    def peak_hs(self) -> Array:
        """Each event's peak, or the median of a hidden one."""
        above_range = np.exp(-(self.events.high - self.events.low) / self._fall_off)
        medians = self.events.low - self._fall_off * np.log((1 + above_range) / 2)
        return np.minimum(medians, np.maximum(_UNDER_BOUND * self.bound.value, self.events.seen))

    @property
    def directed_share(self) -> float:
        return float(np.mean(self.events.octant[self.events.is_storm] != NO_DIRECTION))

    @property
    def octants(self) -> int:
        return OCTANTS if self.directed_share >= DIRECTED_SHARE else 1

    def without(self, event: int) -> "Climate":
        """As if this storm had been a calm."""
        is_other = np.arange(len(self.events)) != event
        peaks = {end: np.where(is_other, getattr(self.events, end), self.events.low.min()) for end in ("low", "high")}
        return replace(self, events=replace(self.events, is_storm=self.events.is_storm & is_other, **peaks))

    def over(self, threshold: float) -> Array:
        """The positions of the events that may have topped a threshold."""
        return np.flatnonzero(self.chance_above(threshold) > 0)

    def peaks_over(self, threshold: float) -> Peaks:
        events = self.events
        under_bound = np.where(events.hidden, np.minimum(events.low, _UNDER_BOUND * self.bound.value), events.low)
        every = Peaks(
            threshold=threshold,
            bound=self.bound.value,
            low=np.maximum(under_bound, threshold),
            high=np.minimum(events.high, self.bound.value),
            weight=self.chance_above(threshold),
            month=events.month,
            octant=events.octant if self.octants > 1 else np.zeros(len(events), int),
            octants=self.octants,
            month_years=self.series.month_years,
        )
        return every.take(self.over(threshold))


def _depths(events: Events) -> Depths | None:
    depth = column(events.peak_rows, "depth")[events.is_storm]
    if np.isnan(depth).all():
        return None
    return Depths(float(np.nanmin(depth)), float(np.nanmax(depth)))


def _bound(series: Series, depths: Depths | None, asked: float | None) -> Bound:
    highest = float(series.hs.max())
    if asked is not None:
        if asked <= highest:
            raise CalibError(
                f"{source_names(series.rows)}: Hs reaches {highest:.1f} m, so `max_hs={asked:g}` cannot be the highest "
                "possible sea. Raise it, or remove that storm if it is a fault."
            )
        return Bound(asked, "user")
    bound = Bound(HIGHEST_POSSIBLE_HS, "default")
    if depths and FULLEST * depths.greatest < bound.value:
        bound = Bound(FULLEST * depths.greatest, "depth")
    if _HEADROOM * highest <= bound.value:
        return bound
    cause = "the depth allows" if bound.source == "depth" else "any sea is taken to reach"
    warn(
        Code.MAX_HS_RAISED,
        f"The series' Hs reaches {highest:.1f} m, near or past the {bound.value:.1f} m that {cause}. The highest "
        f"possible Hs was raised to {_HEADROOM * highest:.1f} m: check that storm and the depth, or give `max_hs`.",
        LARGE,
        hs=highest,
        max_hs=_HEADROOM * highest,
    )
    return Bound(_HEADROOM * highest, "series")


def climate_of(states: pd.DataFrame, needs: tuple[str, ...], options: DesignOptions) -> Climate:
    series = series_of(states, needs, options)
    events = events_of(series, options)
    depths = _depths(events)
    return Climate(series, events, depths, _bound(series, depths, options.max_hs))
