"""A calibrated crest law on rows that it was not fitted to: one at a time, and by blocks of time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calib.bayes.crests import CrestFit, Crests, solve_crests
from calib.bayes.fitted import Settings
from calib.evaluate.comparison.crossvalidation import FOLDS, time_folds
from calib.evaluate.scores import LOWEST_LOG_SCORE
from calib.states.screening import Screened
from calib.support.arrays import Array

_LOO_DRAWS = 100


def crest_leave_one_out(fit: CrestFit, data: Screened) -> tuple[Array, float]:
    """Each row's log score without that row, and how much less their sum is than with it."""
    crests = replace(Crests.of(fit.law, data.rows), design_effect=fit.dependence.design_effect)
    draws = fit.theta[:_LOO_DRAWS]
    with_row, without_row, weights = np.zeros((3, len(data.rows)))
    for theta in draws:
        density = np.exp(np.fmax(crests.law(theta).logpdf(crests.ratio), LOWEST_LOG_SCORE))
        # One over a row's share of the likelihood takes that row out of the posterior.
        weight = np.exp(-crests.log_likelihoods(theta))
        with_row += density / len(draws)
        without_row += weight * density
        weights += weight
    loo = np.log(without_row / weights)
    return loo, max(float(np.sum(np.log(with_row) - loo)), 0.0)


def crest_refits(fit: CrestFit, data: Screened, settings: Settings) -> Iterator[CrestFit]:
    """The law fitted anew without each fold."""
    folds = time_folds(len(data.rows))
    for fold in range(FOLDS):
        yield solve_crests(fit, replace(data, rows=data.rows[folds != fold]), settings).as_measured(data.rows)
