"""Scoring a fitted model on rows that it did not see: one at a time, and by blocks of time."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from calib.bayes import laplace
from calib.bayes.calibration import Calibration
from calib.bayes.crests import CrestFit, Crests, solve_crests
from calib.bayes.fartail import FarTail, joined_tail, outliers_of
from calib.bayes.fitted import Settings
from calib.bayes.hierarchy import Draws, Evidence
from calib.bayes.hou import HouFit, Records, solve_hou
from calib.bayes.importance import KHAT_LIMIT, resample, smooth_weights
from calib.bayes.laplace import Mode, find_mode
from calib.bayes.nonlinear import sample
from calib.bayes.regression import Block, Problem
from calib.bayes.site import SiteFit
from calib.evaluate.scores import LOWEST_LOG_SCORE
from calib.shortterm.likelihood import with_faults
from calib.states.screening import Screened
from calib.support.arrays import Array, thinning

FOLDS = 5
_REFIT_DRAWS = 500
# Draws × rows spent on leave-one-out. With many rows the posterior is tight and few draws serve.
_LOO_WORK = 4e6
_LEAST_LOO_DRAWS = 200
# Weights that span less than this, on the log scale, have no tail to smooth.
_LEVEL_WEIGHTS = 1.0
_MIRRORED_DRAWS = 12
_NEARLY_LEVEL = 0.3
# A refit is near the full fit if it moves the mean Hmax/Hs, and the log spread, by less than these rms amounts.
_NEAR = (0.004, 0.015)
_TRIED_BLOCKS = 20
# With fewer, the uncertainty about how much years differ is itself a part of the uncertainty about the coefficients.
_YEARS_TO_FIX_SDS = 10

# Draws × records spent on leave-one-out. With many rows the posterior is tight and few draws serve.
_HOU_LOO_WORK = 300_000
_LEAST_HOU_DRAWS = 30
_MOST_HOU_DRAWS = 200
_ROWS_WORTH_MERGING = _HOU_LOO_WORK // _LEAST_HOU_DRAWS
_LEAST_EFFECTIVE_DRAWS = 100

_CREST_LOO_DRAWS = 100


@dataclass(frozen=True)
class LeaveOneOut:
    """Each row's PSIS-LOO log density, and how many rows have an unreliable one."""

    log_density: Array
    unreliable: int


class _TightRefit(Calibration):
    """Its uncertainty is small beside the sea's own scatter. Four nodes, which are exact to third order, then serve."""

    def _nodes(self) -> tuple[Array, Array]:
        return np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]), np.full(4, 0.25)


def _as_tight(refit: Calibration) -> Calibration:
    return _TightRefit(**{each.name: getattr(refit, each.name) for each in fields(refit)})


def time_folds(count: int) -> Array:
    """Consecutive stretches with equal numbers of rows."""
    return np.arange(count) * FOLDS // count


def _weighted_out(problem: Problem, block: Block, theta: Array, effects: Array) -> tuple[Array, Array]:
    """Rows × draws of the log density, and of the log weight that takes the row out of the posterior."""
    by_draw = np.fmax(problem.log_densities(block, theta, effects), LOWEST_LOG_SCORE)
    return by_draw.T, -with_faults(by_draw, block.observed).T


def _log_mean(log_densities: Array, weights: Array) -> Array:
    return np.log(np.vecdot(weights, np.exp(log_densities)) / weights.sum(axis=1))


def _smoothed_loo(problem: Problem, block: Block, fit: Calibration) -> LeaveOneOut:
    count = int(max(_LOO_WORK / problem.size, _LEAST_LOO_DRAWS))
    log_densities, log_weights = _weighted_out(problem, block, fit.theta[:count], fit.year_effects[:count])
    weights = np.exp(log_weights)
    uneven = np.ptp(log_weights, axis=1) > _LEVEL_WEIGHTS
    unreliable = 0
    if uneven.any():
        smoothed = smooth_weights(log_weights[uneven])
        weights[uneven] = smoothed.weights
        unreliable = int((smoothed.khat > KHAT_LIMIT).sum())
    return LeaveOneOut(_log_mean(log_densities, weights), unreliable)


def _mirrored(draws: Array) -> Array:
    """A few draws, and their opposites about the mean of all. Together they have that mean exactly."""
    few = draws[np.linspace(0, len(draws) - 1, _MIRRORED_DRAWS).astype(int)]
    return np.concatenate([few, 2 * draws.mean(axis=0) - few])


def _quick_loo(problem: Problem, block: Block, fit: Calibration) -> LeaveOneOut:
    """Among many rows, a few draws serve for each row whose weights are nearly level."""
    coarse = replace(block, observed=block.observed.single())
    log_densities, log_weights = _weighted_out(problem, coarse, _mirrored(fit.theta), _mirrored(fit.year_effects))
    found = _log_mean(log_densities, np.exp(log_weights))
    uneven = np.flatnonzero(np.ptp(log_weights, axis=1) > _NEARLY_LEVEL)
    if not len(uneven):
        return LeaveOneOut(found, 0)
    careful = _smoothed_loo(problem, block.take(uneven), fit)
    found[uneven] = careful.log_density
    return LeaveOneOut(found, careful.unreliable)


def leave_one_out(problem: Problem, fit: Calibration) -> LeaveOneOut:
    """Weighting each draw by one over a row's likelihood takes that row out of the posterior."""
    of_block = _quick_loo if problem.is_large else _smoothed_loo
    found = np.empty(problem.size)
    unreliable = 0
    for block in problem.blocks:
        own = of_block(problem, block, fit)
        found[block.rows] = own.log_density
        unreliable += own.unreliable
    return LeaveOneOut(found, unreliable)


