"""The model of the storms over one threshold: how often they come, and how high they peak.

A month's count is Poisson, over the time for which that month was observed, so uneven gaps bias nothing.
The months' rates are gamma about a common mean, which draws a thin month toward the others.

A peak's excess over the threshold is generalised Pareto, cut off at the highest possible sea. The scale varies around
the year and the compass. With two populations, a storm is of the rarer, larger population with a chance that also
varies:

    ln σ      = ln σ₀ + τ_season·(a·season) + τ_direction·(b·direction)
    logit p   = ln(the rarer population's rate / all storms') + c·month + d·direction
    density   = (1 − p)·Pareto(σ, ξ) + p·Pareto(σ_rare, ξ_rare)

where season, month and direction each stand for a cosine and a sine. Every parameter is a standard normal value,
stretched to its prior. The densities are written once: `xp` is numpy or pytensor.tensor.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np

from calib.states.seasons import MONTH_SHARES, MONTHS, NO_DIRECTION, OCTANTS, SEASON_OF_MONTH, SEASONS, by_season
from calib.support.arrays import Array
from calib.theory.pareto import Pareto

# The gamma law's shape says how alike the months are: 1 is very seasonal, and 100 not at all. Its prior is lognormal.
LIKENESS_MEDIAN = 3.0
LIKENESS_SD = 1.5
# The prior of the common mean is lognormal about the series' own rate, and this wide: as good as flat.
MEAN_SD = 2.0
# A season's directions start from this many storms that come as the whole year's do…
_STORMS_AS_ALL_YEAR = 2.0
# …and from this many in each octant, so that none is ruled out.
_STORMS_IN_ANY_OCTANT = 0.025
_LIKENESS_GRID = np.linspace(-3.5, 3.5, 36)
_MEAN_GRID = np.linspace(-3, 3, 601)

# Each parameter by name, as draws × its length.
Standard = Mapping[str, Array]
# Far past the end of a law, this keeps the logarithm finite.
_LEAST_LIKELIHOOD = 1e-30
# Of ln σ around the year and the compass. Far out in the prior, more would be past single precision.
_GREATEST_CHANGE = 3.0


@dataclass(frozen=True)
class Peaks:
    """The storms whose Hs topped a threshold, in metres. No sea is higher than `bound`.

    A peak lies between `low` and `high`, which are equal unless an outage hid it. `weight` is then the chance that
    it topped the threshold at all. `month_years` says for how many years each month was observed. With one of
    `octants`, direction plays no part.
    """

    threshold: float
    bound: float
    low: Array
    high: Array
    weight: Array
    month: Array
    octant: Array
    octants: int
    month_years: Array

    def take(self, storms: Array) -> "Peaks":
        return replace(
            self,
            low=self.low[storms],
            high=self.high[storms],
            weight=self.weight[storms],
            month=self.month[storms],
            octant=self.octant[storms],
        )

    @property
    def observed_years(self) -> float:
        return float(self.month_years @ MONTH_SHARES)

    @property
    def count(self) -> float:
        return float(self.weight.sum())

    def by_month(self) -> Array:
        return np.bincount(self.month, self.weight, len(MONTHS))

    def by_month_and_octant(self) -> Array:
        """Of the storms whose direction is known."""
        counts = np.zeros((len(MONTHS), self.octants))
        known = self.octant != NO_DIRECTION
        np.add.at(counts, (self.month[known], self.octant[known]), self.weight[known])
        return counts


def month_exposure(peaks: Peaks) -> Array:
    """The observed time in each month, in years."""
    return peaks.month_years * MONTH_SHARES


def usual_rate(peaks: Peaks) -> float:
    """Storms a year. The half keeps it above zero."""
    return (peaks.count + 0.5) / peaks.observed_years


def _hyperparameters(peaks: Peaks, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draws of the likeness and the mean, from a grid. With the rates integrated out, counts are negative binomial."""
    from scipy.special import gammaln

    likeness = LIKENESS_MEDIAN * np.exp(LIKENESS_SD * _LIKENESS_GRID)[:, None, None]
    mean = usual_rate(peaks) * np.exp(_MEAN_GRID)[None, :, None]
    counts = peaks.by_month()
    expected = mean * month_exposure(peaks)
    of_counts = gammaln(likeness + counts) - gammaln(likeness) + counts * np.log(mean / likeness)
    of_exposure = -(likeness + counts) * np.log1p(expected / likeness)
    log_prior = -(_LIKENESS_GRID[:, None] ** 2) / 2 - (_MEAN_GRID / MEAN_SD) ** 2 / 2
    log_posterior = (of_counts + of_exposure).sum(axis=2) + log_prior
    chances = np.exp(log_posterior - log_posterior.max())
    picked = rng.choice(chances.size, count, p=chances.ravel() / chances.sum())
    row, place = np.unravel_index(picked, chances.shape)
    return likeness[row, 0], mean[0, place]


