"""What a posterior makes of each row's mean and spread, without going through all its draws."""

from dataclasses import dataclass

import numpy as np

from calib.bayes.regression.gaussian import Gaussian
from calib.bayes.regression.spec import EFFECTS, Spec
from calib.shortterm.structure import Design
from calib.support.arrays import Array, batches, thinning

_BATCH_ROWS = 2000
_LEAST_SD = 1e-12
_CURVED_DRAWS = 1000


@dataclass(frozen=True)
class RowMoments:
    """For each row: the expected mean and log spread, and the Cholesky factor of their covariance."""

    mean: Array
    spread: Array
    mean_sd: Array
    spread_with_mean: Array
    spread_alone: Array


def posterior_points(theta: Array, year_sds: Array) -> Array:
    """A few points with the mean and covariance of the coefficients, followed by a new year's effects."""
    coefficients = Gaussian.of_draws(theta)
    size = len(coefficients.mean)
    covariance = np.diag(np.r_[np.zeros(size), np.mean(year_sds**2, axis=0)])
    covariance[:size, :size] = coefficients.covariance
    return Gaussian(np.r_[coefficients.mean, np.zeros(len(EFFECTS))], covariance).cubature()


def drawn_points(theta: Array, new_year: Array) -> Array:
    """The same for a curved formula, which no normal law follows: the draws themselves."""
    picked = thinning(len(theta), _CURVED_DRAWS)
    return np.column_stack([theta[picked], new_year[picked] - new_year[picked].mean(axis=0)])


def _mean_product(first: Array, second: Array) -> Array:
    return np.einsum("pr,pr->r", first, second) / len(first)


def _batch_moments(means: Array, spreads: Array) -> Array:
    """The fields of `RowMoments` × rows, from points × rows."""
    mean = means.mean(axis=0)
    spread = spreads.mean(axis=0)
    mean_offsets = means - mean
    spread_offsets = spreads - spread
    mean_sd = np.sqrt(_mean_product(mean_offsets, mean_offsets))
    with_mean = _mean_product(mean_offsets, spread_offsets) / np.maximum(mean_sd, _LEAST_SD)
    alone = np.sqrt(np.maximum(_mean_product(spread_offsets, spread_offsets) - with_mean**2, 0))
    return np.array(np.broadcast_arrays(mean, spread, mean_sd, with_mean, alone))


def row_moments(spec: Spec, points: Array, design: Design) -> RowMoments:
    theta, effects = np.split(points, [len(spec.names)], axis=1)
    parts = []
    for rows in batches(len(design.waves), _BATCH_ROWS):
        means, spreads = spec.evaluate(theta, effects, design.take(rows))
        parts.append(_batch_moments(means, spreads))
    return RowMoments(*np.concatenate(parts, axis=1))
