"""Means whose errors allow for neighbouring records being alike."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.evaluate.scores import BLOCKS
from calib.states.storms import STORM_SEPARATION
from calib.states.table import epoch_seconds
from calib.support.arrays import Array

# Fewer storms than this cannot show how much storms differ.
LEAST_STORMS = 5


def stretches(count: int) -> Array:
    """A number for each of `count` consecutive rows. The stretches grow both longer and more numerous with the rows."""
    wanted = min(math.ceil(math.sqrt(count)), BLOCKS)
    return np.arange(count) * wanted // max(count, 1)


def storm_stretches(high_seas: pd.DataFrame) -> Array:
    """The same for high seas in time order, never cutting a storm if there are enough of them."""
    opens_storm = np.abs(np.diff(epoch_seconds(high_seas))) > STORM_SEPARATION
    storm = np.cumsum(np.r_[0, opens_storm])
    count = storm[-1] + 1
    if count < LEAST_STORMS:
        return stretches(len(high_seas))
    return storm * min(count, BLOCKS) // count


def _carried_over(sums: Array) -> float:
    """A likeness that outlasts a stretch shows between neighbouring ones, and widens the variance by this factor."""
    if not sums.any():
        return 1.0
    correlation = max(float(sums[1:] @ sums[:-1] / (sums @ sums)), 0.0)
    return (1 + correlation) / (1 - correlation)


@dataclass(frozen=True)
class Mean:
    """`se` has `degrees` of freedom, and is infinite if it cannot be told. `worth` counts independent values."""

    value: float
    se: float
    degrees: float
    worth: float

    @classmethod
    def of(cls, values: Array, stretch: Array) -> "Mean":
        """Of the values that are not NaN. Stretches count from 0. The error is at least that of independent values."""
        known = ~np.isnan(values)
        values = values[known].astype(float)
        stretch = stretch[known]
        sizes = np.bincount(stretch)
        filled = sizes > 0
        sizes = sizes[filled]
        count = len(values)
        if len(sizes) <= 1:
            return cls(float(values.mean()) if count else math.nan, math.inf, degrees=1.0, worth=min(count, 1))
        shares = sizes / count
        # A stretch pulls the mean toward itself, which hides this much of its own departure.
        sums = np.bincount(stretch, values - values.mean())[filled] / np.sqrt(1 - shares)
        independent = values.var(ddof=1) / count
        variance = max(_carried_over(sums) * (sums @ sums) / count**2, independent)
        worth = count * independent / variance if variance else count
        degrees = max(1 / float(shares @ shares) - 1, 1.0)
        return cls(float(values.mean()), math.sqrt(variance), degrees, float(worth))

    def margin(self, chance: float) -> float:
        """How far chance alone carries the mean to one given side, this often: Student's t."""
        from scipy.special import stdtrit

        return float(stdtrit(self.degrees, 1 - chance) * self.se)
