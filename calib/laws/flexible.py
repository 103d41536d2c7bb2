"""The flexible model: Forristall's law, plus smooth terms in the mean and the shape.

Each term is a sum of overlapping ramps with independent normal heights: a random walk along its
predictor. So beyond the data a term stays level, while its uncertainty goes on growing. The ramps sit
at fixed physical values, which lets calibrations be updated and pooled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.laws.structure import Design, Structure
from calib.states.table import column, conventions_of
from calib.support.arrays import Array, Values
from calib.support.messages import note, warn
from calib.theory.laws import FORRISTALL_H13, THEORIES

# Prior sds: of the constant and of each ramp, in Hmax/Hs for the mean and in ln k for the shape.
LEVEL_SD, RAMP_SD = 0.05, 0.02
SHAPE_LEVEL_SD, SHAPE_RAMP_SD = 0.08, 0.03
# A predictor is used if this share of the rows has it.
COVERAGE = 0.9
# A record's Hs is noisy, and a storm's peak is picked for its noise; the neighbouring records tell how much.
# They are used if they surely explain the first share of Hmax. At the second, the time windows are offset.
NEIGHBOURS_MATTER, OFFSET_WINDOW = 0.02, 0.3
_RIDGE = 1.0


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
        if self.needs in conventions_of(rows).parametric and self.needs != "tm02":
            return np.full(len(rows), np.nan)
        return self.value(rows) if self.value else column(rows, self.needs)

    def basis(self, values: Array) -> Array:
        """Integrals of hat functions, whose sum is a straight line."""
        scale = np.log if self.log else np.asarray
        low, high = scale(self.low), scale(self.high)
        position = (scale(np.r_[self.centre, values]) - low) / (high - low) * (self.ramps - 1)
        reach = np.clip(position[:, None] - np.arange(self.ramps), -1, 1)
        ramps = (reach - reach * np.abs(reach) / 2) * self.size
        return ramps[1:] - ramps[0]


def _period_ratio(rows: pd.DataFrame) -> Array:
    measured = "tm02" not in conventions_of(rows).parametric
    return column(rows, "tp") / column(rows, "tm02") if measured else np.full(len(rows), np.nan)


TERMS = {
    "hs": Term("hs", 0.4, 2.0, 22.0, 12),
    "tm02": Term("tm02", 3.0, 6.0, 14.0, 5),
    "steepness": Term("steepness", 0.008, 0.035, 0.08, 6),
    "tp_ratio": Term("tp", 1.0, 1.5, 3.0, 5, value=_period_ratio),
    "kappa": Term("kappa", 0.1, 0.4, 0.75, 4, log=False),
    "r": Term("r", 0.3, 0.6, 0.85, 4, log=False),
    "nu": Term("nu", 0.3, 0.45, 0.75, 4, log=False),
    "qp": Term("qp", 1.2, 2.2, 4.5, 4),
    "epsilon": Term("epsilon", 0.55, 0.72, 0.88, 4, log=False),
    "depth": Term("depth", 0.1, 0.0, 0.6, 5, False, 1.5, lambda rows: column(rows, "hs") / column(rows, "depth")),
    "hs_before": Term("hs_before", -0.15, 0.0, 0.15, 2, log=False, size=4),
    "hs_after": Term("hs_after", -0.15, 0.0, 0.15, 2, log=False, size=4),
}
NEIGHBOURS = ("hs_before", "hs_after")


def _neighbour_share(rows: pd.DataFrame) -> float:
    """How much of ln Hmax goes with the neighbouring records' Hs, less three standard errors."""
    inputs = np.column_stack([np.ones(len(rows)), *(column(rows, name) for name in NEIGHBOURS)])
    known = ~np.isnan(inputs).any(axis=1)
    if known.mean() < 0.8 or known.sum() < 200:
        return 0.0
    inputs, target = inputs[known], np.log(column(rows, "hmax") / column(rows, "hs"))[known]
    inverse = np.linalg.pinv(inputs.T @ inputs)
    return float((inverse @ inputs.T @ target)[1:].sum() - 3 * target.std() * np.sqrt(abs(inverse[1:, 1:].sum())))


def available_terms(rows: pd.DataFrame) -> list[str]:
    """The terms that these screened rows can support."""
    terms = [
        n for n, term in TERMS.items() if n not in NEIGHBOURS and np.isfinite(term.values(rows)).mean() >= COVERAGE
    ]
    share = _neighbour_share(rows)
    if share > OFFSET_WINDOW:
        warn(
            "Hmax follows the Hs of the neighbouring records about as much as its own, so the two seem to come "
            "from offset time windows. Only the flexible model allows for that."
        )
    return terms + list(NEIGHBOURS) * (share > NEIGHBOURS_MATTER)


