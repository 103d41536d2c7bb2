"""Exact inference for shared coefficients and group effects under a quadratic log likelihood.

Years within a site, and sites within a network, both take this form. Given the effects' sds all is
Gaussian, and those few sds are drawn from a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array

# The effects' sds have half Student-t priors with this many degrees of freedom.
SD_PRIOR_DEGREES = 4
_BATCH_VALUES = 2_000_000


@dataclass(frozen=True)
class Gaussian:
    mean: Array
    covariance: Array

    @classmethod
    def of_draws(cls, draws: Array) -> "Gaussian":
        return cls(draws.mean(axis=0), np.atleast_2d(np.cov(draws.T, bias=True)))

    def root(self) -> Array:
        """A matrix R with R·Rᵀ = covariance, even where that is singular."""
        values, vectors = np.linalg.eigh(self.covariance)
        return vectors * np.sqrt(np.maximum(values, 0))

    def cubature(self) -> Array:
        """Equally weighted points with exactly this mean and covariance."""
        steps = self.root().T * np.sqrt(len(self.mean))
        return self.mean + np.concatenate([steps, -steps])


@dataclass(frozen=True)
class Evidence:
    """ln L = θ·shared + Σ uⱼ·own[j] − ½ θ·shared2·θ − Σ θ·cross[j]·uⱼ − ½ Σ uⱼ·own2[j]·uⱼ, up to a constant."""

    groups: tuple[str, ...]
    shared: Array
    shared2: Array
    own: Array
    own2: Array
    cross: Array

    @classmethod
    def empty(cls, groups: Sequence[str], size: int, effects: int) -> "Evidence":
        count = len(groups)
        shapes = (size,), (size, size), (count, effects), (count, effects, effects), (count, size, effects)
        return cls(tuple(groups), *map(np.zeros, shapes))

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
        pull = (
            self.own - np.einsum("sd,jdq->sjq", theta, self.cross) - np.einsum("sjp,jpq->sjq", effects, self.own2) / 2
        )
        return np.vecdot(theta, self.shared - theta @ self.shared2 / 2) + np.einsum("sjq,sjq->s", effects, pull)

    def marginal(self, sds: Array) -> tuple[Array, Array]:
        """The linear and quadratic terms in θ alone, with effects of these sds integrated out."""
        gain = self.cross @ np.linalg.inv(self.own2 + np.diag(sds**-2.0))
        return (
            self.shared - np.einsum("jdq,jq->d", gain, self.own),
            self.shared2 - np.einsum("jdq,jeq->de", gain, self.cross),
        )


@dataclass(frozen=True)
class Draws:
    """Draws × coefficients, draws × groups × effects, and draws × the effects' sds."""

    theta: Array
    effects: Array
    sds: Array

    def take(self, rows: Array) -> "Draws":
        return Draws(self.theta[rows], self.effects[rows], self.sds[rows])


