"""Hou's law on rows that it was not fitted to: one at a time, and by blocks of time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calib.bayes.fitting.hou import solve_hou
from calib.bayes.fitting.settings import Settings
from calib.bayes.hou.posterior import HouFit
from calib.bayes.hou.records import Records
from calib.evaluate.comparison.crossvalidation import FOLDS, time_folds
from calib.evaluate.scores import LOWEST_LOG_SCORE
from calib.laws.likelihood import with_faults
from calib.states.screening import Screened
from calib.support.arrays import Array

# Draws × rows spent on leave-one-out. With many rows the posterior is tight and few draws serve.
_LOO_WORK = 300_000
_LEAST_LOO_DRAWS = 30
_MOST_LOO_DRAWS = 200


def hou_leave_one_out(fit: HouFit, data: Screened) -> tuple[Array, float]:
    """Each row's log score without that row, and how much less their sum is than with it.

    Weighting each draw by one over a row's share of the likelihood takes that row out of the posterior.
    """
    records = Records.of(data.rows)
    observed = records.observed()
    count = int(np.clip(_LOO_WORK / len(data.rows), _LEAST_LOO_DRAWS, _MOST_LOO_DRAWS))
    draws = fit.theta[:count]
    with_row, without_row, weights = np.zeros((3, len(data.rows)))
    for alpha, gamma in draws:
        log_density = np.fmax(records.law(alpha, gamma).logpdf(records.ratio), LOWEST_LOG_SCORE)
        density = np.exp(log_density)
        weight = np.exp(-with_faults(log_density, observed) / fit.dependence.design_effect)
        with_row += density / len(draws)
        without_row += weight * density
        weights += weight
    loo = np.log(without_row / weights)
    return loo, max(float(np.sum(np.log(with_row) - loo)), 0.0)


def hou_refits(data: Screened, settings: Settings) -> Iterator[HouFit]:
    """The law fitted anew without each fold."""
    folds = time_folds(len(data.rows))
    for fold in range(FOLDS):
        yield solve_hou(replace(data, rows=data.rows[folds != fold]), settings)
