"""One site's regression: its form, its data, and its log likelihood, both exact and to second order.

The table is cut into blocks, so that no draws × rows matrix is ever held whole.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.hierarchy import EFFECTS, MEAN_EFFECTS, SPREAD_EFFECTS, Draws, Evidence, Gaussian, Quadratic
from calib.bayes.laplace import Mode, Posterior
from calib.shortterm.likelihood import Derivatives, Likelihood, Observed
from calib.shortterm.structure import Design, Structure
from calib.states.table import column
from calib.support.arrays import Array, batches, thinning
from calib.support.progress import progress

NO_PERIOD = -1
# Few enough for the processor's cache.
_BLOCK_ROWS = 5000
# pandas is asked for many blocks at a time, but not for so many that the basis is held twice.
_BATCH_ROWS = 2 * _BLOCK_ROWS
_UNDATED = 0

# Values worked on at once: few enough for the cache.
_BLOCK_VALUES = 64_000
_MANY_ROWS = 30_000

# The least-squares start: how many blocks and steps it takes, and the scatter of Hmax/Hs that it assumes.
_START_BLOCKS = 4
_START_STEPS = 6
_START_SD = 0.15
_SAMPLED_ROWS = 16_000
_TRIAL_DRAWS = 12
# A row counts by itself if the draws move its mean Hmax/Hs, or its log spread, by this sd.
_MOVED_MEAN = 0.008
_MOVED_SPREAD = 0.04


@dataclass(frozen=True)
class Spec:
    """A structure, a likelihood, and the record length in seconds at which the mean is evaluated.

    Its coefficients θ are the mean's, then the spread's.
    """

    structure: Structure
    likelihood: Likelihood
    record_length: float

    @property
    def names(self) -> tuple[str, ...]:
        spread_names = [self.likelihood.spread_name + suffix for suffix in self.structure.spread_suffixes]
        return (*self.structure.mean_names, *spread_names)

    @property
    def split(self) -> int:
        """Where the mean's coefficients end and the spread's begin."""
        return len(self.structure.mean_names)

    @property
    def spread_varies(self) -> bool:
        return len(self.structure.spread_suffixes) > 1

    @property
    def is_nonlinear(self) -> bool:
        """Whether the mean is not linear in its coefficients."""
        return bool(self.structure.nonlinear().any())

    def weak_prior(self) -> Gaussian:
        of_mean = self.structure.prior()
        spread_sd = self.structure.spread_prior_sd(self.likelihood.name, self.likelihood.spread_sd)
        spread_centre = np.r_[self.likelihood.spread_centre, np.zeros(len(spread_sd) - 1)]
        return Gaussian(np.r_[of_mean.mean, spread_centre], np.diag(np.r_[of_mean.sd, spread_sd] ** 2))

    def _flipped(self, coefficients: Array) -> Array:
        values = np.array(coefficients, float)
        divisors = np.flatnonzero(self.structure.reciprocal())
        values[..., divisors] = 1 / values[..., divisors]
        return values

    def natural(self, theta: Array) -> Array:
        """Coefficients from the samplers' working scale to the papers' own."""
        values = self._flipped(theta)
        values[..., self.split] = np.exp(values[..., self.split])
        return values

    def working(self, natural: Array) -> Array:
        """The reverse of `natural`."""
        values = self._flipped(natural)
        values[..., self.split] = np.log(values[..., self.split])
        return values

    def design(self, rows: pd.DataFrame) -> Design:
        return self.structure.design(rows, self.record_length)

    def evaluate(self, theta: Array, effects: Array | None, design: Design) -> tuple[Array, Array]:
        """Mean and log spread, draws × rows. The spread has one column where it is the same for all rows."""
        mean = self.structure.mean(theta[:, : self.split], design)
        spread = theta[:, self.split :]
        if self.spread_varies:
            spread = spread @ design.basis.T
        if effects is None:
            return mean, spread
        return mean + effects[:, MEAN_EFFECTS] @ design.shifts, spread + effects[:, SPREAD_EFFECTS]


@dataclass(frozen=True)
class Block:
    """Rows of one period and one fold. `rows` are their positions in the table."""

    rows: Array
    period: int
    fold: int
    design: Design
    observed: Observed
    hs: Array

    def take(self, rows: Array) -> "Block":
        own = self.design.take(rows), self.observed.take(rows), self.hs[rows]
        return Block(self.rows[rows], self.period, self.fold, *own)


@dataclass(frozen=True)
class Periods:
    """Each row's period, and the periods' names. A period is a calendar year of one deployment at one site."""

    of_row: Array
    names: list[str]

    @classmethod
    def none(cls, rows: pd.DataFrame) -> "Periods":
        return cls(np.full(len(rows), NO_PERIOD), [])

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Periods":
        keys = pd.DataFrame({"year": np.full(len(rows), _UNDATED)})
        if "time" in rows:
            keys["year"] = rows["time"].dt.year.fillna(_UNDATED).to_numpy(int)
        if "site" in rows and rows["site"].nunique() != 1:
            keys["site"] = rows["site"].fillna("").to_numpy()
        if "deployment" in rows:
            keys["deployment"] = rows["deployment"].fillna("").to_numpy()
        groups = keys.groupby(list(keys.columns), sort=True)
        names = []
        for year, *labels in groups.size().index.to_frame().itertuples(index=False):
            names.append(" ".join(map(str, ["undated" if year == _UNDATED else year, *labels])))
        return cls(groups.ngroup().to_numpy(), names)


def _blocks_of_batch(spec: Spec, rows: pd.DataFrame, positions: Array, period: int, fold: int) -> Iterator[Block]:
    chosen = rows.iloc[positions]
    design = spec.design(chosen)
    hs = column(chosen, "hs")
    ratio = column(chosen, "hmax") / hs
    repeats = column(chosen, "record_length") / spec.record_length
    for part in batches(len(positions), _BLOCK_ROWS):
        observed = Observed.of(ratio[part], repeats[part], design.waves[part])
        yield Block(positions[part], period, fold, design.take(part), observed, hs[part])


def _blocks_of(spec: Spec, rows: pd.DataFrame, period: Array, fold: Array) -> Iterator[Block]:
    order = np.lexsort((fold, period))
    changes = (np.diff(period[order]) != 0) | (np.diff(fold[order]) != 0)
    for group in np.split(order, np.flatnonzero(changes) + 1):
        first = group[0]
        for positions in np.array_split(group, math.ceil(len(group) / _BATCH_ROWS)):
            yield from _blocks_of_batch(spec, rows, positions, int(period[first]), int(fold[first]))


@dataclass(frozen=True)
class Problem(Posterior):
    """`earlier` is the evidence of data fitted before. Its groups are all the periods, old and new."""

    spec: Spec
    blocks: list[Block]
    prior: Gaussian
    earlier: Evidence

    @classmethod
    def of(
        cls,
        spec: Spec,
        rows: pd.DataFrame,
        year_effects: bool,
        prior: Gaussian | None = None,
        earlier: Evidence | None = None,
        folds: Array | None = None,
    ) -> "Problem":
        periods = Periods.of(rows) if year_effects else Periods.none(rows)
        evidence = Evidence.empty(periods.names, len(spec.names), len(EFFECTS))
        if earlier:
            evidence = evidence.plus(earlier)
        if folds is None:
            folds = np.zeros(len(rows), int)
        return cls(spec, list(_blocks_of(spec, rows, periods.of_row, folds)), prior or spec.weak_prior(), evidence)

    @property
    def size(self) -> int:
        return sum(len(block.rows) for block in self.blocks)

    @property
    def is_large(self) -> bool:
        """With so many rows the posterior is tight and nearly normal, which allows short cuts."""
        return self.size >= _MANY_ROWS and not self.spec.is_nonlinear

    def only_fold(self, fold: int) -> "Problem":
        return replace(self, blocks=[block for block in self.blocks if block.fold == fold])

    def without_fold(self, fold: int) -> "Problem":
        return replace(self, blocks=[block for block in self.blocks if block.fold != fold])

    def evaluate(self, block: Block, theta: Array, effects: Array) -> tuple[Array, Array]:
        """Mean and log spread, draws × the block's rows."""
        own_effects = None if block.period == NO_PERIOD else effects[:, block.period]
        return self.spec.evaluate(theta, own_effects, block.design)

    def _evaluate_in_parts(self, block: Block, theta: Array, effects: Array) -> Iterator[tuple[Array, Array]]:
        for draws in batches(len(theta), _BLOCK_VALUES // len(block.rows)):
            yield self.evaluate(block, theta[draws], effects[draws])

    def log_densities(self, block: Block, theta: Array, effects: Array) -> Array:
        """Draws × the block's rows, in the precision of its observations, with no allowance for faults."""
        precision = block.observed.ratio.dtype
        parts = []
        with np.errstate(all="ignore"):
            for mean, spread in self._evaluate_in_parts(block, theta, effects):
                law = mean.astype(precision, copy=False), spread.astype(precision, copy=False)
                parts.append(self.spec.likelihood.log_density(block.observed, *law))
        return np.concatenate(parts)

    def _block_total(self, block: Block, theta: Array, effects: Array) -> Array:
        observed = block.observed.single()
        totals = []
        with np.errstate(over="ignore"):
            for mean, spread in self._evaluate_in_parts(block, theta, effects):
                by_row = self.spec.likelihood.log_likelihood(observed, mean.astype("f4"), spread.astype("f4"))
                totals.append(by_row.sum(axis=1, dtype=float))
        return np.concatenate(totals)

    def log_likelihood(self, theta: Array, effects: Array) -> Array:
        """The total for each draw."""
        blocks = progress(self.blocks, f"fitting {self.spec.structure.name}")
        return np.sum([self._block_total(block, theta, effects) for block in blocks], axis=0)

    def log_likelihood_at(self, theta: Array, effects: Array) -> float:
        """The total at one point, in full precision."""
        total = 0.0
        for block in self.blocks:
            mean, spread = self.evaluate(block, theta[None], effects[None])
            total += self.spec.likelihood.log_likelihood(block.observed, mean, spread).sum()
        return total

    def expanded(self, theta: Array, effects: Array, outer: bool) -> Evidence:
        size = len(theta)
        evidence = Evidence.empty(self.earlier.groups, size, len(EFFECTS))
        for block in self.blocks:
            part = _block_quadratic(self, block, theta, effects, outer)
            evidence.shared[:] += part.linear[:size]
            evidence.shared2[:] += part.curvature[:size, :size]
            if block.period != NO_PERIOD:
                evidence.own[block.period] += part.linear[size:]
                evidence.own2[block.period] += part.curvature[size:, size:]
                evidence.cross[block.period] += part.curvature[:size, size:]
        return evidence

    def remainders(self, mode: Mode, draws: Draws) -> Array:
        """Among many rows, a draw moves most rows very little, and their small remainders are much alike.

        A sample of those stands for them all. The few rows that the draws move further, such as the highest seas, all
        count.
        """
        if not (self.is_large and mode.is_newtons):
            return super().remainders(mode, draws)
        step = math.ceil(self.size / _SAMPLED_ROWS)
        moved = [_are_moved(self, block, draws) for block in self.blocks]
        whole = [block.take(np.flatnonzero(own)) for block, own in zip(self.blocks, moved, strict=True)]
        sample = [block.take(np.flatnonzero(~own)[::step]) for block, own in zip(self.blocks, moved, strict=True)]
        return _remainder_of(whole, self, mode, draws) + step * _remainder_of(sample, self, mode, draws)

    def starts(self) -> list[Array]:
        return [self.prior.mean, _least_squares_start(self)]


def row_derivatives(problem: Problem, block: Block, theta: Array, effects: Array, outer: bool) -> Derivatives:
    mean, spread = problem.evaluate(block, theta[None], effects[None])
    found = problem.spec.likelihood.derivatives(block.observed, mean[0], spread[0])
    return found.outer() if outer else found


def _block_quadratic(problem: Problem, block: Block, theta: Array, effects: Array, outer: bool) -> Quadratic:
    """In the coefficients, followed by the effects of the block's period. The chain rule, twice."""
    spec = problem.spec
    rows = row_derivatives(problem, block, theta, effects, outer)
    moves_mean = np.column_stack([spec.structure.jacobian(theta[: spec.split], block.design), block.design.shifts.T])
    moves_spread = np.column_stack([block.design.basis, np.ones(len(block.rows))])
    slope = np.r_[rows.by_mean @ moves_mean, rows.by_spread @ moves_spread]
    of_mean = (moves_mean.T * rows.mean_mean) @ moves_mean
    mixed = (moves_mean.T * rows.mean_spread) @ moves_spread
    of_spread = (moves_spread.T * rows.spread_spread) @ moves_spread
    curvature = np.block([[of_mean, mixed], [mixed.T, of_spread]])

    # So far all that moves the mean comes first. Put the coefficients first instead.
    coefficient_at = np.arange(len(theta))
    effect_at = len(theta) + np.arange(len(EFFECTS))
    of_mean_at = np.r_[coefficient_at[: spec.split], effect_at[MEAN_EFFECTS]]
    of_spread_at = np.r_[coefficient_at[spec.split :], effect_at[SPREAD_EFFECTS]]
    order = np.argsort(np.r_[of_mean_at, of_spread_at])
    curvature = curvature[np.ix_(order, order)]

    own_effects = np.zeros(len(EFFECTS)) if block.period == NO_PERIOD else effects[block.period]
    return Quadratic(slope[order] + curvature @ np.r_[theta, own_effects], curvature)


def _least_squares_start(problem: Problem) -> Array:
    """A start for a formula whose prior mean is far from the data, where the likelihood is flat."""
    structure = problem.spec.structure
    split = problem.spec.split
    blocks = problem.blocks[thinning(len(problem.blocks), _START_BLOCKS)]
    ratios = np.concatenate([block.observed.ratio for block in blocks])
    prior_mean = problem.prior.mean[:split]
    prior_weight = np.linalg.inv(problem.prior.covariance[:split, :split]) * _START_SD**2
    coefficients = prior_mean
    for _ in range(_START_STEPS):
        slopes = np.concatenate([structure.jacobian(coefficients, block.design) for block in blocks])
        means = np.concatenate([structure.mean(coefficients[None], block.design)[0] for block in blocks])
        misses = np.nan_to_num(ratios - means, posinf=0, neginf=0)
        pull = slopes.T @ misses + prior_weight @ (prior_mean - coefficients)
        coefficients = coefficients + np.linalg.solve(slopes.T @ slopes + prior_weight, pull)
    return np.r_[coefficients, problem.prior.mean[split:]]


def _remainder_of(blocks: list[Block], problem: Problem, mode: Mode, draws: Draws) -> Array:
    part = replace(problem, blocks=[block for block in blocks if len(block.rows)])
    if not part.blocks:
        return np.zeros(len(draws.theta))
    return part.beyond(part.expanded(mode.theta, mode.effects, outer=False), draws)


def _are_moved(problem: Problem, block: Block, draws: Draws) -> Array:
    means, spreads = problem.evaluate(block, draws.theta[:_TRIAL_DRAWS], draws.effects[:_TRIAL_DRAWS])
    return (means.std(axis=0) > _MOVED_MEAN) | (spreads.std(axis=0) > _MOVED_SPREAD)
