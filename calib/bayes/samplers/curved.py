"""The sampler for a formula that is not linear in its coefficients.

Its posterior is a thin, bent ridge, which neither a normal law nor NUTS can follow. Sequential Monte Carlo moves only
the curved coefficients and the years' sds, with all else integrated out. Importance sampling then corrects and checks.
"""

from dataclasses import replace

import numpy as np

from calib.bayes.regression.cells import Cells
from calib.bayes.regression.conditional import Conditional
from calib.bayes.regression.gaussian import Gaussian
from calib.bayes.regression.hierarchy import SD_PRIOR_DEGREES, Draws, Proposals
from calib.bayes.regression.problem import Problem
from calib.bayes.regression.spec import EFFECTS, YEAR_SD_SCALES
from calib.bayes.samplers import laplace, smc
from calib.bayes.samplers.mode import Mode, find_mode
from calib.bayes.samplers.sample import Sample
from calib.support.arrays import Array, batches

_PARTICLES_A_DRAW = 2
_LEAST_PARTICLES = 1000
# The search for the peak has a stream of its own, and needs few draws.
_SEARCH_SEED = 0
_SEARCH_DRAWS = 100
# Values worked on at once: few enough for the cache.
_BATCH_VALUES = 100_000
# An sd's prior is cut off this many normal sds out, which keeps the sums finite.
_FURTHEST_SCORE = 5.0


def _sds_at(scores: Array) -> Array:
    """Half Student-t values from standard normal ones."""
    from scipy.special import ndtr, stdtrit

    below = ndtr(scores.clip(-_FURTHEST_SCORE, _FURTHEST_SCORE))
    return YEAR_SD_SCALES * stdtrit(SD_PRIOR_DEGREES, (1 + below) / 2)


class _Target:
    """A particle holds standard normal scores: of the curved coefficients, then of the sds if there are years."""

    def __init__(self, problem: Problem, cells: Cells) -> None:
        self.conditional = Conditional(problem, cells)
        curved = self.conditional.curved
        self.prior = Gaussian(problem.prior.mean[curved], problem.prior.covariance[np.ix_(curved, curved)])
        self.split = len(curved)
        self.size = self.split + (len(EFFECTS) if problem.earlier.groups else 0)
        self.batch = max(_BATCH_VALUES // (len(cells.count) + self.conditional.curvature.size), 1)

    def _values(self, particles: Array) -> list[tuple[Array, Array]]:
        """The curved coefficients and the sds, in batches."""
        of_curved, of_sds = np.split(particles, [self.split], axis=1)
        curved = self.prior.mean + of_curved @ self.prior.root().T
        sds = _sds_at(of_sds) if of_sds.size else np.zeros((len(particles), len(EFFECTS)))
        return [(curved[part], sds[part]) for part in batches(len(particles), self.batch)]

    def log_likelihood(self, particles: Array) -> Array:
        log_posterior = np.concatenate([self.conditional.log_posterior(*each) for each in self._values(particles)])
        # The sampler counts the scores' prior itself.
        return log_posterior + np.sum(particles[:, : self.split] ** 2, axis=1) / 2

    def completed(self, particles: Array, rng: np.random.Generator) -> Proposals:
        parts = [self.conditional.completed(*each, rng) for each in self._values(particles)]
        draws = Draws(
            theta=np.concatenate([part.draws.theta for part in parts]),
            effects=np.concatenate([part.draws.effects for part in parts]),
            sds=np.concatenate([part.draws.sds for part in parts]),
        )
        return Proposals(draws, np.concatenate([part.log_weights for part in parts]))


def _sample_about(problem: Problem, theta: Array, effects: Array, count: int, rng: np.random.Generator) -> Sample:
    target = _Target(problem, Cells.about(problem, theta, effects))
    particles = smc.sample(target.log_likelihood, target.size, max(_PARTICLES_A_DRAW * count, _LEAST_PARTICLES), rng)
    proposals = target.completed(particles.draws, rng)
    exact = problem.log_likelihood(proposals.draws.theta, proposals.draws.effects)
    found = laplace.resampled(Proposals(proposals.draws, proposals.log_weights + exact), count, rng)
    found.diagnostics["sampler"] = "smc"
    found.diagnostics["passed"] &= particles.passed
    return found


def sample(problem: Problem, mode: Mode, count: int, rng: np.random.Generator) -> Sample:
    """If the peak was a poor centre, there is one more try about a draw. Where the sums break down, it is Laplace's."""
    try:
        found = _sample_about(problem, mode.theta, mode.effects, count, rng)
        if found.diagnostics["passed"]:
            return found
        return _sample_about(problem, found.draws.theta[0], found.draws.effects[0], count, rng)
    except (np.linalg.LinAlgError, FloatingPointError):
        return laplace.sample(problem, mode, count, rng)


def peak(problem: Problem) -> Mode:
    """Newton's method can stall on a bent ridge, far from the peak, so it starts again from a draw."""
    stalled = find_mode(problem)
    draws = sample(problem, stalled, _SEARCH_DRAWS, np.random.default_rng(_SEARCH_SEED)).draws
    return find_mode(problem, start=replace(stalled, theta=draws.theta[0], effects=draws.effects[0]))
