"""Setting a hindcast's rows beside a campaign's measurements of the same hours, on the same definition of Hs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.longterm.faults import faults_in
from calib.longterm.series import warn_if_saturated
from calib.states.position import Point, position_of
from calib.states.screening import account, usable
from calib.states.storms import time_stood_for
from calib.states.table import (
    HS_NAMES,
    column,
    conventions_of,
    epoch_seconds,
    has,
    is_hindcast,
    source_names,
    with_definition,
)
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, SLIGHT, CalibError, note, said_of, warn
from calib.support.units import DAY, HOUR
from calib.theory.classical import FORRISTALL_H13
from calib.theory.waves import steady_period

# The source of the messages about a campaign.
MEASURED = "Measured"

# The chance of a storm's largest wave goes about as this power of each record's Hs.
POWER = 16
MIN_DAYS = 30
_OFFSETS = np.arange(-24, 25)
# An offset of this many hours is more than a model's storms are usually early or late.
_CLOCK_ERROR = 3
# The clock is set by the weather's changes within this many hours.
_WEATHER_HOURS = 73
_LONGEST_BRIDGED_HOURS = 6
# Under the first correlation the two are not of one sea, and under the second they agree poorly.
_SAME_SEA = 0.5
_GOOD_AGREEMENT = 0.8
_FEWEST_ROWS = 20
# The nearest sea cell of a half-degree grid lies within this.
_SAME_PLACE_KM = 50
# A row jumps if it is this factor over the median of so many rows. It matters above this quantile of Hs.
_JUMP_IN_HOURLY = (5, 1.3)
_JUMP_IN_COARSER = (3, 1.4)
_JUMPS_MATTER = 0.98
_HOURLY = 1.1 * HOUR


def _warn_if_far_apart(hindcast: Point | None, measured: Point | None) -> None:
    if hindcast is None or measured is None:
        return
    km = measured.distances_km(np.array(hindcast.latitude), np.array(hindcast.longitude)).item()
    if km > _SAME_PLACE_KM:
        warn(
            Code.CAMPAIGN_FAR,
            f"The campaign, at {measured}, is {km:,.0f} km from the hindcast, at {hindcast}. The correction then holds "
            "the difference between two places as well as the model's error. Give the hindcast at the campaign's "
            "place.",
            LARGE,
            km=km,
        )


def checked_campaign(states: pd.DataFrame, hindcast: pd.DataFrame) -> pd.DataFrame:
    """The measurements are at the hindcast's depth, unless they have one of their own."""
    where = source_names(states)
    if is_hindcast(states):
        raise CalibError(f"{where} is a wave model's, not a measurement. Give the hindcast first, then `measured`.")
    if "site" in states and states["site"].nunique() > 1:
        raise CalibError(f"{where}: `measured` holds {states['site'].nunique()} sites. Give one site's files.")
    if not has(states, "time"):
        raise CalibError(f"{where}: `measured` has no times to pair it by. Name their column in `measured_layout`.")
    if has(hindcast, "depth") and not has(states, "depth"):
        depth = float(np.nanmedian(column(hindcast, "depth")))
        with said_of(MEASURED):
            note(
                Code.CAMPAIGN_DEPTH_ASSUMED,
                f"The measurements were taken to be at the hindcast's depth, {depth:.3g} m.",
                f"depth {depth:.3g} m",
                depth=depth,
            )
        return states.assign(depth=depth)
    return states


def _hs_as(measured: pd.DataFrame, definition: str) -> Array:
    own = with_definition(measured, definition)
    given = conventions_of(own).hs_definition
    if given == definition:
        return column(own, "hs")
    with said_of(MEASURED):
        note(
            Code.HS_CONVERTED,
            f"The measured {HS_NAMES[given]} was set against the hindcast's {HS_NAMES[definition]} through "
            f"Forristall's H1/3 = {FORRISTALL_H13:.4f} Hm0.",
            f"{HS_NAMES[given]} converted to {HS_NAMES[definition]}",
        )
    return column(own, "hs") * (FORRISTALL_H13 if definition == "h13" else 1 / FORRISTALL_H13)