@dataclass(frozen=True)
class Hierarchy:
    """Effect i of each group has the sd `sds[kinds[i]]`; `sd_scales` are the scales of those sds' priors."""

    evidence: Evidence
    prior: Gaussian
    sd_scales: Array
    kinds: Array

    def _solve(self, sds: Array, rng: np.random.Generator | None = None) -> tuple[Array, Array, Array]:
        """For each row of sds: the log posterior of ln sds, and θ and the effects (their means, with no rng)."""
        data, each = self.evidence, sds[:, self.kinds]
        own_root = np.linalg.cholesky(data.own2 + (each**-2.0)[:, None, None, :] * np.eye(each.shape[1]))
        unroot = np.linalg.inv(own_root)
        own, cross = (unroot @ data.own[..., None])[..., 0], unroot @ data.cross.mT
        stacked = cross.reshape(len(sds), -1, len(data.shared))
        precision = np.linalg.inv(self.prior.covariance)
        root = np.linalg.cholesky(precision + data.shared2 - stacked.mT @ stacked)
        pull = precision @ self.prior.mean + data.shared - np.einsum("sjq,sjqd->sd", own, cross)
        white = np.linalg.solve(root, pull[..., None])[..., 0]
        log_density = (
            (np.sum(own**2, axis=(1, 2)) + np.sum(white**2, axis=1)) / 2
            - np.log(own_root.diagonal(0, -2, -1)).sum(axis=(1, 2))
            - np.log(root.diagonal(0, -2, -1)).sum(axis=1)
            - len(data.groups) * np.log(each).sum(axis=1)
            + np.sum(
                np.log(sds) - (SD_PRIOR_DEGREES + 1) / 2 * np.log1p((sds / self.sd_scales) ** 2 / SD_PRIOR_DEGREES),
                1,
            )
        )
        theta = np.linalg.solve(root.mT, (white + (rng.standard_normal(white.shape) if rng else 0))[..., None])[..., 0]
        left = own - np.einsum("sjqd,sd->sjq", cross, theta) + (rng.standard_normal(own.shape) if rng else 0)
        return log_density, theta, (unroot.mT @ left[..., None])[..., 0]

    def _batched(self, sds: Array, rng: np.random.Generator | None = None) -> list[Array]:
        step = max(_BATCH_VALUES // (self.evidence.cross.size + self.evidence.shared2.size), 1)
        results = [self._solve(sds[start : start + step], rng) for start in range(0, len(sds), step)]
        return [np.concatenate(each) for each in zip(*results, strict=True)]

    def conditional_mean(self, sds: Array) -> tuple[Array, Array]:
        _, theta, effects = self._solve(sds[None])
        return theta[0], effects[0]

    def sd_grids(self, sweeps: int = 3) -> tuple[Array, list[tuple[Array, Array]]]:
        """Typical sds, and for each its log posterior on a grid of ln sd, with the others held there."""
        sds = self.sd_scales.astype(float)
        spans = [(np.log(scale) - 7, np.log(scale) + 4) for scale in sds]
        grids: list[tuple[Array, Array]] = []
        for _ in range(sweeps):
            grids = []
            for kind, span in enumerate(spans):
                grid, trial = np.linspace(*span, 28), np.tile(sds, (28, 1))
                trial[:, kind] = np.exp(grid)
                log_density = self._batched(trial)[0]
                log_density -= log_density.max()
                sds[kind] = np.average(np.exp(grid), weights=np.exp(log_density))
                live = np.flatnonzero(log_density > -20)
                spans[kind] = grid[max(live[0] - 1, 0)], grid[min(live[-1] + 1, 27)]
                grids.append((grid, log_density))
        return sds, grids

    def propose(self, count: int, rng: np.random.Generator) -> tuple[Draws, Array]:
        """Draws, and the log weights that correct for drawing each sd on its own."""
        if not self.evidence.groups:
            covariance = np.linalg.inv(np.linalg.inv(self.prior.covariance) + self.evidence.shared2)
            theta = self.conditional_mean(self.sd_scales)[0]
            theta = theta + rng.standard_normal((count, len(theta))) @ np.linalg.cholesky(covariance).T
            return Draws(
                theta, np.zeros((count, 0, len(self.kinds))), np.zeros((count, len(self.sd_scales)))
            ), np.zeros(count)
        logs, log_proposal = [], np.zeros(count)
        for grid, log_density in self.sd_grids()[1]:
            cells = np.linspace(grid[0], grid[-1], 2000)
            # A little wider than the target, which keeps the weights bounded.
            chances = np.exp(0.85 * np.interp(cells, grid, log_density))
            picked = rng.choice(len(cells), count, p=chances / chances.sum())
            logs.append(cells[picked] + (rng.random(count) - 0.5) * (cells[1] - cells[0]))
            log_proposal += np.log(chances[picked])
        sds = np.exp(np.column_stack(logs))
        log_density, theta, effects = self._batched(sds, rng)
        return Draws(theta, effects, sds), log_density - log_proposal

    def given_sds(self, sds: Array, rng: np.random.Generator) -> Draws:
        """One exact draw of the rest for each row of sds."""
        _, theta, effects = self._batched(sds, rng)
        return Draws(theta, effects, sds)
