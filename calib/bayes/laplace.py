"""The default sampler: a Laplace approximation at the posterior's peak, corrected and checked by importance sampling.

Among many rows, a draw moves most rows' laws very little, and their small remainders are much alike. A sample of those
stands for them all. The few rows that the draws move further, such as the highest seas, all count.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from calib.bayes.hierarchy import Draws, Evidence, Proposals
from calib.bayes.importance import KHAT_LIMIT, Diagnostics, Sample, resample, smooth_weights
from calib.bayes.regression import EFFECTS, YEAR_SD_SCALES, Block, Problem, expand
from calib.support.arrays import Array, thinning

_MAX_STEPS = 60
_MAX_HALVINGS = 25
# In the log posterior: a gain this small ends the search, and a loss this small is rounding.
_SETTLED_GAIN = 0.05
_ROUNDING_LOSS = 1e-6
# Among many rows the log likelihood is so nearly quadratic that a step with this gain lands on the peak.
_SETTLED_GAIN_OF_MANY = 2.0
# The widest effects are the hardest case for the curvature to be positive in.
_WIDEST_SDS = 60 * YEAR_SD_SCALES
# The least-squares start: how many blocks and steps it takes, and the scatter of Hmax/Hs that it assumes.
_START_BLOCKS = 4
_START_STEPS = 6
_START_SD = 0.15

_SAMPLED_ROWS = 16_000
_TRIAL_DRAWS = 12
# A row counts by itself if the draws move its mean Hmax/Hs, or its log spread, by this sd.
_MOVED_MEAN = 0.008
_MOVED_SPREAD = 0.04

MIN_EFFECTIVE_DRAWS = 100
# Proposals × rows that may be spent on more proposals than draws, up to this many for each draw.
_SPARE_WORK = 1e7
_MOST_PROPOSALS_A_DRAW = 3
# After a failed check, there is one more try with this many times the proposals.
_SECOND_TRY = 4
# k̂ does not see scale. If no log weight is this far above the median, it means nothing.
_LEVEL_WEIGHTS = 1.5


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


@dataclass(frozen=True)
class _Point:
    """With the log likelihood of the new data, which takes a pass over all the rows."""

    theta: Array
    effects: Array
    new_data: float

    @classmethod
    def of(cls, problem: Problem, theta: Array, effects: Array) -> "_Point":
        return cls(theta, effects, problem.log_likelihood_at(theta, effects))


def _log_posterior(problem: Problem, point: _Point, sds: Array) -> float:
    earlier_data = problem.earlier.log_likelihood(point.theta[None], point.effects[None])[0]
    offset = point.theta - problem.prior.mean
    coefficients_prior = -offset @ np.linalg.solve(problem.prior.covariance, offset) / 2
    effects_prior = -np.sum((point.effects / sds) ** 2) / 2
    return float(point.new_data + earlier_data + coefficients_prior + effects_prior)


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


def _step_toward(target: _Target, problem: Problem, point: _Point) -> tuple[_Point, float]:
    """The furthest of the halved steps that loses nothing, and what it gains."""
    current = _log_posterior(problem, point, target.sds)
    theta = target.theta
    effects = target.effects
    for _ in range(_MAX_HALVINGS):
        trial = _Point.of(problem, theta, effects)
        gain = _log_posterior(problem, trial, target.sds) - current
        if gain > -_ROUNDING_LOSS:
            return trial, gain
        theta = (point.theta + theta) / 2
        effects = (point.effects + effects) / 2
    return point, gain


def _cold_start(problem: Problem) -> _Point:
    effects = np.zeros((len(problem.earlier.groups), len(EFFECTS)))
    points = [_Point.of(problem, theta, effects) for theta in (problem.prior.mean, _least_squares_start(problem))]
    return max(points, key=lambda point: _log_posterior(problem, point, YEAR_SD_SCALES))


def find_mode(problem: Problem, start: Mode | None = None) -> Mode:
    point = _Point.of(problem, start.theta, start.effects) if start else _cold_start(problem)
    for step in range(_MAX_STEPS):
        # From a cold start, the first step is too far from the peak to judge the sds or convergence by.
        warm = step > 0 or start is not None
        target = _newton_target(problem, point.theta, point.effects, adapt_sds=warm)
        point, gain = _step_toward(target, problem, point)
        settled = _SETTLED_GAIN_OF_MANY if problem.is_large and target.is_newtons else _SETTLED_GAIN
        if warm and gain < settled:
            return Mode(point.theta, point.effects, target.evidence, converged=True, is_newtons=target.is_newtons)
    return Mode(point.theta, point.effects, target.evidence, converged=False, is_newtons=target.is_newtons)


def _remainder(problem: Problem, quadratic: Evidence, draws: Draws) -> Array:
    return problem.log_likelihood(draws.theta, draws.effects) - quadratic.log_likelihood(draws.theta, draws.effects)


def _remainder_of(blocks: list[Block], problem: Problem, mode: Mode, draws: Draws) -> Array:
    part = replace(problem, blocks=[block for block in blocks if len(block.rows)])
    if not part.blocks:
        return np.zeros(len(draws.theta))
    return _remainder(part, expand(part, mode.theta, mode.effects, outer=False), draws)


def _are_moved(problem: Problem, block: Block, draws: Draws) -> Array:
    means, spreads = problem.evaluate(block, draws.theta[:_TRIAL_DRAWS], draws.effects[:_TRIAL_DRAWS])
    return (means.std(axis=0) > _MOVED_MEAN) | (spreads.std(axis=0) > _MOVED_SPREAD)


def remainders(problem: Problem, mode: Mode, draws: Draws) -> Array:
    """The exact log likelihood less the mode's quadratic one, up to a constant."""
    if not (problem.is_large and mode.is_newtons):
        return _remainder(problem, mode.evidence, draws)
    step = math.ceil(problem.size / _SAMPLED_ROWS)
    moved = [_are_moved(problem, block, draws) for block in problem.blocks]
    whole = [block.take(np.flatnonzero(own)) for block, own in zip(problem.blocks, moved, strict=True)]
    sample = [block.take(np.flatnonzero(~own)[::step]) for block, own in zip(problem.blocks, moved, strict=True)]
    return _remainder_of(whole, problem, mode, draws) + step * _remainder_of(sample, problem, mode, draws)


