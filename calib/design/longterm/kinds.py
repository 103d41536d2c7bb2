"""What the storm model found: the kinds of storm, and their peaks beside the fitted tail."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.tail import ORDINARY_KIND, RARE_KIND
from calib.design.longterm.axes import levels_at, rate_above_edges
from calib.design.longterm.levels import Spread
from calib.design.longterm.model import StormPosterior
from calib.design.options import DesignOptions
from calib.states.seasons import MONTHS
from calib.support.arrays import Array
from calib.support.units import DEFAULT_INTERVAL, interval_ends

# A kind's months are the shortest run that holds this share of its storms.
_MONTHS_SHARE = 0.9
# The kth highest of a Poisson series is topped, at the median, by about k − 0.3 storms.
_MEDIAN_RANK_OFFSET = 0.3
_SIMULATED_SERIES = 1000


@dataclass(frozen=True)
class Kind:
    """Of the storms over the middle threshold, those likelier to be of this kind than of another.

    `expected_storms` adds up every storm's chance of being of it.
    """

    name: str
    storms: int
    expected_storms: float
    months: list[str]
    highest_hs: float | None


@dataclass(frozen=True)
class Populations:
    """`basis` is "weighed", "fixed" or "labelled". The rarer kind is described as it would be if there are two."""

    basis: str
    chance_of_two: float | None
    kinds: list[Kind]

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
    """Spells × kinds."""
    chances = pd.DataFrame({kind: storms.membership(kind) for kind in storms.kinds})
    if not storms.labels and RARE_KIND in chances:
        chances[ORDINARY_KIND] = 1 - chances[RARE_KIND]
    return chances


def populations_of(storms: StormPosterior, options: DesignOptions) -> Populations:
    # A labelled kind is counted down to the lowest threshold, so that none is named with no storms.
    fitted = storms.fits[-1].storms if storms.labels else storms.middle_fit.storms
    chances = _memberships(storms).iloc[fitted]
    likeliest = chances.idxmax(axis="columns").to_numpy()
    kinds = []
    for name in storms.kinds:
        own = fitted[likeliest == name]
        highest = float(storms.climate.peak_hs[own].max()) if len(own) else None
        kinds.append(Kind(name, len(own), chances[name].sum(), _months_of(storms.climate.spells.month[own]), highest))
    if storms.labels:
        return Populations("labelled", None, kinds)
    chance_of_two = float(np.mean([fit.tail.chance_of_two or 0.0 for fit in storms.fits]))
    return Populations("weighed" if options.kinds is None else "fixed", chance_of_two, kinds)


def empirical_years(observed_years: float, count: int) -> Array:
    """The return periods of a series' highest values, from the highest down."""
    return observed_years / (np.arange(1, count + 1) - _MEDIAN_RANK_OFFSET)


def _expected_peaks(storms: StormPosterior, count: int, rng: np.random.Generator) -> dict[str, Array]:
    """The median and the 90 % range of the highest, the second highest, … peak, in series simulated from the model."""
    rates = storms.hs_rates[rng.integers(len(storms.hs_rates), size=_SIMULATED_SERIES)]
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
    kind = _memberships(storms).iloc[fitted].idxmax(axis="columns").to_numpy() if told_apart else ORDINARY_KIND
    return pd.DataFrame(
        {
            "time": climate.spells.peak_rows["time"].to_numpy()[fitted],
            "hs": climate.peak_hs[fitted],
            "years": empirical_years(climate.series.observed_years, len(fitted)),
            "kind": kind,
            "hidden": climate.spells.hidden[fitted],
            **_expected_peaks(storms, len(fitted), rng),
        }
    )


def hs_curve(storms: StormPosterior, years: Array, options: DesignOptions) -> pd.DataFrame:
    """The return Hs with its interval; and the median of each kind's alone."""
    spread = Spread.of(storms.hs_levels(years), options)
    table = pd.DataFrame({"years": years, "hs": spread.middle, "lower": spread.lower, "upper": spread.upper})
    in_every_fit = storms.fits[0].threshold
    for kind in storms.kinds:
        rates = rate_above_edges(storms.rates.all_year[kind])
        levels = np.median(levels_at(rates, storms.axes.edges, 1 / years), axis=0)
        table[f"hs of {kind}"] = np.where(levels >= in_every_fit, levels, np.nan)
    return table
