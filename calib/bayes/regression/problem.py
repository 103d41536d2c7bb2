"""One regression, ready to sample: the data in blocks, the prior, and the exact log likelihood."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.regression.gaussian import Evidence, Gaussian, Hierarchy
from calib.laws.likelihood import Likelihood, Observed
from calib.laws.structure import Design, Structure
from calib.states.table import column
from calib.support.arrays import Array, Values
from calib.support.messages import progress
from calib.support.workers import cores

# Each year moves the mean's level, its slope along one predictor, and the log of the spread.
EFFECTS = ("level", "slope", "spread")
YEAR_SD_SCALES = np.array([0.012, 0.012, 0.02])
# Rows in a block, and values worked on at once: few enough for the cache, and enough to release the GIL.
_BLOCK_ROWS = 2000
_BLOCK_VALUES = 64_000
_STEP = 1e-4


@dataclass(frozen=True)
class Spec:
    """A structure, a likelihood, and the record length at which the mean is evaluated."""

    structure: Structure
    likelihood: Likelihood
    record_length: float

    @property
    def names(self) -> tuple[str, ...]:
        spread = (self.likelihood.spread_name + suffix for suffix in self.structure.spread_suffixes)
        return (*self.structure.mean_names, *spread)

    @property
    def split(self) -> int:
        """Where the mean's coefficients end and the spread's begin."""
        return len(self.structure.mean_names)

    def weak_prior(self) -> Gaussian:
        mean, sd = self.structure.prior()
        spread_sd = self.structure.spread_prior_sd(self.likelihood.spread_sd)
        spread_mean = np.r_[self.likelihood.spread_centre, np.zeros(len(spread_sd) - 1)]
        return Gaussian(np.r_[mean, spread_mean], np.diag(np.r_[sd, spread_sd] ** 2))

    def natural(self, theta: Array, *, inverse: bool = False) -> Array:
        """Coefficients from the working scale to the papers' own, or back."""
        values = np.array(theta, float)
        flipped = np.flatnonzero(self.structure.reciprocal())
        values[..., flipped] = 1 / values[..., flipped]
        values[..., self.split] = (np.log if inverse else np.exp)(values[..., self.split])
        return values

    def design(self, rows: pd.DataFrame) -> Design:
        return self.structure.design(rows, self.record_length)

    def evaluate(self, theta: Array, effects: Array | None, design: Design) -> tuple[Array, Array]:
        """Mean and log spread, draws × rows. The spread has one column where it is the same for all rows."""
        mean = self.structure.mean(theta[:, : self.split], design)
        spread = theta[:, self.split :] @ design.basis.T if design.basis.shape[1] > 1 else theta[:, self.split :]
        if effects is None:
            return mean, spread
        return mean + effects[:, :2] @ design.shifts, spread + effects[:, 2:]


@dataclass(frozen=True)
class Block:
    """Rows of one period (−1 for none) and one fold. `rows` are their positions in the table."""

    rows: Array
    period: int
    fold: int
    design: Design
    observed: Observed


def periods_of(rows: pd.DataFrame) -> tuple[Array, list[str]]:
    """Each row's period, and the periods' names: a calendar year of one deployment at one site."""
    years = rows["time"].dt.year.fillna(0).astype(int) if "time" in rows else pd.Series(0, rows.index)
    keys = [years, *(rows[name].fillna("") for name in ("site", "deployment") if name in rows)]
    if "site" in rows and rows["site"].nunique() == 1:
        del keys[1]
    groups = rows.groupby([key.to_numpy() for key in keys], sort=True)
    names = [key if isinstance(key, tuple) else (key,) for key in groups.size().index]
    return groups.ngroup().to_numpy(), [" ".join(map(str, (year or "undated", *rest))) for year, *rest in names]


