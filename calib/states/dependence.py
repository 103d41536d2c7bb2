"""The allowance for neighbouring records being alike.

A series is cut into stretches, and the variance of its sum is judged by how those differ. Every error that allows for
serial dependence comes from here.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.states.storms import STORM_SEPARATION
from calib.states.table import epoch_seconds
from calib.support.arrays import Array

STRETCHES = 30

# Fewer storms than this cannot show how much storms differ.
LEAST_STORMS = 5


def equal_stretches(count: int, most: int = STRETCHES) -> Array:
    """A number for each of `count` consecutive rows."""
    return np.arange(count) * min(most, count) // max(count, 1)


def stretches(count: int) -> Array:
    """The same for a test, whose stretches grow both longer and more numerous with the rows."""
    return equal_stretches(count, min(math.ceil(math.sqrt(count)), STRETCHES))


def storm_stretches(high_seas: pd.DataFrame) -> Array:
    """The same for high seas in time order, never cutting a storm if there are enough of them."""
    opens_storm = np.abs(np.diff(epoch_seconds(high_seas))) > STORM_SEPARATION
    storm = np.cumsum(np.r_[0, opens_storm])
    count = storm[-1] + 1
    if count < LEAST_STORMS:
        return stretches(len(high_seas))
    return storm * min(count, STRETCHES) // count


def departures(totals: Array, sizes: Array) -> Array:
    """Of … × stretches, each from its share of them all. Their squares add up to the variance of the whole sum."""
    shares = sizes / sizes.sum()
    # A stretch pulls the mean toward itself, which hides this much of its own departure.
    return (totals - shares * totals.sum(axis=-1, keepdims=True)) / np.sqrt(1 - shares)


def _departures_of(values: Array, stretch: Array) -> Array:
    sizes = np.bincount(stretch)
    return departures(np.bincount(stretch, values)[sizes > 0], sizes[sizes > 0])


def error_of_sum(values: Array, stretch: Array | None = None) -> float:
    """From equal stretches, unless others are given. One stretch alone shows no error."""
    stretch = equal_stretches(len(values)) if stretch is None else stretch
    return float(np.linalg.norm(_departures_of(values, stretch))) if np.ptp(stretch) else 0.0


def design_effect(values: Array, stretch: Array) -> float:
    """How many of these values tell as much as one independent value."""
    if_independent = len(values) * values.var()
    return float(error_of_sum(values, stretch) ** 2 / if_independent) if if_independent > 0 else 1.0


def persistence(centred: Array, shortfall: float = 0.0, greatest: float = 1.0) -> float:
    """How many times the variance of a sum grows, where each value follows on from the one before.

    Their correlation is raised by its known `shortfall` in a sample, and held under the `greatest`.
    """
    correlation = centred[1:] @ centred[:-1] / max(centred @ centred, np.finfo(float).tiny)
    correlation = np.clip(correlation + shortfall, 0, greatest)
    return float((1 + correlation) / (1 - correlation))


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
        sizes = sizes[sizes > 0]
        count = len(values)
        if len(sizes) <= 1:
            return cls(float(values.mean()) if count else math.nan, math.inf, degrees=1.0, worth=min(count, 1))
        shares = sizes / count
        sums = _departures_of(values, stretch)
        independent = values.var(ddof=1) / count
        # A likeness that outlasts a stretch shows between neighbouring ones.
        variance = max(persistence(sums) * (sums @ sums) / count**2, independent)
        worth = count * independent / variance if variance else count
        degrees = max(1 / float(shares @ shares) - 1, 1.0)
        return cls(float(values.mean()), math.sqrt(variance), degrees, float(worth))

    def margin(self, chance: float) -> float:
        """How far chance alone carries the mean to one given side, this often: Student's t."""
        from scipy.special import stdtrit

        return float(stdtrit(self.degrees, 1 - chance) * self.se)
