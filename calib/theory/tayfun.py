"""Tayfun's (1990) law of large crest-to-trough heights in a linear sea."""

from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values
from calib.theory.heights import Heights, rising_root

# The law is an expansion in 1/r. Under this r its waves would grow again as crests and troughs part ways.
LEAST_CORRELATION = 0.1
_LEAST_EXPONENT = 1e-100


@dataclass(frozen=True)
class Tayfun(Heights):
    """Q = √((1 + r)/2r) · (1 + (1 − r²)/(64·r·x²)) · exp(−4x²/(1 + r)), held to 1 or less.

    In w = 4x²/(1 + r), that is a rarity of w − `offset` − ln(1 + `correction`/w).
    """

    rate: Values
    offset: Values
    correction: Values

    @classmethod
    def of(cls, correlation: Values) -> "Tayfun":
        r = np.maximum(correlation, LEAST_CORRELATION)
        return cls(rate=4 / (1 + r), offset=np.log((1 + r) / (2 * r)) / 2, correction=(1 - r) / (16 * r))

    def _unheld(self, w: Values) -> Array:
        return w - self.offset - np.log1p(self.correction / w)

    def _slope(self, w: Values) -> Values:
        return 1 + self.correction / (w * (w + self.correction))

    def rarity(self, x: Values) -> Array:
        return np.maximum(self._unheld(self.rate * x**2), 0)

    def hazard(self, x: Values) -> Array:
        w = self.rate * x**2
        return np.where(self._unheld(w) > 0, self._slope(w) * 2 * self.rate * x, 0)

    def height(self, rarity: Values) -> Array:
        start = np.maximum(rarity + self.offset, _LEAST_EXPONENT)
        w = rising_root(lambda w: (rarity - self._unheld(w)) / self._slope(w), start)
        return np.sqrt(w / self.rate)
