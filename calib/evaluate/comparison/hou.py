"""Hou's law on rows that it was not fitted to: one at a time, and by blocks of time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.bayes.fitted import Settings
from calib.bayes.hou import HouFit, Records, solve_hou
from calib.bayes.importance import resample
from calib.evaluate.comparison.crossvalidation import FOLDS, time_folds
from calib.evaluate.scores import LOWEST_LOG_SCORE
from calib.shortterm.likelihood import with_faults
from calib.states.screening import Screened
from calib.support.arrays import Array

# Draws × records spent on leave-one-out. With many rows the posterior is tight and few draws serve.
_LOO_WORK = 300_000
_LEAST_LOO_DRAWS = 30
_MOST_LOO_DRAWS = 200
_ROWS_WORTH_MERGING = _LOO_WORK // _LEAST_LOO_DRAWS
_LEAST_EFFECTIVE_DRAWS = 100


def _log_density(records: Records, draw: Array) -> Array:
    return np.fmax(records.law(*draw).logpdf(records.ratio), LOWEST_LOG_SCORE)


def _with_and_without(fit: HouFit, records: Records) -> tuple[Array, Array]:
    """Each record's log score. Weighting each draw by one over its share of the likelihood takes it out."""
    observed = records.observed()
    count = int(np.clip(_LOO_WORK / len(records.ratio), _LEAST_LOO_DRAWS, _MOST_LOO_DRAWS))
    draws = fit.theta[:count]
    with_row, without_row, weights = np.zeros((3, len(records.ratio)))
    for draw in draws:
        log_density = _log_density(records, draw)
        density = np.exp(log_density)
        weight = np.exp(-with_faults(log_density, observed) / fit.dependence.design_effect)
        with_row += density / len(draws)
        without_row += weight * density
        weights += weight
    return np.log(with_row), np.log(without_row / weights)


def hou_leave_one_out(fit: HouFit, data: Screened) -> tuple[Array, float]:
    """Each row's log score without that row, and how much less their sum is than with it."""
    records = Records.of(data.rows)
    if len(data.rows) <= _ROWS_WORTH_MERGING:
        with_row, without_row = _with_and_without(fit, records)
    else:
        # Each row is scored under one draw. What the other draws change is the same for like rows.
        merged = records.merged()
        own_part = _log_density(records, fit.theta[0]) - _log_density(merged, fit.theta[0])[records.group]
        with_row, without_row = (own_part + each[records.group] for each in _with_and_without(fit, merged))
    return without_row, max(float(np.sum(with_row - without_row)), 0.0)


def _weighted_out(fit: HouFit, rows: pd.DataFrame, rng: np.random.Generator) -> HouFit | None:
    """The fit with these rows' share of the likelihood taken out. None if too few of its draws would count."""
    log_weights = -Records.of(rows).merged().log_likelihood(*fit.theta.T) / fit.dependence.design_effect
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    if 1 / np.sum(weights**2) < _LEAST_EFFECTIVE_DRAWS:
        return None
    return replace(fit, theta=fit.theta[resample(weights, len(weights), rng)])


def hou_refits(fit: HouFit, data: Screened, settings: Settings) -> Iterator[HouFit]:
    """The law without each fold. Among many rows the whole fit's draws are weighted, where that serves."""
    folds = time_folds(len(data.rows))
    rng = np.random.default_rng(settings.seed)
    for fold in range(FOLDS):
        quick = _weighted_out(fit, data.rows[folds == fold], rng) if len(data.rows) > _ROWS_WORTH_MERGING else None
        yield quick or solve_hou(replace(data, rows=data.rows[folds != fold]), settings)
