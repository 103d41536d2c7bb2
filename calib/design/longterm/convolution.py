"""From how often storms of each height come, to how often a wave tops each height.

    rate(h) = Σ over kinds and cells of  rate(peak) · P(Hmax > h | peak)

Each draw of the climate meets one draw of the law of the waves.
"""

from dataclasses import dataclass

import numpy as np

from calib.design.longterm.axes import Axes
from calib.design.longterm.peakrates import ByKind
from calib.design.longterm.stormlaw import StormLaw
from calib.support.arrays import Array


@dataclass(frozen=True)
class Kernel:
    """For each kind, P(Hmax > h | peak): draws of the waves' law × cells × heights."""

    chances: dict[str, Array]

    @classmethod
    def of(cls, laws: dict[str, StormLaw], axes: Axes, standing_share: Array | None) -> "Kernel":
        chances = {}
        for kind, law in laws.items():
            waves = law.waves_over(axes)
            if standing_share is not None:
                share = standing_share[: len(waves)] if len(waves) > 1 else standing_share
                waves = waves * share
            for of_draw in waves:
                # In place, since these are the largest arrays of a study.
                of_draw[:] = -np.expm1(-of_draw)
            chances[kind] = waves
        return cls(chances)

    @property
    def draws(self) -> int:
        return len(next(iter(self.chances.values())))

    def averaged(self) -> "Kernel":
        """With no doubt left in it."""
        return Kernel({kind: each.mean(axis=0, keepdims=True) for kind, each in self.chances.items()})

    def wave_rates(self, peak_rates: ByKind) -> Array:
        """Draws × heights: the spells a year with a wave over each height, from draws × cells."""
        first = next(iter(peak_rates))
        rates = np.zeros((len(peak_rates[first]), self.chances[first].shape[-1]), "f4")
        for draw in range(self.draws):
            met = slice(draw, None, self.draws)
            for kind, in_cells in peak_rates.items():
                rates[met] += in_cells[met].astype("f4") @ self.chances[kind][draw]
        return rates
