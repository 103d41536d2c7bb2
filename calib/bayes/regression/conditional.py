"""Given a formula's curved coefficients and the years' sds, all else is normal, and can be integrated out."""

from dataclasses import dataclass

import numpy as np

from calib.bayes.regression.cells import Cells
from calib.bayes.regression.hierarchy import Draws, Proposals
from calib.bayes.regression.problem import Problem
from calib.bayes.regression.spec import EFFECTS
from calib.support.arrays import Array

# A formula with a term larger than this, or not finite, is ruled out at that point.
_LARGEST_TERM = 1e6
_RULED_OUT = -1e30


@dataclass(frozen=True)
class _Normal:
    """For each particle: the root of the free values' precision, their whitened mean, and their integral's log."""

    root: Array
    white_mean: Array
    log_integral: Array


def _known_before(problem: Problem) -> tuple[Array, Array]:
    """The prior of θ and the earlier data as x·linear − ½ x·curvature·x, for x = θ followed by the effects."""
    from scipy.linalg import block_diag

    earlier = problem.earlier
    precision = problem.prior.precision()
    size = len(precision)
    linear = np.r_[precision @ problem.prior.mean + earlier.shared, earlier.own.ravel()]
    curvature = block_diag(precision + earlier.shared2, *earlier.own2)
    curvature[:size, size:] = earlier.cross.transpose(1, 0, 2).reshape(size, -1)
    curvature[size:, :size] = curvature[:size, size:].T
    return linear, curvature


class Conditional:
    """Methods take particles × curved coefficients, and particles × the effects' sds."""

    def __init__(self, problem: Problem, cells: Cells) -> None:
        self.spec = problem.spec
        self.cells = cells
        self.years = len(problem.earlier.groups)
        self.linear, self.curvature = _known_before(problem)
        is_curved = self.spec.structure.curved()
        self.curved = np.flatnonzero(is_curved)
        self.straight = np.flatnonzero(~is_curved)
        self.free = np.delete(np.arange(len(self.linear)), self.curved)
        self.weighted_moves = np.einsum("pq,c,qcd->pcd", cells.curvature, cells.count, cells.moves)
        self.moves_curvature = np.tensordot(cells.moves, self.weighted_moves, ([0, 1], [0, 1]))

    def _points(self, curved: Array) -> Array:
        """With every free value at zero."""
        points = np.zeros((len(curved), len(self.linear)))
        points[:, self.curved] = curved
        return points

    def _formula(self, points: Array) -> Array:
        return self.spec.structure.mean(points[:, : self.spec.split], self.cells.design)

    def _terms(self, points: Array) -> Array:
        """Particles × terms × cells: the formula at these points, then what each straight coefficient multiplies."""
        steps = np.eye(len(self.linear))[self.straight]
        with np.errstate(all="ignore"):
            base = self._formula(points)
            return np.stack([base, *(self._formula(points + step) - base for step in steps)], axis=1)

    def _of_new_data(self, terms: Array) -> tuple[Array, Array, Array]:
        """Their log likelihood, its slope and its curvature, where every free value is zero."""
        cells = self.cells
        factors = terms[:, 1:]
        offsets = np.tile(-cells.centre, (len(terms), 1, 1))
        offsets[:, 0] += terms[:, 0]
        pull = cells.slopes - cells.count * (cells.curvature @ offsets)
        slope = np.tensordot(pull, cells.moves, 2)
        slope[:, self.straight] += np.einsum("skc,sc->sk", factors, pull[:, 0])
        across = np.zeros((len(terms), *self.curvature.shape))
        across[:, self.straight] = factors @ self.weighted_moves[0]
        curvature = self.moves_curvature + across + across.mT
        curvature[:, self.straight[:, None], self.straight] += (
            cells.curvature[0, 0] * factors * cells.count @ factors.mT
        )
        return cells.log_likelihood(offsets), slope, curvature

    def _normal(self, curved: Array, sds: Array) -> _Normal:
        points = self._points(curved)
        terms = self._terms(points)
        possible = (np.abs(terms) < _LARGEST_TERM).all(axis=(1, 2))
        terms[~possible] = 0
        value, slope, curvature = self._of_new_data(terms)

        value += np.vecdot(points, self.linear - points @ self.curvature / 2)
        slope += self.linear - points @ self.curvature
        curvature += self.curvature
        effect_sds = np.tile(sds, self.years)
        effect_at = np.arange(len(self.spec.names), len(self.linear))
        curvature[:, effect_at, effect_at] += effect_sds**-2.0

        root = np.linalg.cholesky(curvature[:, self.free[:, None], self.free])
        white_mean = np.linalg.solve(root, slope[:, self.free, None])[..., 0]
        volume = np.log(root.diagonal(0, 1, 2)).sum(axis=1) + np.log(effect_sds).sum(axis=1)
        log_integral = value + np.sum(white_mean**2, axis=1) / 2 - volume
        return _Normal(root, white_mean, np.where(possible, log_integral, _RULED_OUT))

    def log_posterior(self, curved: Array, sds: Array) -> Array:
        """Up to a constant, and without the sds' own prior."""
        return self._normal(curved, sds).log_integral

    def completed(self, curved: Array, sds: Array, rng: np.random.Generator) -> Proposals:
        """A draw of all else for each particle. The weights take the approximate likelihood out again."""
        normal = self._normal(curved, sds)
        white = normal.white_mean + rng.standard_normal(normal.white_mean.shape)
        points = self._points(curved)
        points[:, self.free] = np.linalg.solve(normal.root.mT, white[..., None])[..., 0]
        theta, effects = np.split(points, [len(self.spec.names)], axis=1)
        draws = Draws(theta, effects.reshape(len(points), self.years, len(EFFECTS)), sds)
        offsets = self.cells.offsets(self._formula(points), points)
        return Proposals(draws, -self.cells.log_likelihood(offsets))
