"""Breaking, as a part of each wave's law.

A wave is as high as its law makes it, unless it breaks first. Miche's limit differs from wave to wave, with the period
and the tide, so a share of the waves can stand at each height. How well that limit holds on this bed is uncertain too.
"""

from dataclasses import dataclass

import numpy as np

from calib.design.climate.climate import Depths
from calib.design.longterm.axes import STEP, Axes
from calib.design.longterm.periods import PowerLaw
from calib.support.arrays import Array, Values
from calib.theory.normal import Z90, normal_quantile
from calib.theory.waves import breaking_height

# The sd of the log of a site's true limit over Miche's.
LIMIT_SD = 0.07


@dataclass(frozen=True)
class Breaking:
    """`period` is that of a storm's largest wave."""

    depths: Depths
    period: PowerLaw

    def highest_limit(self, peak: Values) -> Array:
        """Miche's, in a storm of this peak Hs: for a long wave, in the deepest water."""
        return breaking_height(self.period.at(peak, Z90), self.depths.greatest)

    def lowest_limit(self, peak: Values) -> Array:
        return breaking_height(self.period.at(peak, -Z90), self.depths.least)

    def standing_share(self, axes: Axes, log_factors: Array) -> Array:
        """Draws × cells of peak Hs × heights. It falls evenly, in ln height, from the lowest limit to the highest."""
        lowest = np.log(self.lowest_limit(axes.peaks))[:, None]
        highest = np.log(self.highest_limit(axes.peaks))[:, None]
        width = np.maximum(highest - lowest, STEP)
        room = (highest - np.log(axes.heights)).astype("f4") + log_factors[:, None, None].astype("f4")
        return np.clip(room / width.astype("f4"), 0, 1)


def limit_log_factors(count: int, rng: np.random.Generator) -> Array:
    """Evenly spaced quantiles of the log of the true limit over Miche's, shuffled."""
    return rng.permutation([LIMIT_SD * normal_quantile((at + 0.5) / count) for at in range(count)])
