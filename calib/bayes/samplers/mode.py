"""The posterior's peak, by Newton's method with step halving."""

from dataclasses import dataclass, replace

import numpy as np

from calib.bayes.regression.expansion import expand
from calib.bayes.regression.gaussian import Evidence
from calib.bayes.regression.problem import Problem
from calib.bayes.regression.spec import EFFECTS, YEAR_SD_SCALES
from calib.support.arrays import Array, thinning

_MAX_STEPS = 60
_MAX_HALVINGS = 25
# In the log posterior: a gain this small ends the search, and a loss this small is rounding.
_SETTLED_GAIN = 0.05
_ROUNDING_LOSS = 1e-6
# The widest effects are the hardest case for the curvature to be positive in.
_WIDEST_SDS = 60 * YEAR_SD_SCALES
# The least-squares start: how many blocks and steps it takes, and the scatter of Hmax/Hs that it assumes.
_START_BLOCKS = 4
_START_STEPS = 6
_START_SD = 0.15


@dataclass(frozen=True)
class Mode:
    """The posterior's peak, and the new data's log likelihood to second order about it.

    That is Newton's own expansion, unless its curvature had to be replaced to give it a peak.
    """

    theta: Array
    effects: Array
    evidence: Evidence
    converged: bool
    is_newtons: bool = True


@dataclass(frozen=True)
class _Target:
    """Where the quadratic approximation peaks, for effects of these sds."""

    evidence: Evidence
    sds: Array
    theta: Array
    effects: Array
    is_newtons: bool = True


def _log_posterior(problem: Problem, theta: Array, effects: Array, sds: Array) -> float:
    new_data = problem.log_likelihood_at(theta, effects)
    earlier_data = problem.earlier.log_likelihood(theta[None], effects[None])[0]
    offset = theta - problem.prior.mean
    coefficients_prior = -offset @ np.linalg.solve(problem.prior.covariance, offset) / 2
    effects_prior = -np.sum((effects / sds) ** 2) / 2
    return float(new_data + earlier_data + coefficients_prior + effects_prior)


def _least_squares_start(problem: Problem) -> Array:
    """A start for a formula whose prior mean is far from the data, where the likelihood is flat."""
    structure = problem.spec.structure
    split = problem.spec.split
    blocks = problem.blocks[thinning(len(problem.blocks), _START_BLOCKS)]
    ratios = np.concatenate([block.observed.ratio for block in blocks])
    prior_mean = problem.prior.mean[:split]
    prior_weight = np.linalg.inv(problem.prior.covariance[:split, :split]) * _START_SD**2
    coefficients = prior_mean
    for _ in range(_START_STEPS):
        slopes = np.concatenate([structure.jacobian(coefficients, block.design) for block in blocks])
        means = np.concatenate([structure.mean(coefficients[None], block.design)[0] for block in blocks])
        misses = np.nan_to_num(ratios - means, posinf=0, neginf=0)
        pull = slopes.T @ misses + prior_weight @ (prior_mean - coefficients)
        coefficients = coefficients + np.linalg.solve(slopes.T @ slopes + prior_weight, pull)
    return np.r_[coefficients, problem.prior.mean[split:]]


def _peak_of(problem: Problem, evidence: Evidence, adapt_sds: bool) -> _Target:
    """Raises LinAlgError if the approximation has no peak."""
    hierarchy = problem.hierarchy(evidence)
    hierarchy.conditional_mean(_WIDEST_SDS)
    sds = hierarchy.typical_sds() if adapt_sds and evidence.groups else YEAR_SD_SCALES
    theta, effects = hierarchy.conditional_mean(sds)
    return _Target(evidence, sds, theta, effects)


def _newton_target(problem: Problem, theta: Array, effects: Array, adapt_sds: bool) -> _Target:
    try:
        return _peak_of(problem, expand(problem, theta, effects, outer=False), adapt_sds)
    except np.linalg.LinAlgError:
        return replace(_peak_of(problem, expand(problem, theta, effects, outer=True), adapt_sds), is_newtons=False)


def _step_toward(target: _Target, problem: Problem, theta: Array, effects: Array) -> tuple[Array, Array, float]:
    """The furthest of the halved steps that loses nothing, and what it gains."""
    current = _log_posterior(problem, theta, effects, target.sds)
    new_theta = target.theta
    new_effects = target.effects
    for _ in range(_MAX_HALVINGS):
        gain = _log_posterior(problem, new_theta, new_effects, target.sds) - current
        if gain > -_ROUNDING_LOSS:
            return new_theta, new_effects, gain
        new_theta = (theta + new_theta) / 2
        new_effects = (effects + new_effects) / 2
    return theta, effects, gain


def find_mode(problem: Problem, start: Mode | None = None) -> Mode:
    if start:
        theta = start.theta
        effects = start.effects
    else:
        effects = np.zeros((len(problem.earlier.groups), len(EFFECTS)))
        candidates = [problem.prior.mean, _least_squares_start(problem)]
        theta = max(candidates, key=lambda each: _log_posterior(problem, each, effects, YEAR_SD_SCALES))
    for step in range(_MAX_STEPS):
        # From a cold start, the first step is too far from the peak to judge the sds or convergence by.
        warm = step > 0 or start is not None
        target = _newton_target(problem, theta, effects, adapt_sds=warm)
        theta, effects, gain = _step_toward(target, problem, theta, effects)
        if warm and gain < _SETTLED_GAIN:
            return Mode(theta, effects, target.evidence, converged=True, is_newtons=target.is_newtons)
    return Mode(theta, effects, target.evidence, converged=False, is_newtons=target.is_newtons)
