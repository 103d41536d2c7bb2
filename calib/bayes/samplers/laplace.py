"""The default sampler: a Laplace approximation, corrected and checked by importance sampling."""

import numpy as np

from calib.bayes.regression.hierarchy import Proposals
from calib.bayes.regression.problem import Problem
from calib.bayes.samplers.mode import Mode
from calib.bayes.samplers.psis import KHAT_LIMIT, resample, smooth_weights
from calib.bayes.samplers.remainder import remainders
from calib.bayes.samplers.sample import Diagnostics, Sample

MIN_EFFECTIVE_DRAWS = 100
# Proposals × rows that may be spent on more proposals than draws, up to this many for each draw.
_SPARE_WORK = 1e7
_MOST_PROPOSALS_A_DRAW = 3
# After a failed check, there is one more try with this many times the proposals.
_SECOND_TRY = 4
# k̂ does not see scale. If no log weight is this far above the median, it means nothing.
_LEVEL_WEIGHTS = 1.5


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
