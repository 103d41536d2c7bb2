"""Exact inference for shared coefficients and group effects under a quadratic log likelihood.

Given the effects' sds all is Gaussian, and those few sds are drawn from a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, batches

# Each year moves the mean's level, its slope along one predictor, and the log of the spread.
EFFECTS = ("level", "slope", "spread")
MEAN_EFFECTS = slice(0, 2)
SPREAD_EFFECTS = slice(2, 3)
# The scales of the priors on those effects' sds.
YEAR_SD_SCALES = np.array([0.012, 0.012, 0.02])

# The effects' sds have half Student-t priors with this many degrees of freedom.
SD_PRIOR_DEGREES = 4
_BATCH_VALUES = 2_000_000
_GRID_POINTS = 28
# The first grid of ln sd reaches this far below and above the prior's scale.
_FIRST_SPAN = (-7.0, 4.0)
# The next grid keeps to where the log posterior lies within this of its peak.
_LIVE_DROP = 20
_PROPOSAL_CELLS = 2000
# Proposals follow the posterior to this power: a little wider, which keeps the weights bounded.
_PROPOSAL_POWER = 0.85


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


@dataclass(frozen=True)
class Draws:
    """Draws × coefficients, draws × groups × effects, and draws × the effects' sds."""

    theta: Array
    effects: Array
    sds: Array

    def take(self, rows: Array) -> "Draws":
        return Draws(self.theta[rows], self.effects[rows], self.sds[rows])


@dataclass(frozen=True)
class Proposals:
    """Draws, and the log weights that make them a sample of the posterior."""

    draws: Draws
    log_weights: Array


@dataclass(frozen=True)
class _SdGrid:
    """One sd's log posterior, which is 0 at its peak, at values of ln sd."""

    log_sds: Array
    log_density: Array

    def mean_sd(self) -> float:
        return float(np.average(np.exp(self.log_sds), weights=np.exp(self.log_density)))

    def rms_sd(self) -> float:
        return float(np.average(np.exp(2 * self.log_sds), weights=np.exp(self.log_density)) ** 0.5)

    def live_span(self) -> tuple[float, float]:
        live = np.flatnonzero(self.log_density > -_LIVE_DROP)
        return self.log_sds[max(live[0] - 1, 0)], self.log_sds[min(live[-1] + 1, _GRID_POINTS - 1)]


def _noise(shape: tuple[int, ...], rng: np.random.Generator | None) -> Array:
    return np.zeros(shape) if rng is None else rng.standard_normal(shape)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _solved(matrices: Array, vectors: Array) -> Array:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def _log_determinant(triangular: Array) -> Array:
    return np.log(triangular.diagonal(0, -2, -1)).sum(axis=-1)


