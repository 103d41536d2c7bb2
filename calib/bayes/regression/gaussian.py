"""Normal laws, and log likelihoods that are quadratic in shared coefficients and group effects."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array


@dataclass(frozen=True)
class Gaussian:
    mean: Array
    covariance: Array

    @classmethod
    def of_draws(cls, draws: Array) -> "Gaussian":
        return cls(draws.mean(axis=0), np.atleast_2d(np.cov(draws.T, bias=True)))

    def precision(self) -> Array:
        return np.linalg.inv(self.covariance)

    def root(self) -> Array:
        """A matrix R with R·Rᵀ = covariance, even where that is singular."""
        values, vectors = np.linalg.eigh(self.covariance)
        return vectors * np.sqrt(np.maximum(values, 0))

    def cubature(self) -> Array:
        """Equally weighted points with exactly this mean and covariance."""
        steps = self.root().T * np.sqrt(len(self.mean))
        return self.mean + np.concatenate([steps, -steps])


@dataclass(frozen=True)
class Quadratic:
    """ln L = θ·linear − ½ θ·curvature·θ, up to a constant."""

    linear: Array
    curvature: Array


@dataclass(frozen=True)
class Evidence:
    """ln L = θ·shared + Σ uⱼ·own[j] − ½ θ·shared2·θ − Σ θ·cross[j]·uⱼ − ½ Σ uⱼ·own2[j]·uⱼ, up to a constant.

    θ are the coefficients, and uⱼ the effects of group j: a year within a site, or a site within a network.
    """

    groups: tuple[str, ...]
    shared: Array
    shared2: Array
    own: Array
    own2: Array
    cross: Array

    @classmethod
    def empty(cls, groups: Sequence[str], coefficients: int, effects: int) -> "Evidence":
        return cls(
            groups=tuple(groups),
            shared=np.zeros(coefficients),
            shared2=np.zeros((coefficients, coefficients)),
            own=np.zeros((len(groups), effects)),
            own2=np.zeros((len(groups), effects, effects)),
            cross=np.zeros((len(groups), coefficients, effects)),
        )

    @property
    def holds_data(self) -> bool:
        return bool(self.shared2.any())

    def plus(self, other: "Evidence") -> "Evidence":
        """Both together. A group in both is one group."""
        groups = tuple(dict.fromkeys(self.groups + other.groups))
        total = Evidence.empty(groups, len(self.shared), self.own.shape[1])
        for part in (self, other):
            rows = np.array([groups.index(group) for group in part.groups], int)
            total.shared[:] += part.shared
            total.shared2[:] += part.shared2
            total.own[rows] += part.own
            total.own2[rows] += part.own2
            total.cross[rows] += part.cross
        return total

    def log_likelihood(self, theta: Array, effects: Array) -> Array:
        """For draws × coefficients and draws × groups × effects."""
        of_coefficients = np.vecdot(theta, self.shared - theta @ self.shared2 / 2)
        through_cross = np.tensordot(theta, self.cross, (1, 1))
        through_own = (effects.swapaxes(0, 1) @ self.own2).swapaxes(0, 1)
        of_effects = np.einsum("sjq,sjq->s", effects, self.own - through_cross - through_own / 2)
        return of_coefficients + of_effects

    def marginal(self, sds: Array) -> Quadratic:
        """The log likelihood of θ alone, with effects of these sds integrated out."""
        gain = self.cross @ np.linalg.inv(self.own2 + np.diag(sds**-2.0))
        linear = self.shared - np.einsum("jdq,jq->d", gain, self.own)
        curvature = self.shared2 - np.einsum("jdq,jeq->de", gain, self.cross)
        return Quadratic(linear, curvature)
