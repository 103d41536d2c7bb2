"""The flexible model's smooth terms, and which of them a table supports.

Each term is a sum of overlapping ramps with independent normal heights: a random walk along its
predictor. So beyond the data a term stays level, while its uncertainty goes on growing. The ramps sit
at fixed physical values, which lets calibrations be updated and pooled.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.states.table import column, conventions_of
from calib.support.arrays import Array
from calib.support.messages import warn

# A predictor is used if this share of the rows has it.
COVERAGE = 0.9
# A record's Hs is noisy, and a storm's peak is picked for its noise; the neighbouring records tell how much.
NEIGHBOURS = ("hs_before", "hs_after")
# They are used if they surely explain this share of ln Hmax.
_NEIGHBOURS_MATTER = 0.02
_SURE_ERRORS = 3
# At this share, Hmax and Hs come from offset time windows.
_OFFSET_WINDOW = 0.3
# The share and the number of rows that must have both neighbours.
_NEIGHBOURED_SHARE = 0.8
_NEIGHBOURED_ROWS = 200


@dataclass(frozen=True)
class Term:
    """Ramps between `low` and `high`, zero at `centre`, on the logarithm if `log`. `size` scales their prior."""

    needs: str
    low: float
    centre: float
    high: float
    ramps: int
    log: bool = True
    size: float = 1.0
    value: Callable[[pd.DataFrame], Array] | None = None

    def values(self, rows: pd.DataFrame) -> Array:
        """The predictor for each row. A parametric one adds nothing to what it was made from, so counts as absent."""
        if self.needs in conventions_of(rows).parametric and self.needs != "tm02":
            return np.full(len(rows), np.nan)
        return self.value(rows) if self.value else column(rows, self.needs)

    def _ramps_at(self, values: Array) -> Array:
        """Ramps × rows, since numpy is slow along a short last axis."""
        scaled = np.log if self.log else np.asarray
        share = (scaled(values) - scaled(self.low)) / (scaled(self.high) - scaled(self.low))
        position = share * (self.ramps - 1)
        reach = np.clip(position - np.arange(self.ramps)[:, None], -1, 1)
        # The integral of a hat function. Neighbouring ones sum to a straight line.
        return (reach - reach * np.abs(reach) / 2) * self.size

    def basis(self, values: Array) -> Array:
        """Rows × ramps."""
        return (self._ramps_at(values) - self._ramps_at(np.array([self.centre]))).T


def _period_ratio(rows: pd.DataFrame) -> Array:
    if "tm02" in conventions_of(rows).parametric:
        return np.full(len(rows), np.nan)
    return column(rows, "tp") / column(rows, "tm02")


def _fullness(rows: pd.DataFrame) -> Array:
    return column(rows, "hs/depth")


TERMS = {
    "hs": Term("hs", low=0.4, centre=2.0, high=22.0, ramps=12),
    "tm02": Term("tm02", low=3.0, centre=6.0, high=14.0, ramps=5),
    "steepness": Term("steepness", low=0.008, centre=0.035, high=0.08, ramps=6),
    "tp_ratio": Term("tp", low=1.0, centre=1.5, high=3.0, ramps=5, value=_period_ratio),
    "kappa": Term("kappa", low=0.1, centre=0.4, high=0.75, ramps=4, log=False),
    "r": Term("r", low=0.3, centre=0.6, high=0.85, ramps=4, log=False),
    "nu": Term("nu", low=0.3, centre=0.45, high=0.75, ramps=4, log=False),
    "qp": Term("qp", low=1.2, centre=2.2, high=4.5, ramps=4),
    "epsilon": Term("epsilon", low=0.55, centre=0.72, high=0.88, ramps=4, log=False),
    "depth": Term("depth", low=0.1, centre=0.0, high=0.6, ramps=5, log=False, size=1.5, value=_fullness),
    "hs_before": Term("hs_before", low=-0.15, centre=0.0, high=0.15, ramps=2, log=False, size=4),
    "hs_after": Term("hs_after", low=-0.15, centre=0.0, high=0.15, ramps=2, log=False, size=4),
}


def _neighbour_share(rows: pd.DataFrame) -> float:
    """How much of ln Hmax surely goes with the neighbouring records' Hs, by least squares."""
    inputs = np.column_stack([np.ones(len(rows)), *(column(rows, name) for name in NEIGHBOURS)])
    known = ~np.isnan(inputs).any(axis=1)
    if known.mean() < _NEIGHBOURED_SHARE or known.sum() < _NEIGHBOURED_ROWS:
        return 0.0
    inputs = inputs[known]
    log_ratio = np.log(column(rows, "hmax") / column(rows, "hs"))[known]
    inverse = np.linalg.pinv(inputs.T @ inputs)
    slopes = (inverse @ inputs.T @ log_ratio)[1:]
    error_of_sum = log_ratio.std() * np.sqrt(abs(inverse[1:, 1:].sum()))
    return float(slopes.sum() - _SURE_ERRORS * error_of_sum)


def available_terms(rows: pd.DataFrame) -> list[str]:
    """The terms that these screened rows can support."""
    measured = [name for name in TERMS if name not in NEIGHBOURS]
    terms = [name for name in measured if np.isfinite(TERMS[name].values(rows)).mean() >= COVERAGE]
    share = _neighbour_share(rows)
    if share > _OFFSET_WINDOW:
        warn(
            "Hmax follows the Hs of the neighbouring records about as much as its own, so the two seem to come "
            "from offset time windows. Only the flexible model allows for that."
        )
    if share > _NEIGHBOURS_MATTER:
        terms += NEIGHBOURS
    return terms
