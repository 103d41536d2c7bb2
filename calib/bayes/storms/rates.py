"""How often storms top the threshold, in each month and from each direction. These posteriors are exact.

A month's count is Poisson, over the time for which that month was observed, so uneven gaps bias nothing.
The months' rates are gamma about a common mean, which draws a thin month toward the others.
"""

import numpy as np

from calib.bayes.storms.peaks import Peaks
from calib.states.seasons import MONTH_SHARES, SEASON_OF_MONTH, by_season
from calib.support.arrays import Array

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
