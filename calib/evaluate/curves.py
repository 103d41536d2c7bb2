"""The numbers behind the figures of data and of fits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.fitted import FittedModel
from calib.bayes.hierarchy import Gaussian
from calib.shortterm.interface import RatioModel, View
from calib.shortterm.theories import TheoryModel
from calib.states.dependence import departures, equal_stretches, error_of_sum
from calib.states.screening import account, usable
from calib.states.storms import time_stood_for
from calib.states.table import column, epoch_seconds, source_names, with_metadata
from calib.support.arrays import Array, thinning
from calib.support.messages import CalibError
from calib.support.units import DEFAULT_INTERVAL, interval_ends
from calib.theory.normal import Z90
from calib.theory.waves import steady_period

MIN_ROWS = 15
# The two outer bins are open, so that the highest seas are always shown. Each holds at most this share.
_OUTER_SHARE = 0.1
_ROWS_A_BAR = 20
_LEAST_BARS = 3
_COLUMNS = ["x", "mean", "lower", "upper"]

_MONTHS = 12
_RATIO_BINS = 12
_CURVE_POINTS = 40
_CURVE_DRAWS = 400
# The fitted curve runs on to this many times the highest Hs.
_BEYOND_DATA = 1.5
# Of a large table, a figure of models takes this many of the highest seas, and about this many of all.
_HIGH_ROWS = 5000
_OTHER_ROWS = 15_000
_RING_POINTS = 80


@dataclass(frozen=True)
class Histogram:
    """`error` is the half-width of each density's 90 % interval."""

    edges: Array
    density: Array
    error: Array


def _mean_and_ends(values: Array, block: Array) -> tuple[float, float, float]:
    mean = values.mean()
    from_blocks = error_of_sum(values, block) / len(values)
    if_independent = values.std(ddof=1) / np.sqrt(len(values))
    error = Z90 * np.maximum(from_blocks, if_independent)
    return mean, mean - error, mean + error


def binned_mean(x: Array, y: Array, bins: int) -> pd.DataFrame:
    """Columns x, mean, lower and upper (90 %), for equal bins that hold enough rows. Rows are in time order."""
    known = np.isfinite(x) & np.isfinite(y)
    count = known.sum()
    if count < MIN_ROWS:
        return pd.DataFrame(columns=_COLUMNS, dtype=float)
    x = x[known]
    y = y[known]
    outer = min(MIN_ROWS / count, _OUTER_SHARE)
    low, high = np.quantile(x, [outer, 1 - outer])
    bin_of_row = np.digitize(x, np.linspace(low, high, bins - 1))
    block = equal_stretches(count)
    filled = np.flatnonzero(np.bincount(bin_of_row) >= MIN_ROWS)
    members = (np.flatnonzero(bin_of_row == each) for each in filled)
    rows = [(np.median(x[own]), *_mean_and_ends(y[own], block[own])) for own in members]
    return pd.DataFrame(rows, filled, _COLUMNS, dtype=float)


