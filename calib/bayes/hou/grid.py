"""The posterior of α and γ, on a grid that closes in on it.

The data fix a curve in the two far better than a place along it, so each α has its own stretch of γ.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array

# The priors are flat between these. α is the weight of a mixture, and γ keeps a variance wherever P is over 1.
ALPHA_PRIOR = (0.0, 1.0)
GAMMA_PRIOR = (-1.0, 1.0)
_ALPHA_CELLS = 24
_ROUGH_ALPHA_CELLS = 4
_GAMMA_CELLS = 20
# Cells this many nats under the highest are dropped.
_NEGLIGIBLE = 9.0
# The grid closes in for as long as that leaves less than this share of a stretch.
_WORTH_CLOSING = 0.5

LogLikelihood = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class _Stretch:
    """Equal cells between two ends, or between each pair of them."""

    low: Array
    high: Array
    cells: int

    @property
    def step(self) -> Array:
        return (self.high - self.low) / self.cells

    @property
    def middles(self) -> Array:
        return self.low[..., None] + self.step[..., None] * (np.arange(self.cells) + 0.5)

    def around(self, log_density: Array) -> "_Stretch":
        """The part that holds the density, with a cell to spare on each side."""
        matters = log_density > log_density.max(axis=-1, keepdims=True) - _NEGLIGIBLE
        under = np.maximum(matters.argmax(axis=-1) - 1, 0)
        over = np.maximum(matters[..., ::-1].argmax(axis=-1) - 1, 0)
        return _Stretch(self.low + under * self.step, self.high - over * self.step, self.cells)

    def is_much_shorter(self, other: "_Stretch") -> bool:
        return bool(np.any(self.step < _WORTH_CLOSING * other.step))


@dataclass(frozen=True)
class Grid:
    """`log_density` is α × γ."""

    alpha: _Stretch
    gamma: _Stretch
    log_density: Array

    @classmethod
    def over(cls, alpha: _Stretch, log_likelihood: LogLikelihood) -> "Grid":
        low, high = (np.full(alpha.cells, end) for end in GAMMA_PRIOR)
        gamma = _Stretch(low, high, _GAMMA_CELLS)
        while True:
            log_density = log_likelihood(alpha.middles[:, None], gamma.middles)
            closer = gamma.around(log_density)
            if not closer.is_much_shorter(gamma):
                return cls(alpha, gamma, log_density)
            gamma = closer

    @property
    def log_masses(self) -> Array:
        return self.log_density + np.log(self.gamma.step)[:, None]

    def peak(self) -> tuple[float, float]:
        row, place = np.unravel_index(self.log_density.argmax(), self.log_density.shape)
        return float(self.alpha.middles[row]), float(self.gamma.middles[row, place])

    def _ridge_slope(self) -> Array:
        """How the mean of γ changes with α, at each α."""
        weights = np.exp(self.log_density - self.log_density.max(axis=1, keepdims=True))
        return np.gradient(np.average(self.gamma.middles, axis=1, weights=weights), self.alpha.middles)

    def draws(self, count: int, rng: np.random.Generator) -> Array:
        """Draws × (α, γ). Within its cell, each is spread along the ridge and not across it."""
        masses = np.exp(self.log_masses - self.log_masses.max())
        cells = rng.choice(masses.size, count, p=masses.ravel() / masses.sum())
        row, place = np.unravel_index(cells, masses.shape)
        along, across = rng.random((2, count)) - 0.5
        shift = along * self.alpha.step
        gamma = self.gamma.middles[row, place] + shift * self._ridge_slope()[row] + across * self.gamma.step[row]
        return np.column_stack([self.alpha.middles[row] + shift, gamma.clip(*GAMMA_PRIOR)])


def _all_alphas(cells: int) -> _Stretch:
    low, high = map(np.array, ALPHA_PRIOR)
    return _Stretch(low, high, cells)


def rough_peak(log_likelihood: LogLikelihood) -> tuple[float, float]:
    """An α and a γ that fit nearly as well as any."""
    return Grid.over(_all_alphas(_ROUGH_ALPHA_CELLS), log_likelihood).peak()


def posterior_grid(log_likelihood: LogLikelihood) -> Grid:
    alpha = _all_alphas(_ALPHA_CELLS)
    while True:
        grid = Grid.over(alpha, log_likelihood)
        closer = alpha.around(np.logaddexp.reduce(grid.log_masses, axis=1))
        if not closer.is_much_shorter(alpha):
            return grid
        alpha = closer
