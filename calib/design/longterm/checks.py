"""Checks of the storm model: its fit to the peaks, the bound on Hs, and the storms that outages cut."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.design.climate.outages import chance_of_so_many
from calib.design.longterm.axes import levels_at, rate_at
from calib.design.longterm.model import StormPosterior
from calib.design.longterm.thresholds import ThresholdFit, fit_thresholds
from calib.design.options import DesignOptions
from calib.support.arrays import Array
from calib.support.messages import collect

# The bound is raised by this factor to see how much it matters.
_RAISED_BOUND = 1.2
_WORTH_REFITTING = np.array([1.01, 1.05])
_LEVELS_TRIED = 120
_LEAST_RATE = 1e-12
_REPLICATES = 400


@dataclass(frozen=True)
class FitCheck:
    """Posterior predictive chances, which are near 0 if the model does not fit.

    They are of a series like this one straying as far from the fitted law, and of its having as high a highest peak.
    """

    chance_of_misfit: float
    chance_of_highest: float


@dataclass(frozen=True)
class MaxHs:
    """The bound in metres, and what set it. The rest is what a bound of `raised` would add to the longest return Hs."""

    value: float
    source: str
    raised: float
    hs_change: float
    hs_upper_change: float


@dataclass(frozen=True)
class HiddenPeak:
    """A storm that an outage cut: the gap, the highest Hs seen, and the range that its peak is taken to lie in."""

    gap_from: pd.Timestamp
    gap_to: pd.Timestamp
    hs_seen: float
    hs_lower: float
    hs_upper: float


@dataclass(frozen=True)
class Outages:
    """`chance` is that of so many gaps opening in high seas, if gaps took no notice of the weather."""

    chance: float
    storms: list[HiddenPeak]


def _straying(rarity: Array) -> Array:
    """Anderson and Darling's statistic against the exponential law, for each row of rising values."""
    count = rarity.shape[1]
    weights = (2 * np.arange(count) + 1) / count
    log_below = np.log(-np.expm1(-np.maximum(rarity, _LEAST_RATE)))
    return -count - log_below @ weights + rarity[:, ::-1] @ weights


def log_rarity(storms: StormPosterior) -> Array:
    """Draws × the peaks over the middle threshold, rising: −ln of the share of those storms that top each.

    Under a right model these are standard exponential.
    """
    threshold = storms.middle_fit.threshold
    peaks = storms.climate.peak_hs
    # Only the fits at this threshold or lower have a law for all these peaks.
    rates = storms.hs_rates[storms.rates.fit >= len(storms.fits) // 2]
    edges = storms.axes.edges
    above = np.column_stack([rate_at(rates, edges, peak) for peak in np.sort(peaks[peaks > threshold])])
    return -np.log(np.clip(above / rate_at(rates, edges, threshold)[:, None], _LEAST_RATE, 1))


def fit_check(storms: StormPosterior, rng: np.random.Generator) -> FitCheck:
    seen = log_rarity(storms)
    seen = seen[rng.integers(len(seen), size=_REPLICATES)]
    replicated = np.sort(rng.standard_exponential(seen.shape), axis=1)
    climate = storms.climate
    as_high = climate.series.observed_years * rate_at(storms.hs_rates, storms.axes.edges, climate.peak_hs.max())
    return FitCheck(float(np.mean(_straying(replicated) >= _straying(seen))), float(np.mean(-np.expm1(-as_high))))


def _hs_under_bound(fits: list[ThresholdFit], bound: float, years: float) -> Array:
    """Draws of one return level of Hs, from the tail alone."""
    levels = np.geomspace(fits[-1].threshold, bound, _LEVELS_TRIED)
    draws = []
    for fit in fits:
        rates = sum(tail.rate_above(levels, bound).sum(axis=(1, 2)) for tail in fit.tail.kinds.values())
        draws.append(levels_at(np.asarray(rates), levels, np.array([1 / years]))[:, 0])
    return np.concatenate(draws)


def max_hs_of(storms: StormPosterior, options: DesignOptions) -> MaxHs:
    bound = storms.climate.bound
    raised = _RAISED_BOUND * bound.value
    quantiles = [0.5, options.ends[1]]
    years = max(options.return_periods)
    as_is = np.quantile(_hs_under_bound(storms.fits, bound.value, years), quantiles)
    if_raised = np.quantile(_hs_under_bound(storms.fits, raised, years), quantiles)
    if np.any(if_raised > _WORTH_REFITTING * as_is):
        # A bound that binds has shaped the fit too, so lifting it alone overstates its effect.
        climate = replace(storms.climate, bound=replace(bound, value=raised))
        thresholds = [fit.threshold for fit in storms.fits]
        with collect():
            fits = fit_thresholds(
                climate, thresholds, storms.labels, options.kinds, np.random.default_rng(options.seed)
            )
        if_raised = np.quantile(_hs_under_bound(fits, raised, years), quantiles)
    middle, upper = np.maximum(if_raised - as_is, 0)
    return MaxHs(bound.value, bound.source, raised, float(middle), float(upper))


def outages_in(storms: StormPosterior) -> Outages:
    """The fitted storms whose peaks were hidden, the highest first."""
    climate = storms.climate
    spells = climate.spells
    fitted = storms.fits[-1].storms
    cut = fitted[spells.hidden[fitted]]
    times = climate.series.rows["time"]
    listed = []
    for spell in cut[np.argsort(-spells.low[cut], kind="stable")]:
        opens = spells.outage[spell]
        upper = min(spells.high[spell], climate.bound.value)
        listed.append(HiddenPeak(times[opens], times[opens + 1], spells.seen[spell], spells.low[spell], upper))
    return Outages(chance_of_so_many(climate.series), listed)
