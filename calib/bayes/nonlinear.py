"""The sampler for a formula that is not linear in its coefficients.

Its posterior is a thin, bent ridge, which neither a normal law nor NUTS can follow. But data fix each sea state's mean
far better than they fix the coefficients, so the log likelihood to second order in the mean and the spread holds all
along the ridge. Given the nonlinear coefficients and the years' sds, all else is then normal, and is integrated out.
Sequential Monte Carlo moves only those few, and importance sampling corrects and checks the result.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes import laplace, smc
from calib.bayes.hierarchy import (
    EFFECTS,
    MEAN_EFFECTS,
    SD_PRIOR_DEGREES,
    SPREAD_EFFECTS,
    YEAR_SD_SCALES,
    Draws,
    Gaussian,
    Proposals,
)
from calib.bayes.importance import Sample
from calib.bayes.laplace import Mode, find_mode
from calib.bayes.regression import NO_PERIOD, Problem, row_derivatives
from calib.shortterm.structure import Design
from calib.support.arrays import Array, batches

# Each predictor's range is cut into this many steps.
_STEPS = 32

# A formula with a term larger than this, or not finite, is ruled out at that point.
_LARGEST_TERM = 1e6
_RULED_OUT = -1e30

_PARTICLES_A_DRAW = 2
_LEAST_PARTICLES = 1000
# The search for the peak has a stream of its own, and needs few draws.
_SEARCH_SEED = 0
_SEARCH_DRAWS = 100
# Values worked on at once: few enough for the cache.
_BATCH_VALUES = 100_000
# An sd's prior is cut off this many normal sds out, which keeps the sums finite.
_FURTHEST_SCORE = 5.0


def _cell_of_row(design: Design, period: Array) -> Array:
    keys = [period]
    for values in design.columns.values():
        edges = np.linspace(values.min(), values.max(), _STEPS, endpoint=False)
        keys.append(np.digitize(values, edges))
    return pd.Series(period).groupby(keys).ngroup().to_numpy()


def _averaged(design: Design, cell: Array) -> Design:
    count = np.bincount(cell)
    columns = {name: np.bincount(cell, values) / count for name, values in design.columns.items()}
    shifts = np.array([np.bincount(cell, values) / count for values in design.shifts])
    return Design(columns, np.ones((len(count), 1)), shifts, columns["N"])


def _moves(problem: Problem, design: Design, period: Array) -> tuple[Array, Array]:
    """How the spread's coefficient and the years' effects move each cell's mean, and its log spread."""
    spec = problem.spec
    shape = (len(period), len(problem.earlier.groups), len(EFFECTS))
    dated = np.flatnonzero(period != NO_PERIOD)
    on_mean = np.zeros(shape)
    on_mean[dated, period[dated], MEAN_EFFECTS] = design.shifts.T[dated]
    on_spread = np.zeros(shape)
    on_spread[dated, period[dated], SPREAD_EFFECTS] = 1
    of_theta = np.zeros((len(period), len(spec.names)))
    moves_mean = np.column_stack([of_theta, on_mean.reshape(len(period), -1)])
    moves_spread = np.column_stack([of_theta, on_spread.reshape(len(period), -1)])
    moves_spread[:, spec.split] = 1
    return moves_mean, moves_spread


