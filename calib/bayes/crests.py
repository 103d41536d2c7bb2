"""A crest law with three coefficients, fitted to measured crests."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from calib.bayes import laplace
from calib.bayes.design_effect import Dependence
from calib.bayes.fitted import FitProvenance, FittedModel, Settings, estimates_table
from calib.bayes.hierarchy import EFFECTS, Draws, Evidence, Gaussian
from calib.bayes.laplace import Mode, Posterior, find_mode
from calib.shortterm.crests import DEFAULT_CREST_MODEL, CrestModel, CrestSea
from calib.shortterm.interface import Components
from calib.states.crests import CREST_RANGE, is_fixed, screen_crests
from calib.states.screening import Screened
from calib.states.table import Conventions, column, conventions_of, has
from calib.support.arrays import Array, Values, batches, thinning
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, warn
from calib.support.units import DEFAULT_INTERVAL
from calib.theory.crestlaws import CREST_FORMULAS, LINEAR_SCALE, LINEAR_SHAPE, CrestFormula, Higher
from calib.theory.maxima import Distribution, LargestWeibull

CREST_FIT = "crests"
COEFFICIENTS = ("factor", "second_order", "shape")
# The factor is on the crest that one wave in about e^5.5 = 245 tops, so that the shape hardly moves a record's highest.
_PIVOT = 5.5
_LEAST_SHAPE = 1.0

# The priors are normal about the published law: on ln factor, on second_order − 1, and on ln shape.
PRIOR_SDS = np.array([0.1, 0.5, 0.15])
# One record in 10,000 is taken to be a fault, which may lie anywhere.
_LOG_FAULT_DENSITY = np.log(1e-4 / np.ptp(CREST_RANGE))
# The step of the differences, in prior sds.
_STEP = 0.01

# The sampler's check takes about this many rows, to stand for them all.
_CHECKED_ROWS = 4000
# Draws × rows worked on at once: few enough for the cache.
_BATCH_VALUES = 50_000


def _fitted_distribution(formula: CrestFormula, sea: CrestSea, duration: Values, theta: Array) -> LargestWeibull:
    """The distribution of the highest crest over Hs, under the three coefficients."""
    factor, second_order, shape_factor = theta
    own_scale, own_shape = formula.weibull(sea.steepness, sea.ursell)
    scale = LINEAR_SCALE + second_order * (own_scale - LINEAR_SCALE)
    shape = np.maximum(LINEAR_SHAPE + second_order * (own_shape - LINEAR_SHAPE), _LEAST_SHAPE)
    at_pivot = factor * scale * _PIVOT ** (1 / shape)
    shape = shape_factor * shape
    return LargestWeibull(sea.hm0_over_hs * at_pivot / _PIVOT ** (1 / shape), shape, duration / sea.tm02)


class CrestFit(CrestModel, FittedModel):
    """`theta` is draws × COEFFICIENTS, and `new_year` a factor on the crests for each draw.

    Unless a fixed instrument measured its crests, it is `held_up`: never under the second-order law.
    """

    kind = "calibration"

    def __init__(
        self,
        law: str,
        conventions: Conventions,
        provenance: FitProvenance,
        theta: Array,
        new_year: Array,
        dependence: Dependence,
    ) -> None:
        super().__init__(law)
        self.name = f"{law}, calibrated"
        self.conventions: Conventions = conventions
        self.provenance = provenance
        self.theta = theta
        self.new_year = new_year
        self.dependence = dependence
        self.held_up = conventions.instrument != "fixed"

    def coefficients(self, interval: float = DEFAULT_INTERVAL) -> pd.DataFrame:
        """`mean`, `sd`, `lower` and `upper` of each coefficient. All are 1 in the law as it was published."""
        return estimates_table(self.theta, COEFFICIENTS, interval)

    def as_measured(self, rows: pd.DataFrame) -> Self:
        """Against a buoy's crests it is scored as it was fitted."""
        scored = copy(self)
        scored.held_up = self.held_up and is_fixed(rows)
        return scored

    @property
    def _floor(self) -> CrestFormula:
        return self.law if self.law.second_order else CREST_FORMULAS[DEFAULT_CREST_MODEL]

    def uses(self) -> tuple[str, ...]:
        return CrestModel(self._floor.name).uses() if self.held_up else super().uses()

    def _laws(self, rows: pd.DataFrame, duration: Values, thetas: Array) -> Iterator[Distribution]:
        sea = CrestSea.of(rows)
        floor = sea.largest(self._floor, duration)
        for theta in thetas:
            law = _fitted_distribution(self.law, sea, duration, theta)
            yield Higher(law, floor) if self.held_up else law

    @property
    def _in_new_year(self) -> Array:
        return np.column_stack([self.theta[:, 0] * self.new_year, self.theta[:, 1:]])

    def central(self, rows: pd.DataFrame, duration: Values) -> Distribution:
        return next(self._laws(rows, duration, self.theta.mean(axis=0, keepdims=True)))

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        """Two points on each of the posterior's axes have its mean and covariance."""
        draws = self._in_new_year
        variances, axes = np.linalg.eigh(np.cov(draws.T))
        reach = (axes * np.sqrt(len(COEFFICIENTS) * np.maximum(variances, 0))).T
        points = draws.mean(axis=0) + np.concatenate([reach, -reach])
        return Components(list(self._laws(rows, duration, points)), [1 / len(points)] * len(points))

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Distribution]:
        return self._laws(rows, duration, self._in_new_year[:count])

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        super().note_assumptions(rows)
        if self.held_up:
            note(
                Code.CRESTS_HELD_UP,
                "The crests were calibrated without `instrument='fixed'`. A buoy's are too low, so none was let fall "
                f"under those of {self._floor.name}.",
                "calibrated crests kept no lower than the law's",
            )
        has_depth = not np.isnan(column(rows, "depth")).all()
        if self.law.second_order and has_depth and "depth" not in self.ranges:
            warn(
                Code.CRESTS_FITTED_WITHOUT_DEPTH,
                "The crests were calibrated with no depth, so the bed's effect may count twice. Fit with `depth`.",
                MODERATE,
            )

    def warn_outside_fit(self, rows: pd.DataFrame, where: str = "") -> None:
        super().warn_outside_fit(rows, where)
        highest = np.nanmax(column(rows, "hs"))
        if highest > self.ranges["hs"][1] and not self.held_up:
            warn(
                Code.OUTSIDE_FITTED_RANGE,
                f"The crests were calibrated up to an Hs of {self.ranges['hs'][1]:.1f} m, not {highest:.1f} m.",
                MODERATE,
                hs=highest,
            )


