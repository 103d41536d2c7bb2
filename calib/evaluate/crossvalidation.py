"""Scoring a fitted model on rows that it did not see: one at a time, and by blocks of time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calib.bayes.posterior.calibration import Calibration
from calib.bayes.regression.problem import Problem
from calib.bayes.samplers import laplace
from calib.bayes.samplers.psis import KHAT_LIMIT, smooth_weights
from calib.evaluate.scores import LOWEST_LOG_SCORE
from calib.laws.likelihood import with_faults
from calib.support.arrays import Array

FOLDS = 5
# Draws × rows spent on leave-one-out. With many rows the posterior is tight and few draws serve.
_LOO_WORK = 4e6
# Weights that span less than this, on the log scale, have no tail to smooth.
_LEVEL_WEIGHTS = 1.0


def time_folds(count: int) -> Array:
    """Consecutive stretches with equal numbers of rows."""
    return np.arange(count) * FOLDS // count


def leave_one_out(problem: Problem, fit: Calibration) -> tuple[Array, int]:
    """Each row's PSIS-LOO log density, and how many rows have an unreliable one."""
    count = int(max(_LOO_WORK / problem.size, 200))
    found, unreliable = np.empty(problem.size), 0
    for block in problem.blocks:
        log_density = np.fmax(
            problem.log_densities(block, fit.theta[:count], fit.year_effects[:count]).T, LOWEST_LOG_SCORE
        )
        log_weights = -with_faults(log_density.T, block.observed).T
        weights = np.exp(log_weights)
        if (uneven := np.ptp(log_weights, axis=1) > _LEVEL_WEIGHTS).any():
            weights[uneven], khat = smooth_weights(log_weights[uneven])
            unreliable += int((khat > KHAT_LIMIT).sum())
        found[block.rows] = np.log(np.einsum("rs,rs->r", weights, np.exp(log_density)) / weights.sum(axis=1))
    return found, unreliable


def refits(problem: Problem, mode: laplace.Mode, fit: Calibration, seed: int) -> Iterator[Calibration]:
    """The model fitted anew without each fold, by the Laplace approximation that the full fit has checked."""
    rng = np.random.default_rng(seed)
    for fold in range(FOLDS):
        rest = problem.without_fold(fold)
        proposals = rest.hierarchy(laplace.find_mode(rest, mode).evidence).propose(500, rng)
        draws = laplace.weighted_draws(*proposals, 500, rng)[0]
        yield replace(
            fit,
            theta=draws.theta,
            year_sds=draws.sds,
            new_year=draws.sds * rng.standard_normal(draws.sds.shape),
        )
