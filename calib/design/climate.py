"""A long series of sea states, as observed time and a list of storms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.states.screening import account, usable
from calib.states.storms import STORM_QUANTILE, storm_numbers, time_stood_for, with_neighbours
from calib.states.table import column, epoch_seconds, has, require_one_site, source_names
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn
from calib.support.units import YEAR

SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")
MIN_YEARS = 0.9
# A row this many times the Hs of both its neighbours is a fault: no sea rises and falls so within hours.
SPIKE_FACTOR = 2.0
# Gaps are uneven when the worst-covered season has under this share of the best-covered one's time.
UNEVEN_SEASONS = 0.8


@dataclass(frozen=True)
class Climate:
    """`rows` are the storms' sea states, with `storm` and `stands_for`; `storms` has each one's peak row."""

    rows: pd.DataFrame
    storms: pd.DataFrame
    observed_years: float
    span_years: float
    recorded_years: float
    season_years: Array
    left_out: dict[str, int]
    n: int


def season_of(rows: pd.DataFrame) -> Array:
    return rows["time"].dt.month.to_numpy() % 12 // 3


def _spikes(seconds: Array, hs: Array) -> Array:
    near = np.diff(seconds) <= 3.1 * 3600
    rises, falls = near & (hs[1:] > SPIKE_FACTOR * hs[:-1]), near & (hs[:-1] > SPIKE_FACTOR * hs[1:])
    return np.r_[False, rises] & np.r_[falls, False] & (hs > np.quantile(hs, STORM_QUANTILE))


def _warn_if_calms_removed(seconds: Array, hs: Array, stands_for: Array) -> None:
    """Gaps that open only in the calmest seas are not outages: that time passed, with no storm."""
    gaps = np.flatnonzero(np.diff(seconds) > stands_for[:-1] + stands_for[1:])
    calm = np.maximum(hs[gaps], hs[gaps + 1]) <= np.quantile(hs, 0.2)
    if len(gaps) >= 20 and calm.mean() > 0.5:
        warn(
            "Most gaps open and close in the calmest seas. If calm rows were removed, storms seem more frequent "
            "than they are: give the whole series."
        )


def _good_rows(states: pd.DataFrame, needs: tuple[str, ...]) -> tuple[pd.DataFrame, dict[str, int]]:
    good, left_out = usable(states, needs, observed=False)
    dated = states["time"].notna().to_numpy()
    rows = (
        with_neighbours(states, good & dated)[good & dated].sort_values("time", kind="stable").drop_duplicates("time")
    )
    if len(rows) < 100:
        raise CalibError(
            f"{source_names(states)}: {len(rows)} usable sea states hold too few storms for a return level. "
            "Give several years of data, measured or hindcast."
        )
    spikes = _spikes(epoch_seconds(rows), column(rows, "hs"))
    if spikes.any():
        worst = rows[spikes].nlargest(1, "hs").iloc[0]
        warn(
            f"Left out {spikes.sum()} lone spikes in Hs, the highest {worst['hs']:.1f} m at "
            f"{worst['time']:%Y-%m-%d %H:%M}."
        )
    left_out |= {
        "without a time of their own": int(good.sum()) - len(rows),
        "lone spikes in Hs": int(spikes.sum()),
    }
    left_out = {reason: count for reason, count in left_out.items() if count}
    if left_out:
        note(f"The climate rests on {(~spikes).sum():,} of {len(states):,} rows. Left out: {account(left_out)}.")
    lost = column(states, "hs")[~good & states["qc"].str.fullmatch("ok|missing period.*").to_numpy(bool)]
    if (high := np.sum(lost > np.quantile(column(rows, "hs"), 0.999))) > 0:
        warn(
            f"{high} of the very highest sea states lack a period or a predictor and were left out, which lowers the "
            "result."
        )
    return rows[~spikes], left_out


def climate_of(
    states: pd.DataFrame, needs: tuple[str, ...], separation: float, threshold: float | None = None
) -> Climate:
    """Storms are runs over the 95th percentile of Hs, or over a lower `threshold`, more than `separation` apart."""
    require_one_site(states, "A design wave")
    if not has(states, "time"):
        raise CalibError(
            f"{source_names(states)}: return levels need times. Name their column with --column time=NAME."
        )
    rows, left_out = _good_rows(states, needs)
    seconds, hs = epoch_seconds(rows), column(rows, "hs")
    stands_for = time_stood_for(seconds)
    observed = stands_for.sum() / YEAR
    if observed < MIN_YEARS:
        raise CalibError(
            f"{source_names(states)}: {observed * 365.25:.0f} observed days hold too few storms for a return level. "
            "Give several years of data, measured or hindcast; a short campaign can still calibrate the model."
        )
    if (step := np.median(stands_for)) > 6.5 * 3600:
        warn(f"Rows come {step / 3600:.0f} h apart, which misses storm peaks. Use a series of 3 h or finer.")
    _warn_if_calms_removed(seconds, hs, stands_for)
    season_years = np.bincount(season_of(rows), stands_for, len(SEASONS)) / YEAR
    if season_years.min() < UNEVEN_SEASONS * season_years.max():
        shares = ", ".join(f"{name} {years / observed:.0%}" for name, years in zip(SEASONS, season_years, strict=True))
        warn(f"Gaps fall unevenly over the seasons (observed time: {shares}), which biases the storm rate.")
    level = min(
        np.quantile(hs, STORM_QUANTILE, weights=stands_for, method="inverted_cdf"),
        0.85 * (threshold or np.inf),
    )
    numbers = storm_numbers(seconds, hs, level, separation)
    recorded = np.minimum(column(rows, "record_length"), stands_for)[~np.isnan(column(rows, "hmax"))].sum() / YEAR
    stormy = rows.assign(storm=numbers, stands_for=stands_for)[numbers >= 0].reset_index(drop=True)
    groups = stormy.groupby("storm")
    storms = stormy.loc[groups["hs"].idxmax()].reset_index(drop=True)
    if "hmax" in stormy:
        storms["hmax"] = stormy["hmax"].where(usable(stormy)[0]).groupby(stormy["storm"]).max().to_numpy()
    span = (np.ptp(seconds) + step) / YEAR
    return Climate(stormy, storms, observed, span, recorded, season_years, left_out, len(rows))