def _natural(point: Array) -> Array:
    """The coefficients, from … × 3 values in prior sds."""
    log_factor, extra, log_shape = np.moveaxis(point * PRIOR_SDS, -1, 0)
    return np.stack([np.exp(log_factor), 1 + extra, np.exp(log_shape)], axis=-1)


@dataclass(frozen=True)
class Crests(Posterior):
    """Measured crests over Hs. `design_effect` of them tell as much as one independent record.

    The sampler's θ are in prior sds, and there are no effects of years.
    """

    formula: CrestFormula
    sea: CrestSea
    duration: Array
    ratio: Array
    design_effect: float = 1.0

    prior = Gaussian(np.zeros(len(COEFFICIENTS)), np.eye(len(COEFFICIENTS)))
    earlier = Evidence.empty((), len(COEFFICIENTS), len(EFFECTS))

    @classmethod
    def of(cls, formula: CrestFormula, rows: pd.DataFrame) -> "Crests":
        ratio = column(rows, "crest") / column(rows, "hs")
        return cls(formula, CrestSea.of(rows), column(rows, "record_length"), ratio)

    def distribution(self, theta: Array) -> Distribution:
        return _fitted_distribution(self.formula, self.sea, self.duration, theta)

    def log_likelihoods(self, theta: Array) -> Array:
        """Each record's share of the whole."""
        return np.logaddexp(self.distribution(theta).logpdf(self.ratio), _LOG_FAULT_DENSITY) / self.design_effect

    @property
    def size(self) -> int:
        return len(self.ratio)

    def _by_row(self, points: Array) -> Array:
        """Points × rows."""
        with np.errstate(all="ignore"):
            return np.fmax(self.log_likelihoods(_natural(points).T[..., None]), _LOG_FAULT_DENSITY / self.design_effect)

    def log_likelihood(self, theta: Array, effects: Array | None = None) -> Array:
        parts = batches(len(theta), _BATCH_VALUES // self.size)
        return np.concatenate([self._by_row(theta[part]).sum(axis=1) for part in parts])

    def _curvature(self, theta: Array) -> Array:
        steps = _STEP * np.eye(len(theta))
        along = (steps[:, None] + steps).reshape(-1, len(theta))
        across = (steps[:, None] - steps).reshape(-1, len(theta))
        of_along = self.log_likelihood(theta + along) + self.log_likelihood(theta - along)
        of_across = self.log_likelihood(theta + across) + self.log_likelihood(theta - across)
        return (of_across - of_along).reshape(steps.shape) / (2 * _STEP) ** 2

    def expanded(self, theta: Array, effects: Array, outer: bool) -> Evidence:
        steps = _STEP * np.eye(len(theta))
        slopes = (self._by_row(theta + steps) - self._by_row(theta - steps)) / (2 * _STEP)
        curvature = self.design_effect * slopes @ slopes.T if outer else self._curvature(theta)
        return replace(self.earlier, shared=slopes.sum(axis=1) + curvature @ theta, shared2=curvature)

    def remainders(self, mode: Mode, draws: Draws) -> Array:
        rows = thinning(self.size, _CHECKED_ROWS)
        if rows.step == 1 or not mode.is_newtons:
            return super().remainders(mode, draws)
        sample = replace(self, sea=self.sea.take(rows), duration=self.duration[rows], ratio=self.ratio[rows])
        return rows.step * sample.beyond(sample.expanded(mode.theta, mode.effects, outer=False), draws)


def _checked_draws(crests: Crests, mode: Mode, count: int, rng: np.random.Generator) -> Draws:
    found = laplace.sample(crests, mode, count, rng)
    if not found.diagnostics["passed"]:
        khat = found.diagnostics["khat"]
        words = f"The crests' sampler failed its check (k̂ = {khat:.2f}), so its intervals cannot be trusted."
        warn(Code.SAMPLER_FAILED, words, MODERATE, khat=khat)
    return found.draws


def solve_crests(model: CrestModel, data: Screened, settings: Settings, is_refit: bool = False) -> CrestFit:
    """The rows are in time order. A refit to part of them rests on the whole fit's check."""
    rows = data.rows
    crests = Crests.of(model.law, rows)
    mode = find_mode(crests)
    dependence = Dependence()
    if settings.year_effects:
        dependence = Dependence.of(rows, crests.distribution(_natural(mode.theta)), crests.ratio, with_years=True)
        crests = replace(crests, design_effect=dependence.design_effect)
        mode = find_mode(crests, start=mode)
    rng = np.random.default_rng(settings.seed)
    if is_refit:
        draws = laplace.unchecked_draws(crests, mode.evidence, settings.draws, rng)
    else:
        draws = _checked_draws(crests, mode, settings.draws, rng)
    theta = _natural(draws.theta)
    new_year = np.exp(dependence.year_sd * rng.standard_normal(settings.draws))
    provenance = FitProvenance.of(rows, data.left_out, ("depth",))
    return CrestFit(model.law.name, conventions_of(rows), provenance, theta, new_year, dependence)


def _warn_of_discounted(fit: CrestFit, rows: pd.DataFrame) -> None:
    crests = Crests.of(fit.law, rows)
    law = crests.distribution(fit.theta.mean(axis=0))
    giants = (law.logpdf(crests.ratio) < _LOG_FAULT_DENSITY) & (crests.ratio > law.quantile(0.5))
    if giants.any():
        warn(
            Code.OUTLIERS,
            f"{giants.sum():,} of {len(rows):,} crests, up to {crests.ratio[giants].max():.2f} Hs, lie so far above "
            "the law that they were given little weight, as likely faults. If they are true, its far tail is too low.",
            MODERATE,
            rows=giants.sum(),
        )


def fit_crests(model: CrestModel, data: Screened, settings: Settings) -> CrestFit:
    """The posterior, with what must be said of it. The rows are in time order."""
    model.note_assumptions(data.rows)
    model.warn_outside_fit(data.rows)
    fit = solve_crests(model, data, settings)
    _warn_of_discounted(fit, data.rows)
    return fit


def crest_rows(states: pd.DataFrame, settings: Settings, least: int) -> Screened:
    """The rows of a table that a crest law can be fitted to, in time order."""
    for name in ("likelihood", "sampler"):
        if getattr(settings, name) != getattr(Settings, name):
            raise CalibError(f"A crest law is its own likelihood, and has its own sampler. Drop `{name}`.")
    data = screen_crests(states, settings.min_hs, least)
    if "site" in states and states["site"].nunique() > 1:
        note(
            Code.SITES_SHARE_FIT,
            "The sites' crests share one set of coefficients, and the spread between them counts as between years.",
            "one crest fit for all sites",
        )
    return replace(data, rows=data.rows.sort_values("time", kind="stable")) if has(data.rows, "time") else data
