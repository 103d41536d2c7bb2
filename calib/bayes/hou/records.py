"""The records as Hou's law sees them, and their likelihood."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.shortterm.likelihood import Observed, with_faults
from calib.states.table import column, conventions_of
from calib.support.arrays import Array, Values, batches
from calib.theory.heights import hou_law
from calib.theory.maxima import Law

# Records that agree to these steps in ln ratio, ln N and 1/√P are merged. That takes 0.1 % from the ratio's sd.
_RATIO_STEP = 0.01
_WAVES_STEP = 0.15
_WIDTH_STEP = 0.05
# Pairs of coefficients × records worked on at once: few enough for the processor's cache.
_BATCH_VALUES = 30_000


@dataclass(frozen=True)
class Records:
    """Hmax/Hs, N and Wen's peakedness P of each record, and the `count` of records that it stands for."""

    ratio: Array
    waves: Array
    peakedness: Array
    count: Array
    hs_definition: str

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "Records":
        return cls(
            ratio=column(rows, "hmax") / column(rows, "hs"),
            waves=column(rows, "record_length") / column(rows, "tm02"),
            peakedness=column(rows, "peakedness"),
            count=np.ones(len(rows)),
            hs_definition=conventions_of(rows).hs_definition,
        )

    @functools.cached_property
    def group(self) -> Array:
        """For each record, the number of the merged one that stands for it."""
        steps = [
            np.log(self.ratio) / _RATIO_STEP,
            np.log(self.waves) / _WAVES_STEP,
            self.peakedness**-0.5 / _WIDTH_STEP,
        ]
        cells = [np.floor(each).astype(int) for each in steps]
        cells = [each - each.min() for each in cells]
        return pd.factorize(np.ravel_multi_index(cells, [each.max() + 1 for each in cells]), sort=True)[0]

    def merged(self) -> "Records":
        """Like records as one, so that a fit costs no more for a long series than for a short one."""
        count = np.bincount(self.group).astype(float)
        return replace(
            self,
            ratio=np.bincount(self.group, self.ratio) / count,
            waves=np.bincount(self.group, self.waves) / count,
            peakedness=np.bincount(self.group, self.peakedness) / count,
            count=count,
        )

    def law(self, alpha: Values, gamma: Values) -> Law:
        return hou_law(alpha, gamma, self.peakedness, self.waves, self.hs_definition)

    def observed(self) -> Observed:
        return Observed.of(self.ratio, np.ones(len(self.ratio)), self.waves)

    def log_likelihood(self, alpha: Array, gamma: Array) -> Array:
        """Of all the records, for each pair of coefficients. As in every fit, a rare record may be a fault."""
        observed = self.observed()
        alphas, gammas = (each.reshape(-1, 1) for each in np.broadcast_arrays(alpha, gamma))
        totals = np.empty(len(alphas))
        for pairs in batches(len(alphas), _BATCH_VALUES // len(self.ratio)):
            log_densities = self.law(alphas[pairs], gammas[pairs]).logpdf(self.ratio)
            totals[pairs] = with_faults(log_densities, observed) @ self.count
        return totals.reshape(np.broadcast_shapes(alpha.shape, gamma.shape))
