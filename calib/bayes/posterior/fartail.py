"""The posterior of a calibration's far tail: whether it is heavier than its law's, and in which seas.

The weight of `HeavyTail` in one record is ρ = ρ₀·(Hs/2 m)^b. The posterior of ρ₀ and b is exact, on a grid.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.support.arrays import Array

# The prior is flat in ln ρ₀ over this grid, and normal in b.
WEIGHTS = np.geomspace(1e-5, 0.1, 25)
POWERS = np.linspace(-4, 3, 15)
_POWER_SD = 1.5
USUAL_HS = 2.0
_GREATEST_WEIGHT = 0.3
# The tail is made heavier only if the data are this many times likelier with it.
_BAYES_FACTOR = 20


def weights_at(hs: Array) -> Array:
    """WEIGHTS × POWERS × rows."""
    return np.minimum(WEIGHTS[:, None, None] * (hs / USUAL_HS) ** POWERS[:, None], _GREATEST_WEIGHT)


@dataclass(frozen=True)
class FarTail:
    """Log likelihoods on WEIGHTS × POWERS, less that of no heavier tail.

    `doubting` leaves room for faults, as the fit does, and `believing` takes every row for a wave. `discounted` rows
    stay likelier as faults than as waves. Above `highest_hs` the weight stays level.
    """

    doubting: Array
    believing: Array
    highest_hs: float
    discounted: int = 0

    def plus(self, other: "FarTail | None") -> "FarTail":
        if other is None:
            return self
        return FarTail(
            doubting=self.doubting + other.doubting,
            believing=self.believing + other.believing,
            highest_hs=max(self.highest_hs, other.highest_hs),
            discounted=self.discounted + other.discounted,
        )

    def with_faults_believed(self) -> "FarTail":
        return replace(self, doubting=self.believing, discounted=0)

    @functools.cached_property
    def _log_joint(self) -> Array:
        prior = np.exp(-((POWERS / _POWER_SD) ** 2) / 2)
        return self.doubting + np.log(prior / prior.sum() / len(WEIGHTS))

    @functools.cached_property
    def _log_bayes_factor(self) -> float:
        return float(np.logaddexp.reduce(self._log_joint, axis=None))

    @property
    def is_heavier(self) -> bool:
        return self._log_bayes_factor > np.log(_BAYES_FACTOR)

    @property
    def _chances(self) -> Array:
        return np.exp(self._log_joint - self._log_bayes_factor)

    def _relative_hs(self, hs: Array) -> Array:
        return np.minimum(hs, self.highest_hs) / USUAL_HS

    def mean_weight(self, hs: Array) -> Array:
        by_power = WEIGHTS @ self._chances
        return np.minimum(self._relative_hs(hs)[:, None] ** POWERS @ by_power, _GREATEST_WEIGHT)

    def weight(self, hs: Array, share: float) -> Array:
        """A draw: the cell of the grid that lies this share of the way through the posterior."""
        cell = np.searchsorted(np.cumsum(self._chances), share)
        row, place = np.unravel_index(cell, self.doubting.shape)
        return np.minimum(WEIGHTS[row] * self._relative_hs(hs) ** POWERS[place], _GREATEST_WEIGHT)


def joined_tail(tails: Sequence[FarTail | None]) -> FarTail | None:
    """The evidence of several sets of rows, together."""
    known = [tail for tail in tails if tail]
    return functools.reduce(FarTail.plus, known) if known else None