def resampled(proposals: Proposals, count: int, rng: np.random.Generator) -> Sample:
    """Resample by smoothed weight, and say whether the weights can be trusted."""
    log_weights = proposals.log_weights
    smoothed = smooth_weights(log_weights[None])
    weights = smoothed.weights[0]
    khat = float(smoothed.khat[0])
    effective = float(1 / np.sum(weights**2))
    nearly_equal = log_weights.max() - np.median(log_weights) < _LEVEL_WEIGHTS
    enough = effective >= min(MIN_EFFECTIVE_DRAWS, count / 2)
    passed = bool(enough and (khat <= KHAT_LIMIT or nearly_equal))
    diagnostics = Diagnostics(sampler="laplace", khat=khat, ess=effective, passed=passed)
    return Sample(proposals.draws.take(resample(weights, count, rng)), diagnostics)


def _corrected(problem: Problem, mode: Mode, count: int, rng: np.random.Generator) -> Proposals:
    """Draws from the approximation, weighted by the exact likelihood over the quadratic one."""
    proposals = problem.hierarchy(mode.evidence).propose(count, rng)
    return Proposals(proposals.draws, proposals.log_weights + remainders(problem, mode, proposals.draws))


def sample(problem: Problem, mode: Mode, count: int, rng: np.random.Generator) -> Sample:
    proposed = int(np.clip(_SPARE_WORK / problem.size, count, _MOST_PROPOSALS_A_DRAW * count))
    found = resampled(_corrected(problem, mode, proposed, rng), count, rng)
    if not found.diagnostics["passed"]:
        found = resampled(_corrected(problem, mode, _SECOND_TRY * proposed, rng), count, rng)
    if not mode.converged:
        found.diagnostics["passed"] = False
    return found