def direction_concentration(peaks: Peaks) -> Array:
    """Seasons × octants: the Dirichlet posterior of where each season's storms come from."""
    counts = by_season(peaks.by_month_and_octant())
    all_year = counts.sum(axis=0) / max(counts.sum(), 1)
    return counts + _STORMS_AS_ALL_YEAR * all_year + _STORMS_IN_ANY_OCTANT


def draw_rates(peaks: Peaks, count: int, rng: np.random.Generator) -> Array:
    """Draws × months × octants, in storms a year. Their sum is the whole rate."""
    likeness, mean = _hyperparameters(peaks, count, rng)
    while_in_month = rng.gamma(likeness + peaks.by_month(), 1 / (likeness / mean + month_exposure(peaks)))
    shares = np.stack([rng.dirichlet(season, count) for season in direction_concentration(peaks)], axis=1)
    return (while_in_month * MONTH_SHARES)[:, :, None] * shares[:, SEASON_OF_MONTH]


@dataclass(frozen=True)
class Normal:
    mean: float
    sd: float

    def at(self, standard: Array) -> Array:
        return self.mean + self.sd * standard


@dataclass(frozen=True)
class PopulationPrior:
    """Of the log of σ₀ over the threshold, and of ξ."""

    log_scale: Normal
    shape: Normal


# docs/design-waves.md gives the measured seas that these rest on.
ORDINARY_PRIOR = PopulationPrior(log_scale=Normal(float(np.log(0.2)), 0.7), shape=Normal(-0.12, 0.12))
# For a population that the user has labelled, which may be of either sort.
LABELLED_PRIOR = PopulationPrior(log_scale=Normal(float(np.log(0.35)), 0.7), shape=Normal(-0.12, 0.13))
LOG_VARIATION = Normal(float(np.log(0.06)), 0.7)
RARE_LOG_RATE = Normal(float(np.log(0.5)), 1.0)
RARE_LOG_RATIO = Normal(float(np.log(6.2)), 0.3)
# That ratio holds up to this σ₀, in metres. Cyclones are little larger where the ordinary storms are rougher, so
# above it the rarer population's scale grows only with this power of σ₀.
MILD_SCALE = 0.5
RARE_POWER = 0.2
RARE_SHAPE = Normal(-0.14, 0.12)
RARE_MONTH_SD = 2.0
RARE_DIRECTION_SD = 1.0


def _around_circle(cell: Array, cells: int) -> Array:
    """Two × storms: the cosine and the sine at the middle of each one's cell."""
    angle = 2 * np.pi * (cell + 0.5) / cells
    return np.array([np.cos(angle), np.sin(angle)], "f4")


@dataclass(frozen=True)
class Covariates:
    """Each is two × storms, and measured from the mean of the fitted storms. An unknown direction is that mean."""

    month: Array
    season: Array
    direction: Array

    @classmethod
    def of(cls, month: Array, octant: Array, fitted: Peaks) -> "Covariates":
        def centred(cell: Array, of_fitted: Array, cells: int) -> Array:
            middle = _around_circle(of_fitted, cells).sum(axis=1, keepdims=True) / max(len(of_fitted), 1)
            return _around_circle(cell, cells) - middle

        direction = centred(octant, fitted.octant[fitted.octant != NO_DIRECTION], OCTANTS)
        direction[:, octant == NO_DIRECTION] = 0
        return cls(
            month=centred(month, fitted.month, len(MONTHS)),
            season=centred(SEASON_OF_MONTH[month], SEASON_OF_MONTH[fitted.month], len(SEASONS)),
            direction=direction,
        )