def _with_draws(full: SiteFit, draws: Draws, far_tail: FarTail | None, rng: np.random.Generator) -> Calibration:
    new_year = draws.sds * rng.standard_normal(draws.sds.shape)
    return replace(full.calibration, theta=draws.theta, year_sds=draws.sds, new_year=new_year, far_tail=far_tail)


def refit_without(fold: int, problem: Problem, full: SiteFit, rng: np.random.Generator) -> Calibration:
    """The model fitted anew without one fold, by the approximation that the full fit has checked."""
    rest = problem.without_fold(fold)
    mode = find_mode(rest, start=full.mode)
    if problem.spec.is_nonlinear:
        draws = sample(rest, mode, _REFIT_DRAWS, rng).draws
    else:
        draws = laplace.unchecked_draws(rest, mode.evidence, _REFIT_DRAWS, rng)
    return _with_draws(full, draws, outliers_of(rest, mode).far_tail, rng)


def _stays_near(problem: Problem, mode: Mode, draws: Draws) -> bool:
    """Whether the rows' laws under these draws are, on average, nearly those at the mode."""
    theta = np.array([mode.theta, draws.theta.mean(axis=0)])
    effects = np.array([mode.effects, draws.effects.mean(axis=0)])
    moves = []
    for block in problem.blocks[thinning(len(problem.blocks), _TRIED_BLOCKS)]:
        means, spreads = problem.evaluate(block, theta, effects)
        moves.append([np.mean(np.diff(means, axis=0) ** 2), np.mean(np.diff(spreads, axis=0) ** 2)])
    return bool(np.all(np.sqrt(np.mean(moves, axis=0)) < _NEAR))


def _quick_draws(rest: Problem, evidence: list[Evidence], mode: Mode, rng: np.random.Generator) -> Draws | None:
    """From evidence that was found at the full fit's mode. None if that does not serve."""
    joined = functools.reduce(Evidence.plus, evidence)
    years = {block.period for block in rest.blocks}
    try:
        if len(years) >= _YEARS_TO_FIX_SDS:
            draws = rest.hierarchy(joined).at_rms_sds(_REFIT_DRAWS, rng)
        else:
            draws = laplace.unchecked_draws(rest, joined, _REFIT_DRAWS, rng)
    except np.linalg.LinAlgError:
        return None
    return draws if _stays_near(rest, mode, draws) else None


def _quick_refits(problem: Problem, full: SiteFit, rng: np.random.Generator) -> Iterator[Calibration]:
    """Among many rows the peak hardly moves, so each fold's evidence is found once."""
    parts = [problem.only_fold(fold) for fold in range(FOLDS)]
    evidence = [part.expanded(full.mode.theta, full.mode.effects, outer=False) for part in parts]
    tails = [outliers_of(part, full.mode).far_tail for part in parts]
    for fold in range(FOLDS):
        others = [other for other in range(FOLDS) if other != fold]
        draws = _quick_draws(problem.without_fold(fold), [evidence[at] for at in others], full.mode, rng)
        if draws is None:
            yield refit_without(fold, problem, full, rng)
        else:
            yield _as_tight(_with_draws(full, draws, joined_tail([tails[at] for at in others]), rng))


def refits(problem: Problem, full: SiteFit, seed: int) -> Iterator[Calibration]:
    rng = np.random.default_rng(seed)
    if problem.is_large:
        return _quick_refits(problem, full, rng)
    return (refit_without(fold, problem, full, rng) for fold in range(FOLDS))


def _hou_log_density(records: Records, draw: Array) -> Array:
    return np.fmax(records.distribution(*draw).logpdf(records.ratio), LOWEST_LOG_SCORE)


def _hou_with_and_without(fit: HouFit, records: Records) -> tuple[Array, Array]:
    """Each record's log score. Weighting each draw by one over its share of the likelihood takes it out."""
    observed = records.observed()
    count = int(np.clip(_HOU_LOO_WORK / len(records.ratio), _LEAST_HOU_DRAWS, _MOST_HOU_DRAWS))
    draws = fit.theta[:count]
    with_row, without_row, weights = np.zeros((3, len(records.ratio)))
    for draw in draws:
        log_density = _hou_log_density(records, draw)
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
        with_row, without_row = _hou_with_and_without(fit, records)
    else:
        # Each row is scored under one draw. What the other draws change is the same for like rows.
        merged = records.merged()
        own_part = _hou_log_density(records, fit.theta[0]) - _hou_log_density(merged, fit.theta[0])[records.group]
        with_row, without_row = (own_part + each[records.group] for each in _hou_with_and_without(fit, merged))
    return without_row, max(float(np.sum(with_row - without_row)), 0.0)


def _hou_without(fit: HouFit, rows: pd.DataFrame, rng: np.random.Generator) -> HouFit | None:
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
        quick = _hou_without(fit, data.rows[folds == fold], rng) if len(data.rows) > _ROWS_WORTH_MERGING else None
        yield quick or solve_hou(replace(data, rows=data.rows[folds != fold]), settings)


def crest_leave_one_out(fit: CrestFit, data: Screened) -> tuple[Array, float]:
    """Each row's log score without that row, and how much less their sum is than with it."""
    crests = replace(Crests.of(fit.law, data.rows), design_effect=fit.dependence.design_effect)
    draws = fit.theta[:_CREST_LOO_DRAWS]
    with_row, without_row, weights = np.zeros((3, len(data.rows)))
    for theta in draws:
        density = np.exp(np.fmax(crests.distribution(theta).logpdf(crests.ratio), LOWEST_LOG_SCORE))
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
        yield solve_crests(fit, replace(data, rows=data.rows[folds != fold]), settings, is_refit=True).as_measured(
            data.rows
        )