@dataclass(frozen=True)
class Hierarchy:
    """Effect i of each group has the sd `sds[kinds[i]]`; `sd_scales` are the scales of those sds' priors."""

    evidence: Evidence
    prior: Gaussian
    sd_scales: Array
    kinds: Array

    def _log_prior(self, sds: Array) -> Array:
        """Of ln sds, and so with the Jacobian."""
        student = -(SD_PRIOR_DEGREES + 1) / 2 * np.log1p((sds / self.sd_scales) ** 2 / SD_PRIOR_DEGREES)
        return np.sum(np.log(sds) + student, axis=1)

    def _solve(self, sds: Array, rng: np.random.Generator | None) -> Proposals:
        """For each row of sds: a draw of the rest (their means, with no rng), and the log posterior of ln sds."""
        data = self.evidence
        effect_sds = sds[:, self.kinds]

        # Whiten each group's effects by the root of their precision, given θ.
        effect_prior = (effect_sds**-2.0)[:, None, None, :] * np.eye(len(self.kinds))
        effect_root = np.linalg.cholesky(data.own2 + effect_prior)
        whiten = np.linalg.inv(effect_root)
        own = _times(whiten, data.own)
        cross = whiten @ data.cross.mT

        # With the effects integrated out, θ is normal. Whiten that too.
        stacked = cross.reshape(len(sds), -1, len(data.shared))
        prior_precision = self.prior.precision()
        theta_root = np.linalg.cholesky(prior_precision + data.shared2 - stacked.mT @ stacked)
        pull = prior_precision @ self.prior.mean + data.shared - np.einsum("sjq,sjqd->sd", own, cross)
        white_mean = _solved(theta_root, pull)

        # What is left of the two integrals is the likelihood of the sds.
        fit = (np.sum(own**2, axis=(1, 2)) + np.sum(white_mean**2, axis=1)) / 2
        volume = _log_determinant(effect_root).sum(axis=1) + _log_determinant(theta_root)
        prior_volume = len(data.groups) * np.log(effect_sds).sum(axis=1)
        log_density = fit - volume - prior_volume + self._log_prior(sds)

        theta = _solved(theta_root.mT, white_mean + _noise(white_mean.shape, rng))
        white_effects = own - np.einsum("sjqd,sd->sjq", cross, theta) + _noise(own.shape, rng)
        return Proposals(Draws(theta, _times(whiten.mT, white_effects), sds), log_density)

    def _solve_in_batches(self, sds: Array, rng: np.random.Generator | None = None) -> Proposals:
        size = _BATCH_VALUES // (self.evidence.cross.size + self.evidence.shared2.size)
        parts = [self._solve(sds[rows], rng) for rows in batches(len(sds), size)]
        theta = np.concatenate([part.draws.theta for part in parts])
        effects = np.concatenate([part.draws.effects for part in parts])
        return Proposals(Draws(theta, effects, sds), np.concatenate([part.log_weights for part in parts]))

    def conditional_mean(self, sds: Array) -> tuple[Array, Array]:
        """The posterior mean of θ and of the effects, given these sds."""
        means = self._solve(sds[None], None).draws
        return means.theta[0], means.effects[0]

    def given_sds(self, sds: Array, rng: np.random.Generator) -> Draws:
        """One exact draw of the rest for each row of sds."""
        return self._solve_in_batches(sds, rng).draws

    def _sd_grids(self, sweeps: int) -> list[_SdGrid]:
        """Each sd's posterior, with the others held at their means. Every sweep narrows the grids."""
        sds = self.sd_scales.astype(float)
        spans = [tuple(np.log(scale) + _FIRST_SPAN) for scale in sds]
        grids = {}
        for _ in range(sweeps):
            for kind, (low, high) in enumerate(spans):
                log_sds = np.linspace(low, high, _GRID_POINTS)
                trials = np.tile(sds, (_GRID_POINTS, 1))
                trials[:, kind] = np.exp(log_sds)
                log_density = self._solve_in_batches(trials).log_weights
                grids[kind] = _SdGrid(log_sds, log_density - log_density.max())
                sds[kind] = grids[kind].mean_sd()
                spans[kind] = grids[kind].live_span()
        return list(grids.values())

    def typical_sds(self) -> Array:
        return np.array([grid.mean_sd() for grid in self._sd_grids(sweeps=2)])

    def _without_groups(self, count: int, rng: np.random.Generator) -> Proposals:
        covariance = np.linalg.inv(self.prior.precision() + self.evidence.shared2)
        mean, _ = self.conditional_mean(self.sd_scales)
        theta = mean + rng.standard_normal((count, len(mean))) @ np.linalg.cholesky(covariance).T
        draws = Draws(theta, effects=np.zeros((count, 0, len(self.kinds))), sds=np.zeros((count, len(self.sd_scales))))
        return Proposals(draws, np.zeros(count))

    def at_rms_sds(self, count: int, rng: np.random.Generator) -> Draws:
        """Among many groups, draws of θ with nearly the posterior's mean and covariance, and the effects' means."""
        sds = np.array([grid.rms_sd() for grid in self._sd_grids(sweeps=2)])
        mean, effects = self.conditional_mean(sds)
        covariance = np.linalg.inv(self.prior.precision() + self.evidence.marginal(sds[self.kinds]).curvature)
        offsets = rng.standard_normal((count // 2, len(mean))) @ np.linalg.cholesky(covariance).T
        theta = mean + np.concatenate([offsets, -offsets])
        return Draws(theta, np.tile(effects, (len(theta), 1, 1)), np.tile(sds, (len(theta), 1)))

    def propose(self, count: int, rng: np.random.Generator) -> Proposals:
        """Each sd is drawn on its own, which the weights correct for."""
        if not self.evidence.groups:
            return self._without_groups(count, rng)
        log_sds = []
        log_proposal = np.zeros(count)
        for grid in self._sd_grids(sweeps=3):
            cells = np.linspace(grid.log_sds[0], grid.log_sds[-1], _PROPOSAL_CELLS)
            chances = np.exp(_PROPOSAL_POWER * np.interp(cells, grid.log_sds, grid.log_density))
            picked = rng.choice(len(cells), count, p=chances / chances.sum())
            within_cell = (rng.random(count) - 0.5) * (cells[1] - cells[0])
            log_sds.append(cells[picked] + within_cell)
            log_proposal += np.log(chances[picked])
        solved = self._solve_in_batches(np.exp(np.column_stack(log_sds)), rng)
        return Proposals(solved.draws, solved.log_weights - log_proposal)
