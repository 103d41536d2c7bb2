"""A table cut into blocks, so that no draws × rows matrix is ever held whole."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.regression.spec import Spec
from calib.shortterm.likelihood import Observed
from calib.shortterm.structure import Design
from calib.states.table import column
from calib.support.arrays import Array, batches

NO_PERIOD = -1
# Few enough for the processor's cache.
_BLOCK_ROWS = 5000
# pandas is asked for many blocks at a time, but not for so many that the basis is held twice.
_BATCH_ROWS = 2 * _BLOCK_ROWS
_UNDATED = 0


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


def blocks_of(spec: Spec, rows: pd.DataFrame, period: Array, fold: Array) -> Iterator[Block]:
    order = np.lexsort((fold, period))
    changes = (np.diff(period[order]) != 0) | (np.diff(fold[order]) != 0)
    for group in np.split(order, np.flatnonzero(changes) + 1):
        first = group[0]
        for positions in np.array_split(group, math.ceil(len(group) / _BATCH_ROWS)):
            yield from _blocks_of_batch(spec, rows, positions, int(period[first]), int(fold[first]))
