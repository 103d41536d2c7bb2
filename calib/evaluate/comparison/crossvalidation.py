"""Scoring a fitted model on rows that it did not see: one at a time, and by blocks of time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from calib.bayes.fitting.fartail import outliers_of
from calib.bayes.fitting.site import SiteFit
from calib.bayes.posterior.calibration import Calibration
from calib.bayes.regression.problem import Problem
from calib.bayes.samplers import curved, laplace
from calib.bayes.samplers.mode import find_mode
from calib.bayes.samplers.psis import KHAT_LIMIT, smooth_weights
from calib.evaluate.scores import LOWEST_LOG_SCORE
from calib.laws.likelihood import with_faults
from calib.support.arrays import Array

FOLDS = 5
_REFIT_DRAWS = 500
# Draws × rows spent on leave-one-out. With many rows the posterior is tight and few draws serve.
_LOO_WORK = 4e6
_LEAST_LOO_DRAWS = 200
# Weights that span less than this, on the log scale, have no tail to smooth.
_LEVEL_WEIGHTS = 1.0


@dataclass(frozen=True)
class LeaveOneOut:
    """Each row's PSIS-LOO log density, and how many rows have an unreliable one."""

    log_density: Array
    unreliable: int


def time_folds(count: int) -> Array:
    """Consecutive stretches with equal numbers of rows."""
    return np.arange(count) * FOLDS // count


def leave_one_out(problem: Problem, fit: Calibration) -> LeaveOneOut:
    """Weighting each draw by one over a row's likelihood takes that row out of the posterior."""
    count = int(max(_LOO_WORK / problem.size, _LEAST_LOO_DRAWS))
    found = np.empty(problem.size)
    unreliable = 0
    for block in problem.blocks:
        by_draw = problem.log_densities(block, fit.theta[:count], fit.year_effects[:count])
        by_draw = np.fmax(by_draw, LOWEST_LOG_SCORE)
        log_weights = -with_faults(by_draw, block.observed).T
        weights = np.exp(log_weights)
        uneven = np.ptp(log_weights, axis=1) > _LEVEL_WEIGHTS
        if uneven.any():
            smoothed = smooth_weights(log_weights[uneven])
            weights[uneven] = smoothed.weights
            unreliable += int((smoothed.khat > KHAT_LIMIT).sum())
        density = np.einsum("rs,sr->r", weights, np.exp(by_draw)) / weights.sum(axis=1)
        found[block.rows] = np.log(density)
    return LeaveOneOut(found, unreliable)


def refit_without(fold: int, problem: Problem, full: SiteFit, rng: np.random.Generator) -> Calibration:
    """The model fitted anew without one fold, by the approximation that the full fit has checked."""
    rest = problem.without_fold(fold)
    mode = find_mode(rest, start=full.mode)
    if problem.spec.is_curved:
        draws = curved.sample(rest, mode, _REFIT_DRAWS, rng).draws
    else:
        proposals = rest.hierarchy(mode.evidence).propose(_REFIT_DRAWS, rng)
        draws = laplace.resampled(proposals, _REFIT_DRAWS, rng).draws
    new_year = draws.sds * rng.standard_normal(draws.sds.shape)
    far_tail = outliers_of(rest, mode).far_tail
    return replace(full.calibration, theta=draws.theta, year_sds=draws.sds, new_year=new_year, far_tail=far_tail)


def refits(problem: Problem, full: SiteFit, seed: int) -> Iterator[Calibration]:
    rng = np.random.default_rng(seed)
    for fold in range(FOLDS):
        yield refit_without(fold, problem, full, rng)
