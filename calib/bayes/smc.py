"""Sequential Monte Carlo for a few parameters with standard normal priors. It also gives the marginal likelihood.

Particles start as draws from the prior. The likelihood is brought in by rising powers; after each step they are
resampled, then spread out again by Metropolis moves. That copes with the skewed, bounded posteriors of extremes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calib.bayes.hierarchy import Gaussian
from calib.bayes.importance import resample
from calib.support.arrays import Array

# From particles × parameters to each particle's log likelihood.
LogLikelihood = Callable[[Array], Array]
# Each step leaves this share of the particles effective.
_KEPT_SHARE = 0.5
_BISECTIONS = 30
_MOVES = 5
_FINAL_MOVES = 10
_WANTED_ACCEPTANCE = 0.35
_JITTER = 1e-9
# The check fails after more steps than this, since each loses variety; or if too few particles move after the last.
_MOST_STEPS = 20
_MOVED_SHARE = 0.8


@dataclass(frozen=True)
class Particles:
    """Equally weighted draws × parameters, the log of the marginal likelihood, and whether the check passed."""

    draws: Array
    log_evidence: float
    passed: bool


def _relative_weights(log_likelihood: Array, step: float) -> Array:
    return np.exp(step * (log_likelihood - log_likelihood.max()))


def _effective_share(weights: Array) -> float:
    return float(weights.mean() ** 2 / np.mean(weights**2))


def _next_step(log_likelihood: Array, remaining: float) -> float:
    """The greatest rise in power that keeps enough particles effective."""
    if _effective_share(_relative_weights(log_likelihood, remaining)) >= _KEPT_SHARE:
        return remaining
    low, high = 0.0, remaining
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if _effective_share(_relative_weights(log_likelihood, middle)) >= _KEPT_SHARE:
            low = middle
        else:
            high = middle
    return high


class _Swarm:
    """The particles, their log likelihoods, and how far a move reaches: 1 is a fresh draw, and 0 no move."""

    def __init__(self, function: LogLikelihood, size: int, count: int, rng: np.random.Generator) -> None:
        self.function = function
        self.rng = rng
        self.points = rng.standard_normal((count, size))
        self.log_likelihood = function(self.points)
        self.reach = 0.9

    def resample(self, weights: Array) -> None:
        picked = resample(weights / weights.sum(), len(weights), self.rng)
        self.points = self.points[picked]
        self.log_likelihood = self.log_likelihood[picked]

    def _move(self, power: float) -> Array:
        """One Crank-Nicolson step about the normal law that fits the particles. Returns which of them took it."""
        fitted = Gaussian.of_draws(self.points)
        root = np.linalg.cholesky(fitted.covariance + _JITTER * np.eye(len(fitted.mean)))
        white = (self.points - fitted.mean) @ np.linalg.inv(root).T
        new_white = np.sqrt(1 - self.reach**2) * white + self.reach * self.rng.standard_normal(white.shape)
        new_points = fitted.mean + new_white @ root.T
        new_log_likelihood = self.function(new_points)

        # The step leaves the fitted law as it is, so only the posterior's departure from that law counts.
        of_likelihood = power * (new_log_likelihood - self.log_likelihood)
        of_prior = np.sum(self.points**2 - new_points**2, axis=1) / 2
        of_fitted = np.sum(white**2 - new_white**2, axis=1) / 2
        taken = np.log(self.rng.random(len(white))) < of_likelihood + of_prior - of_fitted
        self.points[taken] = new_points[taken]
        self.log_likelihood[taken] = new_log_likelihood[taken]
        self.reach = min(self.reach * np.exp(taken.mean() - _WANTED_ACCEPTANCE), 1.0)
        return taken

    def spread(self, power: float, moves: int) -> float:
        """Returns the share of the particles that moved."""
        return float(np.any([self._move(power) for _ in range(moves)], axis=0).mean())


def sample(function: LogLikelihood, size: int, count: int, rng: np.random.Generator) -> Particles:
    """`count` draws of `size` parameters."""
    swarm = _Swarm(function, size, count, rng)
    if not np.isfinite(swarm.log_likelihood).all():
        raise FloatingPointError("The likelihood must be finite over the whole prior.")
    remaining = 1.0
    log_evidence = 0.0
    moved = []
    while remaining > 0:
        step = _next_step(swarm.log_likelihood, remaining)
        remaining -= step
        weights = _relative_weights(swarm.log_likelihood, step)
        log_evidence += step * swarm.log_likelihood.max() + np.log(weights.mean())
        swarm.resample(weights)
        moved.append(swarm.spread(1 - remaining, _MOVES if remaining > 0 else _FINAL_MOVES))
    passed = len(moved) <= _MOST_STEPS and moved[-1] >= _MOVED_SHARE
    return Particles(swarm.points, float(log_evidence), passed)
