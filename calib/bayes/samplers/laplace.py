"""The default sampler: a Laplace approximation, corrected and checked by importance sampling."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.bayes.regression.gaussian import Draws, Evidence
from calib.bayes.regression.problem import EFFECTS, YEAR_SD_SCALES, Problem
from calib.bayes.samplers.psis import KHAT_LIMIT, resample, smooth_weights
from calib.support.arrays import Array

_MAX_STEPS = 60
# Proposals × rows that may be spent on more proposals than draws.
_SPARE_WORK = 1e7
MIN_EFFECTIVE_DRAWS = 100


@dataclass(frozen=True)
class Mode:
    """The posterior's peak, and the new data's log likelihood to second order about it."""

    theta: Array
    effects: Array
    evidence: Evidence
    converged: bool


def _log_posterior(problem: Problem, theta: Array, effects: Array, sds: Array) -> float:
    offset = theta - problem.prior.mean
    data = problem.log_likelihood_at(theta, effects) + problem.earlier.log_likelihood(theta[None], effects[None])
    return float(
        data[0] - offset @ np.linalg.solve(problem.prior.covariance, offset) / 2 - np.sum((effects / sds) ** 2) / 2
    )


def _least_squares_start(problem: Problem) -> Array:
    """A start for a formula whose prior mean is far from the data, where the likelihood is flat."""
    spec, theta = problem.spec, problem.prior.mean.copy()
    blocks, split = problem.blocks[:: max(len(problem.blocks) // 4, 1)], spec.split
    precision = np.linalg.inv(problem.prior.covariance[:split, :split]) * 0.15**2
    for _ in range(6):
        slopes = np.concatenate([spec.structure.jacobian(theta[:split], block.design) for block in blocks])
        misses = np.concatenate(
            [b.observed.ratio - spec.structure.mean(theta[None, :split], b.design)[0] for b in blocks]
        )
        pull = slopes.T @ np.nan_to_num(misses, posinf=0, neginf=0) + precision @ (problem.prior.mean - theta)[:split]
        theta[:split] += np.linalg.solve(slopes.T @ slopes + precision, pull)
    return theta


def _newton_target(problem: Problem, theta: Array, effects: Array, adapt: bool) -> tuple[Evidence, Array, Array, Array]:
    for outer in (False, True):
        evidence = problem.expand(theta, effects, outer)
        hierarchy = problem.hierarchy(evidence)
        try:
            # The widest effects are the hardest case for the curvature to be positive in.
            hierarchy.conditional_mean(60 * YEAR_SD_SCALES)
            sds = hierarchy.sd_grids(2)[0] if adapt and evidence.groups else YEAR_SD_SCALES
            return evidence, sds, *hierarchy.conditional_mean(sds)
        except np.linalg.LinAlgError:
            if outer:
                raise
    raise AssertionError


def find_mode(problem: Problem, start: Mode | None = None) -> Mode:
    """Newton's method with step halving."""
    effects = start.effects if start else np.zeros((len(problem.earlier.groups), len(EFFECTS)))
    starts = [start.theta] if start else [problem.prior.mean, _least_squares_start(problem)]
    theta = max(starts, key=lambda each: _log_posterior(problem, each, effects, YEAR_SD_SCALES))
    for step in range(_MAX_STEPS):
        evidence, sds, new_theta, new_effects = _newton_target(problem, theta, effects, bool(step or start))
        current, gain = _log_posterior(problem, theta, effects, sds), -np.inf
        for _ in range(25):
            if (gain := _log_posterior(problem, new_theta, new_effects, sds) - current) > -1e-6:
                theta, effects = new_theta, new_effects
                break
            new_theta, new_effects = (theta + new_theta) / 2, (effects + new_effects) / 2
        if gain < 0.05 and (step or start):
            return Mode(theta, effects, evidence, True)
    return Mode(theta, effects, evidence, False)


def weighted_draws(
    proposals: Draws, log_weights: Array, count: int, rng: np.random.Generator
) -> tuple[Draws, dict[str, Any]]:
    """Resample by smoothed weight, and say whether the weights can be trusted."""
    weights, khat = (each[0] for each in smooth_weights(log_weights[None]))
    effective = 1 / np.sum(weights**2)
    # k̂ does not see scale: among weights that are all nearly equal, it means nothing.
    level = log_weights.max() - np.median(log_weights) < 1.5
    passed = bool((khat <= KHAT_LIMIT or level) and effective >= min(MIN_EFFECTIVE_DRAWS, count / 2))
    diagnostics = {"sampler": "laplace", "khat": float(khat), "ess": float(effective), "passed": passed}
    return proposals.take(resample(weights, count, rng)), diagnostics


def sample(problem: Problem, mode: Mode, count: int, rng: np.random.Generator) -> tuple[Draws, dict[str, Any]]:
    hierarchy = problem.hierarchy(mode.evidence)
    proposed = int(np.clip(_SPARE_WORK / problem.size, count, 3 * count))
    for proposed in (proposed, 4 * proposed):  # noqa: B020
        proposals, log_weights = hierarchy.propose(proposed, rng)
        exact = problem.log_likelihood(proposals.theta, proposals.effects)
        log_weights += exact - mode.evidence.log_likelihood(proposals.theta, proposals.effects)
        draws, diagnostics = weighted_draws(proposals, log_weights, count, rng)
        if diagnostics["passed"]:
            break
    diagnostics["passed"] &= mode.converged
    return draws, diagnostics
