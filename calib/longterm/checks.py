"""What the storm model found, and how well it fits: its populations, its peaks, the bound on Hs, and the outages."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.tail import ORDINARY, RARE
from calib.longterm.axes import levels_at, rate_above_edges, rate_at
from calib.longterm.events import chance_of_so_many
from calib.longterm.options import DesignOptions
from calib.longterm.tail import StormPosterior, ThresholdFit
from calib.states.seasons import MONTHS
from calib.support.arrays import Array
from calib.support.messages import collect
from calib.support.units import DEFAULT_INTERVAL, interval_ends

# A population's months are the shortest run that holds this share of its storms.
_MONTHS_SHARE = 0.9
# The kth highest of a Poisson series is topped, at the median, by about k − 0.3 storms.
_MEDIAN_RANK_OFFSET = 0.3
_SIMULATED_SERIES = 1000

# The bound is raised by this factor to see how much it matters.
_RAISED_BOUND = 1.2
_WORTH_REFITTING = np.array([1.01, 1.05])
_LEVELS_TRIED = 120
_LEAST_RATE = 1e-12
_REPLICATES = 400


@dataclass(frozen=True)
class Population:
    """Of the storms over the middle threshold, those likelier to be of this population than of another.

    `expected_storms` adds up every storm's chance of being of it.
    """

    name: str
    storms: int
    expected_storms: float
    months: list[str]
    highest_hs: float | None


@dataclass(frozen=True)
class Populations:
    """`basis` is "weighed", "fixed" or "labelled". The rarer population is described as if there are two."""

    basis: str
    chance_of_two: float | None
    # The key was released under this name.
    kinds: list[Population]

    @property
    def two_are_likely(self) -> bool:
        return self.chance_of_two is not None and self.chance_of_two >= 0.5


def _months_of(month: Array) -> list[str]:
    if not len(month):
        return []
    twice_round = np.tile(np.bincount(month, minlength=len(MONTHS)), 2)
    for length in range(1, len(MONTHS) + 1):
        held = np.array([twice_round[start : start + length].sum() for start in range(len(MONTHS))])
        if held.max() >= _MONTHS_SHARE * len(month):
            break
    first = 0 if length == len(MONTHS) else int(held.argmax())
    return [MONTHS[(first + step) % len(MONTHS)] for step in range(length)]


def _memberships(storms: StormPosterior) -> pd.DataFrame:
    """Events × populations."""
    chances = pd.DataFrame({population: storms.membership(population) for population in storms.populations})
    if not storms.labels and RARE in chances:
        chances[ORDINARY] = 1 - chances[RARE]
    return chances


def populations_of(storms: StormPosterior, options: DesignOptions) -> Populations:
    # A labelled population is counted down to the lowest threshold, so that none is named with no storms.
    fitted = storms.fits[-1].storms if storms.labels else storms.middle_fit.storms
    chances = _memberships(storms).iloc[fitted]
    likeliest = chances.idxmax(axis="columns").to_numpy()
    found = []
    for name in storms.populations:
        own = fitted[likeliest == name]
        highest = float(storms.climate.peak_hs[own].max()) if len(own) else None
        found.append(
            Population(name, len(own), chances[name].sum(), _months_of(storms.climate.events.month[own]), highest)
        )
    if storms.labels:
        return Populations("labelled", None, found)
    chance_of_two = float(np.mean([fit.tail.chance_of_two or 0.0 for fit in storms.fits]))
    return Populations("weighed" if options.population_count is None else "fixed", chance_of_two, found)


def empirical_years(observed_years: float, count: int) -> Array:
    """The return periods of a series' highest values, from the highest down."""
    return observed_years / (np.arange(1, count + 1) - _MEDIAN_RANK_OFFSET)


def _expected_peaks(storms: StormPosterior, count: int, rng: np.random.Generator) -> dict[str, Array]:
    """The median and the 90 % range of the highest, the second highest, … peak, in series simulated from the model."""
    rates = storms.hs.rates[rng.integers(len(storms.hs.rates), size=_SIMULATED_SERIES)]
    # In a Poisson series, the expected number of storms above the kth highest is a sum of k exponentials.
    expected_above = np.cumsum(rng.standard_exponential((len(rates), count)), axis=1)
    wanted = expected_above / storms.climate.series.observed_years
    levels = [np.interp(-own_wanted, -own, storms.axes.edges) for own, own_wanted in zip(rates, wanted, strict=True)]
    middle, lower, upper = np.quantile(levels, [0.5, *interval_ends(DEFAULT_INTERVAL)], axis=0)
    return {"expected": middle, "expected_lower": lower, "expected_upper": upper}