@dataclass(frozen=True)
class Track:
    """One source's good rows, in time order. `tm02` and `direction` may be NaN."""

    seconds: Array
    hs: Array
    tm02: Array
    direction: Array

    @classmethod
    def of(cls, states: pd.DataFrame, hs: Array) -> tuple["Track", dict[str, int]]:
        """With the rows left out, by reason. A row needs no period here."""
        stand_in = np.where(np.isnan(column(states, "tm02")), steady_period(hs), column(states, "tm02"))
        good, left_out = usable(states.assign(tm02=stand_in), observed=False)
        seconds = epoch_seconds(states)
        dated = np.flatnonzero(good & ~np.isnan(seconds))
        rows = dated[np.unique(seconds[dated], return_index=True)[1]]
        left_out["without a time of their own"] = good.sum() - len(rows)
        if len(rows) >= _FEWEST_ROWS:
            faults = faults_in(states.iloc[rows].assign(tm02=steady_period(column(states, "hs")[rows])))
            left_out |= faults.left_out
            rows = rows[faults.sound]
        track = cls(seconds[rows], hs[rows], column(states, "tm02")[rows], column(states, "direction")[rows])
        return track, {reason: int(count) for reason, count in left_out.items() if count}

    def without_jumps(self) -> "Track":
        """Less the high rows that stand further above those about them than a record's own scatter would put them."""
        is_hourly = np.median(np.diff(self.seconds)) <= _HOURLY
        rows, factor = _JUMP_IN_HOURLY if is_hourly else _JUMP_IN_COARSER
        about = pd.Series(self.hs).rolling(rows, center=True).median().to_numpy()
        jumps = (self.hs > factor * about) & (self.hs > np.quantile(self.hs, _JUMPS_MATTER))
        if jumps.any():
            worst = np.flatnonzero(jumps)[self.hs[jumps].argmax()]
            when = pd.to_datetime(self.seconds[worst], unit="s")
            with said_of(MEASURED):
                warn(
                    Code.HS_SPIKES,
                    f"{jumps.sum()} of the highest rows jump over {factor - 1:.0%} above their neighbours, and "
                    f"were left out. The highest is {self.hs[worst]:.1f} m at {when}.",
                    SLIGHT,
                    rows=jumps.sum(),
                    hs=self.hs[worst],
                    time=when,
                )
        return Track(self.seconds[~jumps], self.hs[~jumps], self.tm02[~jumps], self.direction[~jumps])

    def weather_by_hour(self, hours: Array) -> pd.Series:
        """ln Hs less its running mean, at these hours since 1970. NaN within gaps."""
        own_hours = self.seconds / HOUR
        after = np.clip(np.searchsorted(own_hours, hours), 1, len(own_hours) - 1)
        bridged = np.diff(own_hours)[after - 1] <= _LONGEST_BRIDGED_HOURS
        log_hs = pd.Series(np.interp(hours, own_hours, np.log(self.hs), np.nan, np.nan)).where(bridged)
        return log_hs - log_hs.rolling(_WEATHER_HOURS, center=True, min_periods=1).mean()


@dataclass(frozen=True)
class Pairs:
    """`rows` has each hindcast row that was measured too: its `time`, `seconds`, `duration`, `hs`, `tm02` and
    `direction`; and the `measured` mean Hs, its `power_mean`, and the `measured_tm02`.

    The measured clock is `offset` hours ahead of the hindcast's. `measured` has been put on the hindcast's.
    """

    rows: pd.DataFrame
    hindcast: Track
    measured: Track
    offset: int

    @property
    def days(self) -> float:
        return float(self.rows["duration"].sum() / DAY)


def _clock_offset(hindcast: Track, measured: Track) -> int:
    first = max(hindcast.seconds[0], measured.seconds[0]) // HOUR
    last = min(hindcast.seconds[-1], measured.seconds[-1]) // HOUR
    hours = np.arange(first, last)
    modelled = hindcast.weather_by_hour(hours)
    seen = measured.weather_by_hour(hours)
    with np.errstate(invalid="ignore", divide="ignore"):
        agreement = np.nan_to_num([modelled.corr(seen.shift(-int(offset))) for offset in _OFFSETS])
    return int(_OFFSETS[agreement.argmax()]) if agreement.max() > 0 else 0