def blocks_of(spec: Spec, rows: pd.DataFrame, period: Array, fold: Array) -> Iterator[Block]:
    key = (period + 1) * (fold.max() + 1) + fold
    order = np.argsort(key, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
        # pandas is asked for many blocks at a time, but not for so many that the basis is held twice.
        for batch in np.array_split(group, -(-len(group) // (25 * _BLOCK_ROWS))):
            chosen = rows.iloc[batch]
            design = spec.design(chosen)
            ratio = column(chosen, "hmax") / column(chosen, "hs")
            repeats = column(chosen, "record_length") / spec.record_length
            for start in range(0, len(batch), _BLOCK_ROWS):
                part = slice(start, start + _BLOCK_ROWS)
                observed = Observed.of(ratio[part], repeats[part], design.waves[part])
                yield Block(batch[part], int(period[batch[0]]), int(fold[batch[0]]), design.take(part), observed)


@dataclass(frozen=True)
class Problem:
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
        period, names = periods_of(rows) if year_effects else (np.full(len(rows), -1), [])
        evidence = Evidence.empty(names, len(spec.names), len(EFFECTS))
        blocks = blocks_of(spec, rows, period, np.zeros(len(rows), int) if folds is None else folds)
        return cls(spec, list(blocks), prior or spec.weak_prior(), evidence.plus(earlier) if earlier else evidence)

    @property
    def size(self) -> int:
        return sum(len(block.rows) for block in self.blocks)

    def without_fold(self, fold: int) -> "Problem":
        return replace(self, blocks=[block for block in self.blocks if block.fold != fold])

    def hierarchy(self, evidence: Evidence) -> Hierarchy:
        return Hierarchy(evidence.plus(self.earlier), self.prior, YEAR_SD_SCALES, np.arange(len(EFFECTS)))

    def evaluate(self, block: Block, theta: Array, effects: Array) -> tuple[Array, Array]:
        return self.spec.evaluate(theta, None if block.period < 0 else effects[:, block.period], block.design)

    def log_densities(self, block: Block, theta: Array, effects: Array) -> Array:
        """Draws × the block's rows, with no allowance for faults."""
        with np.errstate(all="ignore"):
            return np.concatenate(
                [
                    self.spec.likelihood.log_density(block.observed, *self.evaluate(block, theta[part], effects[part]))
                    for part in _draw_slices(len(theta), len(block.rows))
                ]
            )

    def _block_total(self, block: Block, theta: Array, effects: Array) -> Array:
        observed, totals = block.observed.single(), []
        for part in _draw_slices(len(theta), len(block.rows)):
            with np.errstate(over="ignore"):
                mean, spread = (each.astype("f4") for each in self.evaluate(block, theta[part], effects[part]))
            totals.append(self.spec.likelihood.log_likelihood(observed, mean, spread).sum(axis=1, dtype=float))
        return np.concatenate(totals)

    def log_likelihood_at(self, theta: Array, effects: Array) -> float:
        """The total at one point, in full precision."""
        terms = self.spec.likelihood.log_likelihood
        return sum(terms(b.observed, *self.evaluate(b, theta[None], effects[None])).sum() for b in self.blocks)

    def log_likelihood(self, theta: Array, effects: Array) -> Array:
        """The total for each draw."""
        pool = ThreadPoolExecutor(min(cores(), 4))
        try:
            totals = pool.map(lambda block: self._block_total(block, theta, effects), self.blocks)
            return np.sum(list(progress(totals, f"fitting {self.spec.structure.name}", len(self.blocks))), axis=0)
        finally:
            pool.shutdown(cancel_futures=True)

    def _derivatives(self, block: Block, mean: Array, spread: Array, outer: bool) -> tuple[Values, ...]:
        """Slopes and curvatures of each row's log likelihood in its mean and spread, by differences."""
        shifts = _STEP * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[..., None]
        at, up, down, wider, narrower, both, neither = self.spec.likelihood.log_likelihood(
            block.observed, mean + shifts[0], spread + shifts[1]
        )
        by_mean, by_spread = (up - down) / (2 * _STEP), (wider - narrower) / (2 * _STEP)
        if outer:
            return by_mean, by_spread, by_mean**2, by_mean * by_spread, by_spread**2
        mean2, spread2 = (2 * at - up - down) / _STEP**2, (2 * at - wider - narrower) / _STEP**2
        return (
            by_mean,
            by_spread,
            mean2,
            ((2 * at - both - neither) / _STEP**2 - mean2 - spread2) / 2,
            spread2,
        )

    def expand(self, theta: Array, effects: Array, outer: bool = False) -> Evidence:
        """The log likelihood to second order about a point. `outer` uses a curvature that is always positive."""
        size, split = len(theta), self.spec.split
        evidence = Evidence.empty(self.earlier.groups, size, len(EFFECTS))
        # The mean's coefficients, level and slope; then the spread's coefficients and its effect.
        order = np.argsort(np.r_[np.arange(split), size, size + 1, np.arange(split, size), size + 2])
        for block in self.blocks:
            mean, spread = self.evaluate(block, theta[None], effects[None])
            by_mean, by_spread, mean2, mixed, spread2 = self._derivatives(block, mean, spread, outer)
            first = np.column_stack([self.spec.structure.jacobian(theta[:split], block.design), block.design.shifts.T])
            second = np.column_stack([block.design.basis, np.ones(len(block.rows))])
            corner = (first.T * mixed) @ second
            curvature = np.block([[(first.T * mean2) @ first, corner], [corner.T, (second.T * spread2) @ second]])
            curvature = curvature[np.ix_(order, order)]
            point = np.r_[theta, np.zeros(len(EFFECTS)) if block.period < 0 else effects[block.period]]
            linear = np.r_[by_mean @ first, by_spread @ second][order] + curvature @ point
            evidence.shared[:] += linear[:size]
            evidence.shared2[:] += curvature[:size, :size]
            if block.period >= 0:
                evidence.own[block.period] += linear[size:]
                evidence.own2[block.period] += curvature[size:, size:]
                evidence.cross[block.period] += curvature[:size, size:]
        return evidence


def _draw_slices(draws: int, rows: int) -> Iterator[slice]:
    step = max(_BLOCK_VALUES // rows, 1)
    return (slice(start, start + step) for start in range(0, draws, step))
