"""The data of the storm model."""

from dataclasses import dataclass, replace

import numpy as np

from calib.states.seasons import MONTH_SHARES, MONTHS, NO_DIRECTION
from calib.support.arrays import Array


@dataclass(frozen=True)
class Peaks:
    """The storms whose Hs topped a threshold, in metres. No sea is higher than `bound`.

    A peak lies between `low` and `high`, which are equal unless an outage hid it. `weight` is then the chance that
    it topped the threshold at all. `month_years` says for how many years each month was observed. With one of
    `octants`, direction plays no part.
    """

    threshold: float
    bound: float
    low: Array
    high: Array
    weight: Array
    month: Array
    octant: Array
    octants: int
    month_years: Array

    def take(self, storms: Array) -> "Peaks":
        return replace(
            self,
            low=self.low[storms],
            high=self.high[storms],
            weight=self.weight[storms],
            month=self.month[storms],
            octant=self.octant[storms],
        )

    @property
    def observed_years(self) -> float:
        return float(self.month_years @ MONTH_SHARES)

    @property
    def count(self) -> float:
        return float(self.weight.sum())

    def by_month(self) -> Array:
        return np.bincount(self.month, self.weight, len(MONTHS))

    def by_month_and_octant(self) -> Array:
        """Of the storms whose direction is known."""
        counts = np.zeros((len(MONTHS), self.octants))
        known = self.octant != NO_DIRECTION
        np.add.at(counts, (self.month[known], self.octant[known]), self.weight[known])
        return counts