def histogram(values: Array, bins: int) -> Histogram:
    values = values[np.isfinite(values)]
    # No more bins than a coarsely logged quantity, such as Tp, has values to fill.
    fillable = min(len(np.unique(values)) // 2, len(values) // _ROWS_A_BAR)
    density, edges = np.histogram(values, max(min(bins, fillable), _LEAST_BARS), density=True)
    stretch = equal_stretches(len(values))
    sizes = np.bincount(stretch)
    counts = np.column_stack([np.histogram(each, edges)[0] for each in np.split(values, np.cumsum(sizes)[:-1])])
    error = np.linalg.norm(departures(counts, sizes), axis=1) / len(values) / np.diff(edges)
    return Histogram(edges, density, Z90 * error)


@dataclass(frozen=True)
class FittedCurve:
    """`fitted` and `observed` have the columns of `binned_mean`; `forristall` goes with the first."""

    fitted: pd.DataFrame
    forristall: Array
    observed: pd.DataFrame


def ratio_of(states: pd.DataFrame) -> Array:
    return column(states, "hmax") / column(states, "hs")


def waves_in_record(states: pd.DataFrame, period: str = "tm02") -> Array:
    return column(states, "record_length") / column(states, period)


def months_observed(states: pd.DataFrame) -> pd.DataFrame:
    """The share of each month that was observed: months 1 to 12 × years."""
    seconds = epoch_seconds(states)
    seconds = np.unique(seconds[np.isfinite(seconds)])
    first, last = seconds[[0, -1]].astype("int64").astype("datetime64[s]").astype("datetime64[Y]")
    starts = np.arange(first, last + np.timedelta64(13, "M"), dtype="datetime64[M]")
    edges = starts.astype("datetime64[s]").astype(float)
    observed, _ = np.histogram(seconds, edges, weights=time_stood_for(seconds))
    years = range(first.item().year, last.item().year + 1)
    return pd.DataFrame((observed / np.diff(edges)).reshape(-1, _MONTHS).T, range(1, _MONTHS + 1), years)


def mostly_high_seas(states: pd.DataFrame) -> pd.DataFrame:
    """Every high sea, with the many calm ones thinned."""
    hs = column(states, "hs")
    kept = hs > np.quantile(hs, max(1 - _HIGH_ROWS / len(hs), 0))
    kept[thinning(len(hs), _OTHER_ROWS)] = True
    return states[kept]


def over_observed(model: RatioModel, states: pd.DataFrame, formula: bool, bins: int) -> pd.DataFrame | None:
    """The model's mean, or its closed form if it has one, over the observed Hmax, in bins of Hs."""
    view = View(model, states)
    predicted = view.formula() if formula else view.distribution().mean()
    if predicted is None:
        return None
    return binned_mean(column(states, "hs"), predicted / ratio_of(states), bins)


def _usual_periods(hs: Array, tm02: Array) -> pd.DataFrame:
    """The mean period in bins of Hs; of all the rows together, if they are too few to fill any bin."""
    binned = binned_mean(hs, tm02, _RATIO_BINS)
    if binned.empty:
        return pd.DataFrame({"x": [np.median(hs)], "mean": [tm02.mean()]})
    return binned


def _usual_seas(fit: Calibration, states: pd.DataFrame) -> pd.DataFrame:
    """Seas of rising Hs with the site's usual period, and on past the highest at constant steepness."""
    hs = column(states, "hs")
    heights = np.linspace(hs.min(), _BEYOND_DATA * hs.max(), _CURVE_POINTS)
    periods = _usual_periods(hs, column(states, "tm02"))
    beyond = np.maximum(heights / periods["x"].iloc[-1], 1)
    seas = states.iloc[np.zeros(len(heights), int)][["qc"]].copy()
    for name in ("record_length", "depth", *fit.needs):
        if name in states:
            seas[name] = states[name].median()
    return seas.assign(hs=heights, tm02=np.interp(heights, periods["x"], periods["mean"]) * np.sqrt(beyond))


def _mean_ratios(fit: RatioModel, seas: pd.DataFrame) -> pd.DataFrame:
    means = np.array([law.mean() for law in View(fit, seas).draws(_CURVE_DRAWS)])
    lower, upper = np.quantile(means, interval_ends(DEFAULT_INTERVAL), axis=0)
    return pd.DataFrame({"x": column(seas, "hs"), "mean": np.median(means, axis=0), "lower": lower, "upper": upper})


def sound_rows(states: pd.DataFrame, needs: Sequence[str] = (), observed: bool = True) -> pd.DataFrame:
    """A table as it was read has missing and flagged rows too. One with no `qc` has been screened already."""
    if "qc" not in states:
        return states
    good, left_out = usable(states, needs, observed=observed)
    if not good.any():
        raise CalibError(f"{source_names(states)}: no row can be drawn ({account(left_out)}). Check the columns.")
    return states if good.all() else states[good]


def fitted_curve(fit: Calibration, states: pd.DataFrame) -> FittedCurve:
    """The mean Hmax/Hs against Hs, with its 90 % interval for a new year."""
    seas = _usual_seas(fit, states)
    forristall = View(TheoryModel("forristall"), seas).distribution().mean()
    observed = binned_mean(column(states, "hs"), ratio_of(states), _RATIO_BINS)
    return FittedCurve(_mean_ratios(fit, seas), forristall, observed)


def storm_sea_curve(fit: FittedModel) -> pd.DataFrame:
    """The same with no data at hand: over the fitted range of Hs, as steep as storm seas, and otherwise middling."""
    hs = np.linspace(*fit.ranges["hs"], _CURVE_POINTS)
    middling = {name: np.mean(fit.ranges[name]) for name in fit.needs if name in fit.ranges}
    seas = pd.DataFrame(middling | {"hs": hs, "tm02": steady_period(hs)})
    assert fit.conventions is not None
    return _mean_ratios(fit, with_metadata(seas.assign(record_length=fit.record_length), fit.conventions))


def coefficient_draws(fit: Calibration, *names: str) -> Array:
    """Draws × these coefficients, on the papers' scale."""
    return fit.spec.natural(fit.theta)[:, [fit.spec.names.index(name) for name in names]]


def credible_ring(draws: Array) -> Array:
    """Two × points: the ellipse that holds 90 % of the normal law with these pairs' mean and covariance."""
    shape = Gaussian.of_draws(draws)
    radius = np.sqrt(-2 * np.log(1 - DEFAULT_INTERVAL))
    turn = np.linspace(0, 2 * np.pi, _RING_POINTS)
    return shape.mean[:, None] + radius * shape.root() @ np.array([np.cos(turn), np.sin(turn)])