@dataclass(frozen=True)
class Cells:
    """A point is θ followed by every year's effects. Pairs are of the mean, then the log spread.

    `moves` is 2 × cells × a point's length, and leaves out the formula. `centre` is where the expansion was made, and
    `slopes` are summed over a cell's `count` rows. `curvature` is the average row's, which is positive.
    """

    design: Design
    count: Array
    moves: Array
    centre: Array
    slopes: Array
    curvature: Array

    @classmethod
    def about(cls, problem: Problem, theta: Array, effects: Array) -> "Cells":
        rows = Design.joined([block.design for block in problem.blocks])
        period = np.concatenate([np.full(len(block.rows), block.period) for block in problem.blocks])
        parts = [row_derivatives(problem, block, theta, effects, outer=False) for block in problem.blocks]
        slopes = np.concatenate([[part.by_mean, part.by_spread] for part in parts], axis=1)
        bends = [[[part.mean_mean, part.mean_spread], [part.mean_spread, part.spread_spread]] for part in parts]

        cell = _cell_of_row(rows, period)
        design = _averaged(rows, cell)
        _, first_row = np.unique(cell, return_index=True)
        moves = np.array(_moves(problem, design, period[first_row]))
        centre = moves @ np.r_[theta, effects.ravel()]
        centre[0] += problem.spec.structure.mean(theta[None, : problem.spec.split], design)[0]
        summed = np.array([np.bincount(cell, each) for each in slopes])
        return cls(design, np.bincount(cell), moves, centre, summed, np.concatenate(bends, axis=2).mean(axis=2))

    def offsets(self, formula: Array, points: Array) -> Array:
        """From the centre, points × 2 × cells, given the formula's value at each point."""
        found = (self.moves @ points.T).transpose(2, 0, 1) - self.centre
        found[:, 0] += formula
        return found

    def log_likelihood(self, offsets: Array) -> Array:
        return np.sum(offsets * (self.slopes - self.count * (self.curvature @ offsets) / 2), axis=(1, 2))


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
    """Methods take particles × nonlinear coefficients, and particles × the effects' sds."""

    def __init__(self, problem: Problem, cells: Cells) -> None:
        self.spec = problem.spec
        self.cells = cells
        self.years = len(problem.earlier.groups)
        self.linear, self.curvature = _known_before(problem)
        is_nonlinear = self.spec.structure.nonlinear()
        self.nonlinear = np.flatnonzero(is_nonlinear)
        self.straight = np.flatnonzero(~is_nonlinear)
        self.free = np.delete(np.arange(len(self.linear)), self.nonlinear)
        self.weighted_moves = np.einsum("pq,c,qcd->pcd", cells.curvature, cells.count, cells.moves)
        self.moves_curvature = np.tensordot(cells.moves, self.weighted_moves, ([0, 1], [0, 1]))

    def _points(self, nonlinear: Array) -> Array:
        """With every free value at zero."""
        points = np.zeros((len(nonlinear), len(self.linear)))
        points[:, self.nonlinear] = nonlinear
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

    def _normal(self, nonlinear: Array, sds: Array) -> _Normal:
        points = self._points(nonlinear)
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

    def log_posterior(self, nonlinear: Array, sds: Array) -> Array:
        """Up to a constant, and without the sds' own prior."""
        return self._normal(nonlinear, sds).log_integral

    def completed(self, nonlinear: Array, sds: Array, rng: np.random.Generator) -> Proposals:
        """A draw of all else for each particle. The weights take the approximate likelihood out again."""
        normal = self._normal(nonlinear, sds)
        white = normal.white_mean + rng.standard_normal(normal.white_mean.shape)
        points = self._points(nonlinear)
        points[:, self.free] = np.linalg.solve(normal.root.mT, white[..., None])[..., 0]
        theta, effects = np.split(points, [len(self.spec.names)], axis=1)
        draws = Draws(theta, effects.reshape(len(points), self.years, len(EFFECTS)), sds)
        offsets = self.cells.offsets(self._formula(points), points)
        return Proposals(draws, -self.cells.log_likelihood(offsets))


def _sds_at(scores: Array) -> Array:
    """Half Student-t values from standard normal ones."""
    from scipy.special import ndtr, stdtrit

    below = ndtr(scores.clip(-_FURTHEST_SCORE, _FURTHEST_SCORE))
    return YEAR_SD_SCALES * stdtrit(SD_PRIOR_DEGREES, (1 + below) / 2)


class _Target:
    """A particle holds standard normal scores: of the nonlinear coefficients, then of the sds if there are years."""

    def __init__(self, problem: Problem, cells: Cells) -> None:
        self.conditional = Conditional(problem, cells)
        nonlinear = self.conditional.nonlinear
        self.prior = Gaussian(problem.prior.mean[nonlinear], problem.prior.covariance[np.ix_(nonlinear, nonlinear)])
        self.split = len(nonlinear)
        self.size = self.split + (len(EFFECTS) if problem.earlier.groups else 0)
        self.batch = max(_BATCH_VALUES // (len(cells.count) + self.conditional.curvature.size), 1)

    def _values(self, particles: Array) -> list[tuple[Array, Array]]:
        """The nonlinear coefficients and the sds, in batches."""
        of_nonlinear, of_sds = np.split(particles, [self.split], axis=1)
        nonlinear = self.prior.mean + of_nonlinear @ self.prior.root().T
        sds = _sds_at(of_sds) if of_sds.size else np.zeros((len(particles), len(EFFECTS)))
        return [(nonlinear[part], sds[part]) for part in batches(len(particles), self.batch)]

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