def _beside(hindcast: Track, measured: Track) -> pd.DataFrame:
    """Each measurement goes to the hindcast row that stands for its time."""
    duration = time_stood_for(hindcast.seconds)
    halfway = (hindcast.seconds[1:] + hindcast.seconds[:-1]) / 2
    # One that lies just halfway goes to both, so that neither leans early or late.
    nearest = np.concatenate([np.searchsorted(halfway, measured.seconds, side) for side in ("left", "right")])
    seen = pd.DataFrame({"measured": measured.hs, "power_mean": measured.hs**POWER, "measured_tm02": measured.tm02})
    within = np.abs(np.tile(measured.seconds, 2) - hindcast.seconds[nearest]) <= duration[nearest] / 2
    means = pd.concat([seen, seen])[within].groupby(nearest[within]).mean()
    at = means.index.to_numpy()
    # A row of an hourly hindcast beside a 3-hourly buoy stands for the three hours.
    covered = time_stood_for(hindcast.seconds[at]) if len(at) > 1 else duration[at]
    return means.reset_index(drop=True).assign(
        power_mean=means["power_mean"].to_numpy() ** (1 / POWER),
        time=pd.to_datetime(hindcast.seconds[at], unit="s"),
        seconds=hindcast.seconds[at],
        duration=covered,
        hs=hindcast.hs[at],
        tm02=hindcast.tm02[at],
        direction=hindcast.direction[at],
    )


def _span(track: Track) -> str:
    if not len(track.seconds):
        return "has no usable rows"
    first, last = pd.to_datetime(track.seconds[[0, -1]], unit="s")
    return f"runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}"


def _require_overlap(hindcast: Track, measured: Track, where: str) -> None:
    enough_rows = min(len(hindcast.hs), len(measured.hs)) >= _FEWEST_ROWS
    days = _beside(hindcast, measured)["duration"].sum() / DAY if enough_rows else 0
    if days < MIN_DAYS:
        raise CalibError(
            f"{where}: the measurements overlap the hindcast for {days:.0f} days, and {MIN_DAYS} are needed. The "
            f"hindcast {_span(hindcast)}, and the campaign {_span(measured)}. Give a hindcast that covers the "
            "campaign, or your own judgement as `hs_bias` and `hs_bias_sd`."
        )


def _check_agreement(pairs: Pairs, where: str) -> None:
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.nan_to_num(pairs.rows["hs"].corr(pairs.rows["measured"]))
    remedy = "Check the hindcast's point, and both series' dates."
    if correlation < _SAME_SEA:
        raise CalibError(
            f"{where}: the measured Hs hardly follows the hindcast's (a correlation of {correlation:.2f}), so they do "
            f"not seem to be of the same sea. {remedy}"
        )
    if correlation < _GOOD_AGREEMENT:
        warn(
            Code.POOR_AGREEMENT,
            f"The measured Hs follows the hindcast's poorly (a correlation of {correlation:.2f}). {remedy}",
            LARGE,
            correlation=correlation,
        )
    if pairs.offset:
        side = "ahead of" if pairs.offset > 0 else "behind"
        text = f"The measured clock runs {abs(pairs.offset)} h {side} the hindcast's, and was moved to match."
        if abs(pairs.offset) >= _CLOCK_ERROR:
            warn(
                Code.CLOCK_MOVED,
                f"{text} One of them is probably in another time zone than it was taken to be.",
                SLIGHT,
                hours=pairs.offset,
            )
        else:
            with said_of(MEASURED):
                note(Code.CLOCK_MOVED, text, f"clock moved {abs(pairs.offset)} h", hours=pairs.offset)


def pairs_of(hindcast_states: pd.DataFrame, measured_states: pd.DataFrame) -> Pairs:
    where = source_names(measured_states)
    _warn_if_far_apart(position_of(hindcast_states), position_of(measured_states))
    hindcast, _ = Track.of(hindcast_states, column(hindcast_states, "hs"))
    measured_hs = _hs_as(measured_states, conventions_of(hindcast_states).hs_definition)
    measured, left_out = Track.of(measured_states, measured_hs)
    if left_out:
        with said_of(MEASURED):
            note(
                Code.ROWS_LEFT_OUT,
                f"left out of the pairing: {account(left_out)}.",
                f"{sum(left_out.values()):,} rows not paired",
                rows=sum(left_out.values()),
            )
    _require_overlap(hindcast, measured, where)
    warn_if_saturated(measured.hs, "The measured")
    measured = measured.without_jumps()
    offset = _clock_offset(hindcast, measured)
    if abs(offset) == _OFFSETS.max():
        raise CalibError(f"{where}: its clock seems a day or more from the hindcast's. Check both series' dates.")
    measured = replace(measured, seconds=measured.seconds - offset * HOUR)
    pairs = Pairs(_beside(hindcast, measured), hindcast, measured, offset)
    _check_agreement(pairs, where)
    return pairs