class SizeModel:
    """One population of storms, or two. Its results are draws × storms, or draws × 1 where all storms are alike."""

    def __init__(
        self, peaks: Peaks, populations: int, prior: PopulationPrior = ORDINARY_PRIOR, xp: ModuleType = np
    ) -> None:
        self.peaks = peaks
        self.populations = populations
        self.prior = prior
        self.xp = xp
        self.directional = peaks.octants > 1
        self.fitted = Covariates.of(peaks.month, peaks.octant, peaks)
        self.hidden = peaks.high > peaks.low
        self.of_hidden = Covariates.of(peaks.month[self.hidden], peaks.octant[self.hidden], peaks)

    @property
    def lengths(self) -> dict[str, int]:
        """The parameters, and how many values each has."""
        lengths = {"scale": 1, "shape": 1, "season_variation": 1, "scale_by_season": 2}
        if self.directional:
            lengths |= {"direction_variation": 1, "scale_by_direction": 2}
        if self.populations == 2:
            lengths |= {"rare_rate": 1, "rare_ratio": 1, "rare_shape": 1, "rare_by_month": 2}
        if self.populations == 2 and self.directional:
            lengths |= {"rare_by_direction": 2}
        return lengths

    def named(self, points: Array) -> Standard:
        """From draws × all the values. Single precision is several times faster, and errs by about 1e-4 a storm."""
        ends = np.cumsum(list(self.lengths.values()))
        return dict(zip(self.lengths, np.split(points.astype("f4"), ends[:-1], axis=1), strict=True))

    def usual_scale(self, z: Standard) -> Array:
        return self.peaks.threshold * self.xp.exp(self.prior.log_scale.at(z["scale"]))

    def _distribution(self, scale: Array, shape: Array) -> Pareto:
        return Pareto(scale, shape, self.peaks.bound - self.peaks.threshold, self.xp)

    def ordinary(self, z: Standard, storms: Covariates) -> Pareto:
        exp = self.xp.exp
        change = exp(LOG_VARIATION.at(z["season_variation"])) * z["scale_by_season"] @ storms.season
        if self.directional:
            change += exp(LOG_VARIATION.at(z["direction_variation"])) * z["scale_by_direction"] @ storms.direction
        change = self.xp.clip(change, -_GREATEST_CHANGE, _GREATEST_CHANGE)
        return self._distribution(self.usual_scale(z) * exp(change), self.prior.shape.at(z["shape"]))

    def rare(self, z: Standard) -> Pareto:
        ratio = self.xp.exp(RARE_LOG_RATIO.at(z["rare_ratio"]))
        usual = self.usual_scale(z)
        tempered = self.xp.minimum(usual, MILD_SCALE * (usual / MILD_SCALE) ** RARE_POWER)
        return self._distribution(ratio * tempered, RARE_SHAPE.at(z["rare_shape"]))

    def _rare_pattern(self, z: Standard, storms: Covariates) -> Array:
        log_pattern = RARE_MONTH_SD * z["rare_by_month"] @ storms.month
        if self.directional:
            log_pattern += RARE_DIRECTION_SD * z["rare_by_direction"] @ storms.direction
        return self.xp.exp(log_pattern)

    def rare_share(self, z: Standard, storms: Covariates) -> Array:
        """The chance that each storm is of the rarer population, before its height is known."""
        pattern = self._rare_pattern(z, storms)
        of_fitted = pattern if storms is self.fitted else self._rare_pattern(z, self.fitted)
        # The pattern moves the rarer storms about the year, but does not change their number.
        pattern = pattern / of_fitted.mean(axis=1, keepdims=True)
        odds = self.xp.exp(RARE_LOG_RATE.at(z["rare_rate"])) / usual_rate(self.peaks) * pattern
        return odds / (1 + odds)

    def _likelihood(self, law: Pareto, law_of_hidden: Pareto) -> Array:
        """The density of a peak that was seen, and the chance of the range that a hidden one lies in."""
        low = (self.peaks.low - self.peaks.threshold).astype("f4")
        density = law.density(low)
        if not self.hidden.any():
            return density
        high = (self.peaks.high - self.peaks.threshold).astype("f4")
        chance = law_of_hidden.survival(low[self.hidden]) - law_of_hidden.survival(high[self.hidden])
        place_among_hidden = np.cumsum(self.hidden) - 1
        return self.xp.where(self.hidden, chance[:, place_among_hidden], density)

    def by_population(self, z: Standard) -> list[Array]:
        """Each population's part of each fitted storm's likelihood."""
        as_ordinary = self._likelihood(self.ordinary(z, self.fitted), self.ordinary(z, self.of_hidden))
        if self.populations == 1:
            return [as_ordinary]
        share = self.rare_share(z, self.fitted)
        rare = self.rare(z)
        return [(1 - share) * as_ordinary, share * self._likelihood(rare, rare)]

    def log_likelihood(self, z: Standard) -> Array:
        """For each draw."""
        by_storm = self.xp.maximum(sum(self.by_population(z)), _LEAST_LIKELIHOOD)
        return self.xp.log(by_storm) @ self.peaks.weight

    def chance_of_rare(self, z: Standard) -> Array:
        """For each fitted storm, given its height too."""
        ordinary, rare = self.by_population(z)
        return np.mean(rare / np.maximum(ordinary + rare, _LEAST_LIKELIHOOD), axis=0)
