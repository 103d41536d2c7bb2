"""The generalised Pareto law of an excess y over a threshold, cut off at a greatest excess.

Without the cut, the chance of exceeding y is S(y) = (1 + ξ·y/σ)^(−1/ξ). Written once: `xp` is numpy or pytensor.tensor.
"""

from dataclasses import dataclass
from types import ModuleType

import numpy as np

from calib.support.arrays import Array, Values

# A shape nearer to zero than this is moved out to it, since the formula divides by it.
_LEAST_SHAPE = 3e-4
# Past the end of a law with ξ < 0, 1 + ξ·y/σ is held here, which keeps its logarithm finite.
_LEAST_BASE = 1e-12


@dataclass(frozen=True)
class Pareto:
    """`scale` is σ and `room` the greatest excess, both in metres. `shape` is ξ."""

    scale: Array
    shape: Array
    room: float
    xp: ModuleType = np

    def _safe_shape(self) -> Array:
        near_zero = abs(self.shape) < _LEAST_SHAPE
        return self.xp.where(near_zero, _LEAST_SHAPE, self.shape)

    def _unheld_base(self, excess: Values) -> Array:
        return 1 + self._safe_shape() * excess / self.scale

    def _base(self, excess: Values) -> Array:
        return self.xp.maximum(self._unheld_base(excess), _LEAST_BASE)

    def _uncut(self, base: Array) -> Array:
        return self.xp.exp(-self.xp.log(base) / self._safe_shape())

    def survival(self, excess: Values) -> Array:
        """The chance of a greater excess: (S(y) − S(room)) / (1 − S(room))."""
        beyond_room = self._uncut(self._base(self.room))
        beyond = self._uncut(self._base(self.xp.clip(excess, 0, self.room)))
        return (beyond - beyond_room) / (1 - beyond_room)

    def density(self, excess: Values) -> Array:
        """Per metre, for an excess between 0 and `room`: S(y) / (σ + ξ·y) / (1 − S(room))."""
        unheld = self._unheld_base(excess)
        base = self.xp.maximum(unheld, _LEAST_BASE)
        beyond_room = self._uncut(self._base(self.room))
        density = self._uncut(base) / (self.scale * base * (1 - beyond_room))
        # Past the law's end the held base would leave a density, and a vast one if ξ < −1.
        return self.xp.where(unheld > 0, density, 0)
