"""One regression, ready to sample: the data in blocks, the prior, and the exact log likelihood."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.regression.blocks import NO_PERIOD, Block, Periods, blocks_of
from calib.bayes.regression.gaussian import Evidence, Gaussian
from calib.bayes.regression.hierarchy import Hierarchy
from calib.bayes.regression.spec import EFFECTS, YEAR_SD_SCALES, Spec
from calib.support.arrays import Array, batches
from calib.support.messages import progress
from calib.support.workers import cores

# Values worked on at once: few enough for the cache, and enough to release the GIL.
_BLOCK_VALUES = 64_000
_MOST_THREADS = 4
_MANY_ROWS = 30_000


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
        periods = Periods.of(rows) if year_effects else Periods.none(rows)
        evidence = Evidence.empty(periods.names, len(spec.names), len(EFFECTS))
        if earlier:
            evidence = evidence.plus(earlier)
        if folds is None:
            folds = np.zeros(len(rows), int)
        return cls(spec, list(blocks_of(spec, rows, periods.of_row, folds)), prior or spec.weak_prior(), evidence)

    @property
    def size(self) -> int:
        return sum(len(block.rows) for block in self.blocks)

    @property
    def is_large(self) -> bool:
        """With so many rows the posterior is tight and nearly normal, which allows short cuts."""
        return self.size >= _MANY_ROWS and not self.spec.is_curved

    def only_fold(self, fold: int) -> "Problem":
        return replace(self, blocks=[block for block in self.blocks if block.fold == fold])

    def without_fold(self, fold: int) -> "Problem":
        return replace(self, blocks=[block for block in self.blocks if block.fold != fold])

    def hierarchy(self, evidence: Evidence) -> Hierarchy:
        return Hierarchy(evidence.plus(self.earlier), self.prior, YEAR_SD_SCALES, np.arange(len(EFFECTS)))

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
        pool = ThreadPoolExecutor(min(cores(), _MOST_THREADS))
        try:
            totals = pool.map(lambda block: self._block_total(block, theta, effects), self.blocks)
            return np.sum(list(progress(totals, f"fitting {self.spec.structure.name}", len(self.blocks))), axis=0)
        finally:
            pool.shutdown(cancel_futures=True)

    def log_likelihood_at(self, theta: Array, effects: Array) -> float:
        """The total at one point, in full precision."""
        total = 0.0
        for block in self.blocks:
            mean, spread = self.evaluate(block, theta[None], effects[None])
            total += self.spec.likelihood.log_likelihood(block.observed, mean, spread).sum()
        return total