def peaks_table(storms: StormPosterior, populations: Populations, rng: np.random.Generator) -> pd.DataFrame:
    """The fitted storms, highest first. A `hidden` peak is the median of what its outage may have hidden."""
    climate = storms.climate
    fitted = storms.fits[-1].storms
    fitted = fitted[np.argsort(-climate.peak_hs[fitted], kind="stable")]
    told_apart = populations.basis == "labelled" or populations.two_are_likely
    population = _memberships(storms).iloc[fitted].idxmax(axis="columns").to_numpy() if told_apart else ORDINARY
    return pd.DataFrame(
        {
            "time": climate.events.peak_rows["time"].to_numpy()[fitted],
            "hs": climate.peak_hs[fitted],
            "years": empirical_years(climate.series.observed_years, len(fitted)),
            "kind": population,
            "hidden": climate.events.hidden[fitted],
            **_expected_peaks(storms, len(fitted), rng),
        }
    )


def hs_curve(storms: StormPosterior, years: Array, options: DesignOptions) -> pd.DataFrame:
    """The return Hs with its interval; and the median of each population's alone."""
    spread = storms.hs.spread(years, options.ends)
    table = pd.DataFrame({"years": years, "hs": spread.middle, "lower": spread.lower, "upper": spread.upper})
    in_every_fit = storms.fits[0].threshold
    for population in storms.populations:
        rates = rate_above_edges(storms.rates.all_year[population])
        levels = np.median(levels_at(rates, storms.axes.edges, 1 / years), axis=0)
        table[f"hs of {population}"] = np.where(levels >= in_every_fit, levels, np.nan)
    return table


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


def _log_rarity(storms: StormPosterior) -> Array:
    """Draws × the peaks over the middle threshold, rising: −ln of the share of those storms that top each.

    Under a right model these are standard exponential.
    """
    threshold = storms.middle_fit.threshold
    peaks = storms.climate.peak_hs
    # Only the fits at this threshold or lower have a law for all these peaks.
    rates = storms.hs.rates[storms.rates.fit >= len(storms.fits) // 2]
    edges = storms.axes.edges
    above = np.column_stack([rate_at(rates, edges, peak) for peak in np.sort(peaks[peaks > threshold])])
    return -np.log(np.clip(above / rate_at(rates, edges, threshold)[:, None], _LEAST_RATE, 1))


def fit_check(storms: StormPosterior, rng: np.random.Generator) -> FitCheck:
    seen = _log_rarity(storms)
    seen = seen[rng.integers(len(seen), size=_REPLICATES)]
    replicated = np.sort(rng.standard_exponential(seen.shape), axis=1)
    climate = storms.climate
    as_high = climate.series.observed_years * rate_at(storms.hs.rates, storms.axes.edges, climate.peak_hs.max())
    return FitCheck(float(np.mean(_straying(replicated) >= _straying(seen))), float(np.mean(-np.expm1(-as_high))))


def _hs_under_bound(fits: list[ThresholdFit], bound: float, years: float) -> Array:
    """Draws of one return level of Hs, from the tail alone."""
    levels = np.geomspace(fits[-1].threshold, bound, _LEVELS_TRIED)
    draws = []
    for fit in fits:
        rates = sum(tail.rate_above(levels, bound).sum(axis=(1, 2)) for tail in fit.tail.populations.values())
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
        with collect():
            fits = storms.fits_to(climate, options, np.random.default_rng(options.seed))
        if_raised = np.quantile(_hs_under_bound(fits, raised, years), quantiles)
    middle, upper = np.maximum(if_raised - as_is, 0)
    return MaxHs(bound.value, bound.source, raised, float(middle), float(upper))


def outages_in(storms: StormPosterior) -> Outages:
    """The fitted storms whose peaks were hidden, the highest first."""
    climate = storms.climate
    events = climate.events
    fitted = storms.fits[-1].storms
    cut = fitted[events.hidden[fitted]]
    times = climate.series.rows["time"]
    listed = []
    for event in cut[np.argsort(-events.low[cut], kind="stable")]:
        opens = events.outage[event]
        upper = min(events.high[event], climate.bound.value)
        listed.append(HiddenPeak(times[opens], times[opens + 1], events.seen[event], events.low[event], upper))
    return Outages(chance_of_so_many(climate.series), listed)