@dataclass(frozen=True)
class Flexible(Structure):
    """`gram` is basisᵀ·basis over the fitted rows. It predicts the terms that a later row lacks from the rest."""

    terms: tuple[str, ...]
    hs_definition: str
    gram: Array | None = field(default=None, compare=False)
    name: str = "flexible"
    needs: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        suffixes = ("", *(f"_{name}_{at + 1}" for name in self.terms for at in range(TERMS[name].ramps)))
        object.__setattr__(self, "spread_suffixes", suffixes)
        object.__setattr__(self, "mean_names", tuple(f"mean{suffix}" for suffix in suffixes))

    def uses(self) -> tuple[str, ...]:
        return tuple(TERMS[name].needs for name in self.terms if name not in NEIGHBOURS)

    def _sds(self, level: float, ramp: float) -> Array:
        return np.r_[level, np.full(len(self.mean_names) - 1, ramp)]

    def prior(self) -> tuple[Array, Array]:
        return np.zeros(len(self.mean_names)), self._sds(LEVEL_SD, RAMP_SD)

    def spread_prior_sd(self, constant_sd: float) -> Array:
        # The other likelihoods have no theory to shrink toward, and keep their own wide prior.
        return self._sds(SHAPE_LEVEL_SD if constant_sd < 0.3 else constant_sd, SHAPE_RAMP_SD)

    def _patterns(self, values: Sequence[Array]) -> list[tuple[Array, Array]]:
        """For each way in which terms are missing: the rows, and the basis columns that they lack."""
        code = sum(np.isnan(each).astype(int) << at for at, each in enumerate(values))
        owner = np.repeat(np.arange(len(self.terms)), [TERMS[name].ramps for name in self.terms])
        return [(code == each, np.r_[False, (each >> owner) & 1 == 1]) for each in np.unique(code) if each]

    def _regression(self, absent: Array) -> Array:
        if self.gram is None:
            return np.zeros(((~absent).sum(), absent.sum()))
        ridge = np.diag(np.r_[0, np.full((~absent).sum() - 1, _RIDGE)])
        return np.linalg.solve(self.gram[~absent][:, ~absent] + ridge, self.gram[~absent][:, absent])

    def design(self, rows: pd.DataFrame, record_length: float) -> Design:
        values = [TERMS[name].values(rows) for name in self.terms]
        ramps = (TERMS[name].basis(each) for name, each in zip(self.terms, values, strict=True))
        basis = np.column_stack([np.ones(len(rows)), *ramps])
        for which, absent in self._patterns(values):
            basis[np.ix_(which, absent)] = basis[np.ix_(which, ~absent)] @ self._regression(absent)
        waves = record_length / column(rows, "tm02")
        forristall = THEORIES["forristall"].law({}, waves).mean() / (
            FORRISTALL_H13 if self.hs_definition == "h13" else 1
        )
        hs = TERMS["hs"]
        slope = np.log(np.clip(column(rows, "hs"), hs.low, hs.high) / hs.centre)
        return Design({"forristall": forristall}, basis, np.array([np.ones(len(rows)), slope]), waves)

    def mean(self, coefficients: Values, design: Design, xp: Any = np) -> Values:
        return design.columns["forristall"] + coefficients @ design.basis.T

    def jacobian(self, coefficients: Array, design: Design) -> Array:
        return design.basis

    def unexplained_variance(self, coefficients: Array, rows: pd.DataFrame) -> Values:
        variance = np.zeros(len(rows))
        if self.gram is not None:
            for which, absent in self._patterns([TERMS[name].values(rows) for name in self.terms]):
                left = self.gram[absent][:, absent] - self.gram[absent][:, ~absent] @ self._regression(absent)
                variance[which] = coefficients[absent] @ left @ coefficients[absent] / self.gram[0, 0]
        return variance

    def note_absent(self, rows: pd.DataFrame) -> None:
        absent = [TERMS[n].needs for n in self.terms if n not in NEIGHBOURS and np.isnan(TERMS[n].values(rows)).all()]
        if absent:
            note(f"No measured {', '.join(absent)} was given; values usual for the calibration's data stand in.")

    def with_terms(self, terms: Sequence[str]) -> "Flexible":
        """The same model with these terms too. The rows behind `gram` count as sitting at their centres."""
        wider = replace(self, terms=tuple(name for name in TERMS if name in (*self.terms, *terms)), gram=None)
        if self.gram is None:
            return wider
        kept = [wider.mean_names.index(name) for name in self.mean_names]
        gram = np.zeros((len(wider.mean_names),) * 2)
        gram[np.ix_(kept, kept)] = self.gram
        return replace(wider, gram=gram)

    def describe(self) -> dict[str, Any]:
        gram = None if self.gram is None else self.gram.tolist()
        return {"type": "flexible", "terms": self.terms, "hs_definition": self.hs_definition, "gram": gram}
