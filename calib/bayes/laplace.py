"""The default sampler: a Laplace approximation at the posterior's peak, corrected and checked by importance sampling.

The peak is found by Newton's method, with step halving.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.bayes.hierarchy import EFFECTS, YEAR_SD_SCALES, Draws, Evidence, Gaussian, Hierarchy, Proposals
from calib.bayes.importance import KHAT_LIMIT, Diagnostics, Sample, resample, smooth_weights
from calib.support.arrays import Array

_MAX_STEPS = 60
_MAX_HALVINGS = 25
# In the log posterior: a gain this small ends the search, and a loss this small is rounding.
_SETTLED_GAIN = 0.05
_ROUNDING_LOSS = 1e-6
# Among many rows the log likelihood is so nearly quadratic that a step with this gain lands on the peak.
_SETTLED_GAIN_OF_MANY = 2.0
# The widest effects are the hardest case for the curvature to be positive in.
_WIDEST_SDS = 60 * YEAR_SD_SCALES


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


class Posterior:
    """What the sampler needs of a model: coefficients θ, and the effects of any years, under normal priors.

    `earlier` is the evidence of data fitted before, and its groups are all the years.
    """

    prior: Gaussian
    earlier: Evidence

    @property
    def size(self) -> int:
        """The number of rows."""
        raise NotImplementedError

    @property
    def is_large(self) -> bool:
        """Whether it is so nearly normal that one good step lands on its peak."""
        return False

    def log_likelihood(self, theta: Array, effects: Array) -> Array:
        """Of the new data, for each draw."""
        raise NotImplementedError

    def log_likelihood_at(self, theta: Array, effects: Array) -> float:
        return float(self.log_likelihood(theta[None], effects[None])[0])

    def expanded(self, theta: Array, effects: Array, outer: bool) -> Evidence:
        """The log likelihood to second order. With `outer` its curvature is the slopes' square, never negative."""
        raise NotImplementedError

    def starts(self) -> list[Array]:
        """Values of θ, from the best of which the peak is sought."""
        return [self.prior.mean]

    def hierarchy(self, evidence: Evidence) -> Hierarchy:
        return Hierarchy(evidence.plus(self.earlier), self.prior, YEAR_SD_SCALES, np.arange(len(EFFECTS)))

    def beyond(self, quadratic: Evidence, draws: Draws) -> Array:
        """For each draw, the exact log likelihood less a quadratic one, up to a constant."""
        return self.log_likelihood(draws.theta, draws.effects) - quadratic.log_likelihood(draws.theta, draws.effects)

    def remainders(self, mode: Mode, draws: Draws) -> Array:
        """What the expansion at the peak leaves out. Among many rows, a sample of them may tell that."""
        return self.beyond(mode.evidence, draws)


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
    def of(cls, problem: Posterior, theta: Array, effects: Array) -> "_Point":
        return cls(theta, effects, problem.log_likelihood_at(theta, effects))


def _log_posterior(problem: Posterior, point: _Point, sds: Array) -> float:
    earlier_data = problem.earlier.log_likelihood(point.theta[None], point.effects[None])[0]
    offset = point.theta - problem.prior.mean
    coefficients_prior = -offset @ np.linalg.solve(problem.prior.covariance, offset) / 2
    effects_prior = -np.sum((point.effects / sds) ** 2) / 2
    return float(point.new_data + earlier_data + coefficients_prior + effects_prior)


def _peak_of(problem: Posterior, evidence: Evidence, adapt_sds: bool) -> _Target:
    """Raises LinAlgError if the approximation has no peak."""
    hierarchy = problem.hierarchy(evidence)
    hierarchy.conditional_mean(_WIDEST_SDS)
    sds = hierarchy.typical_sds() if adapt_sds and evidence.groups else YEAR_SD_SCALES
    theta, effects = hierarchy.conditional_mean(sds)
    return _Target(evidence, sds, theta, effects)


def _newton_target(problem: Posterior, theta: Array, effects: Array, adapt_sds: bool) -> _Target:
    try:
        return _peak_of(problem, problem.expanded(theta, effects, outer=False), adapt_sds)
    except np.linalg.LinAlgError:
        return replace(_peak_of(problem, problem.expanded(theta, effects, outer=True), adapt_sds), is_newtons=False)


def _step_toward(target: _Target, problem: Posterior, point: _Point) -> tuple[_Point, float]:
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


def _cold_start(problem: Posterior) -> _Point:
    effects = np.zeros((len(problem.earlier.groups), len(EFFECTS)))
    points = [_Point.of(problem, theta, effects) for theta in problem.starts()]
    return max(points, key=lambda point: _log_posterior(problem, point, YEAR_SD_SCALES))


def find_mode(problem: Posterior, start: Mode | None = None) -> Mode:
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


def _corrected(problem: Posterior, mode: Mode, count: int, rng: np.random.Generator) -> Proposals:
    """Draws from the approximation, weighted by the exact likelihood over the quadratic one."""
    proposals = problem.hierarchy(mode.evidence).propose(count, rng)
    return Proposals(proposals.draws, proposals.log_weights + problem.remainders(mode, proposals.draws))


def sample(problem: Posterior, mode: Mode, count: int, rng: np.random.Generator) -> Sample:
    proposed = int(np.clip(_SPARE_WORK / problem.size, count, _MOST_PROPOSALS_A_DRAW * count))
    found = resampled(_corrected(problem, mode, proposed, rng), count, rng)
    if not found.diagnostics["passed"]:
        found = resampled(_corrected(problem, mode, _SECOND_TRY * proposed, rng), count, rng)
    if not mode.converged:
        found.diagnostics["passed"] = False
    return found


def unchecked_draws(problem: Posterior, evidence: Evidence, count: int, rng: np.random.Generator) -> Draws:
    """From the approximation alone, for a refit whose full fit has been checked."""
    return resampled(problem.hierarchy(evidence).propose(count, rng), count, rng).draws
