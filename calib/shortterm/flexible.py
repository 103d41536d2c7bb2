"""The flexible model: Forristall's law with smooth terms, which make each row's mean and shape.

Each term is a sum of overlapping ramps with independent normal heights: a random walk along its
predictor. So beyond the data a term stays level, while its uncertainty goes on growing. The ramps sit
at fixed physical values, which lets calibrations be updated and pooled.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from types import ModuleType

import numpy as np
import pandas as pd

from calib.shortterm.structure import Design, NormalPriors, Structure
from calib.states.table import column, conventions_of, has
from calib.support.arrays import Array, Values
from calib.support.codes import Code
from calib.support.messages import MODERATE, note, warn
from calib.theory.classical import FORRISTALL_H13, THEORIES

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

# Prior sds of the constant and of each ramp: in Hmax/Hs for the mean, and in ln k for the shape.
LEVEL_SD = 0.05
RAMP_SD = 0.02
SHAPE_LEVEL_SD = 0.08
SHAPE_RAMP_SD = 0.03
# Steadies the regression of absent terms on the rest, as this many rows would.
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
            Code.OFFSET_WINDOWS,
            "Hmax follows the Hs of the neighbouring records about as much as its own, so the two seem to come "
            "from offset time windows. Only the flexible model allows for that.",
            MODERATE,
            share=share,
        )
    if share > _NEIGHBOURS_MATTER:
        terms += NEIGHBOURS
    return terms


@dataclass(frozen=True)
class _Lack:
    """Rows that lack the same terms, and the columns of the basis that they lack. Both are masks."""

    rows: Array
    columns: Array


@dataclass(frozen=True)
class Flexible(Structure):
    """`gram` is basisᵀ·basis over the fitted rows. It predicts the terms that a later row lacks from the rest.

    With `assumes_deep`, a row that lacks a depth is taken to be in deep water instead.
    """

    terms: tuple[str, ...]
    hs_definition: str
    gram: Array | None = field(default=None, compare=False)
    assumes_deep: bool = False
    name: str = "flexible"
    needs: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        ramps = [f"_{name}_{ramp + 1}" for name in self.terms for ramp in range(TERMS[name].ramps)]
        suffixes = ("", *ramps)
        object.__setattr__(self, "spread_suffixes", suffixes)
        object.__setattr__(self, "mean_names", tuple(f"mean{suffix}" for suffix in suffixes))

    def uses(self) -> tuple[str, ...]:
        return tuple(TERMS[name].needs for name in self.terms if name not in NEIGHBOURS)

    def _sds(self, level: float, ramp: float) -> Array:
        return np.r_[level, np.full(len(self.mean_names) - 1, ramp)]

    def prior(self) -> NormalPriors:
        return NormalPriors(np.zeros(len(self.mean_names)), self._sds(LEVEL_SD, RAMP_SD))

    def spread_prior_sd(self, likelihood_name: str, constant_sd: float) -> Array:
        # The other likelihoods have no theory to shrink toward, and keep their own wide prior.
        level_sd = SHAPE_LEVEL_SD if likelihood_name == "weibull" else constant_sd
        return self._sds(level_sd, SHAPE_RAMP_SD)

    def _values(self, rows: pd.DataFrame) -> list[Array]:
        """Each term's predictor."""
        values = {name: TERMS[name].values(rows) for name in self.terms}
        if self.assumes_deep:
            values["depth"] = np.nan_to_num(values["depth"])
        return list(values.values())

    def _lacks(self, values: Sequence[Array]) -> Iterator[_Lack]:
        """Each way in which terms are missing. `values` has each term's predictor."""
        missing = np.column_stack([np.isnan(each) for each in values])
        # One number for each set of missing terms, since sorting numbers is far faster than sorting rows.
        bits = 2 ** np.arange(len(self.terms))
        pattern = np.where(missing, bits, 0).sum(axis=1)
        ramps = [TERMS[name].ramps for name in self.terms]
        for code in np.unique(pattern[pattern > 0]):
            rows = pattern == code
            absent_terms = missing[rows.argmax()]
            yield _Lack(rows, np.r_[False, np.repeat(absent_terms, ramps)])

    def _regression(self, absent: Array) -> Array:
        """What turns the present columns of the basis into estimates of the absent ones."""
        present = ~absent
        if self.gram is None:
            return np.zeros((present.sum(), absent.sum()))
        ridge = np.diag(np.r_[0, np.full(present.sum() - 1, _RIDGE)])
        return np.linalg.solve(self.gram[present][:, present] + ridge, self.gram[present][:, absent])

    def _basis(self, rows: pd.DataFrame) -> Array:
        values = self._values(rows)
        ramps = [TERMS[name].basis(each) for name, each in zip(self.terms, values, strict=True)]
        basis = np.column_stack([np.ones(len(rows)), *ramps])
        for lack in self._lacks(values):
            present = basis[np.ix_(lack.rows, ~lack.columns)]
            basis[np.ix_(lack.rows, lack.columns)] = present @ self._regression(lack.columns)
        return basis

    def design(self, rows: pd.DataFrame, record_length: float) -> Design:
        waves = record_length / column(rows, "tm02")
        forristall = THEORIES["forristall"].distribution({}, waves).mean()
        if self.hs_definition == "h13":
            forristall = forristall / FORRISTALL_H13
        hs = TERMS["hs"]
        year_slope = np.log(np.clip(column(rows, "hs"), hs.low, hs.high) / hs.centre)
        shifts = np.array([np.ones(len(rows)), year_slope])
        return Design({"forristall": forristall}, self._basis(rows), shifts, waves)

    def mean(self, coefficients: Array, design: Design, xp: ModuleType = np) -> Array:
        return design.columns["forristall"] + coefficients @ design.basis.T

    def jacobian(self, coefficients: Array, design: Design) -> Array:
        return design.basis

    def unexplained_variance(self, coefficients: Array, rows: pd.DataFrame) -> Values:
        variance = np.zeros(len(rows))
        if self.gram is None:
            return variance
        for lack in self._lacks(self._values(rows)):
            absent = lack.columns
            explained = self.gram[absent][:, ~absent] @ self._regression(absent)
            covariance = (self.gram[absent][:, absent] - explained) / self.gram_rows
            variance[lack.rows] = coefficients[absent] @ covariance @ coefficients[absent]
        return variance

    def note_absent(self, rows: pd.DataFrame) -> None:
        measured = [TERMS[name] for name in self.terms if name not in NEIGHBOURS]
        absent = [term.needs for term in measured if np.isnan(term.values(rows)).all()]
        parametric = conventions_of(rows).parametric
        no_depth = np.isnan(column(rows, "depth"))
        if self.assumes_deep and no_depth.any():
            note(
                Code.DEEP_WATER_ASSUMED,
                "Where no depth is given, deep water is assumed. `depth` lowers the largest wave in shallow water.",
                "deep water" if no_depth.all() else "deep water where no depth is given",
            )
            absent = [name for name in absent if name != "depth"]
        if "tp" in absent and has(rows, "tp") and "tp" not in parametric and "tm02" in parametric:
            note(
                Code.USUAL_PREDICTORS,
                "Tm02 is parametric, so Tp/Tm02 says nothing of the sea, and a usual ratio stands in.",
                "usual Tp/Tm02",
                predictors=["tp"],
            )
            absent.remove("tp")
        if absent:
            note(
                Code.USUAL_PREDICTORS,
                f"No measured {', '.join(absent)} was given; values usual for the calibration's data stand in.",
                f"usual values for {', '.join(absent)}",
                predictors=absent,
            )

    @property
    def gram_rows(self) -> float:
        """How many rows stand behind `gram`: the constant's sum of squares."""
        return 0.0 if self.gram is None else float(self.gram[0, 0])

    def gram_for(self, rows: float) -> Array:
        """`gram`, as if this many rows stood behind it."""
        assert self.gram is not None
        return self.gram * rows / self.gram_rows

    def with_terms(self, terms: Collection[str]) -> "Flexible":
        """The same model with just these terms. In a new one, the rows behind `gram` count as sitting at its centre."""
        new = replace(self, terms=tuple(name for name in TERMS if name in terms), gram=None, assumes_deep=False)
        if self.gram is None:
            return new
        shared = [name for name in self.mean_names if name in new.mean_names]
        were_at = [self.mean_names.index(name) for name in shared]
        are_at = [new.mean_names.index(name) for name in shared]
        gram = np.zeros((len(new.mean_names), len(new.mean_names)))
        gram[np.ix_(are_at, are_at)] = self.gram[np.ix_(were_at, were_at)]
        return replace(new, gram=gram)
