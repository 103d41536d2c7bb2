"""The posterior of a crest law's coefficients: a normal law at its peak, corrected by importance weights."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.crests.posterior import COEFFICIENTS, CrestFit, fitted_law
from calib.bayes.fitting.settings import Settings
from calib.bayes.hou.dependence import Dependence
from calib.bayes.posterior.provenance import Provenance
from calib.bayes.samplers.psis import KHAT_LIMIT, resample, smooth_weights
from calib.shortterm.crests import CrestModel, CrestSea
from calib.states.crests import CREST_RANGE, screen_crests
from calib.states.screening import Screened
from calib.states.table import column, conventions_of, has
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn
from calib.theory.crestlaws import CrestFormula
from calib.theory.maxima import Law

# The priors are normal about the published law: on ln factor, on second_order − 1, and on ln shape.
PRIOR_SDS = np.array([0.1, 0.5, 0.15])
# One record in 10,000 is taken to be a fault, which may lie anywhere.
_LOG_FAULT_DENSITY = np.log(1e-4 / np.ptp(CREST_RANGE))
# The peak is sought within this many prior sds, where every law is finite.
_SEARCHED = 6
# The step of the second differences, in prior sds.
_STEP = 0.01
# Proposals are this much wider than the peak suggests, and this many times the draws.
_WIDENING = 1.2
_PROPOSALS = 2
# With more rows than this the posterior is normal, and the weights are spared.
_WEIGHED_ROWS = 2000


def _natural(point: Array) -> Array:
    """The coefficients, from … × 3 values in prior sds."""
    log_factor, extra, log_shape = np.moveaxis(point * PRIOR_SDS, -1, 0)
    return np.stack([np.exp(log_factor), 1 + extra, np.exp(log_shape)], axis=-1)


@dataclass(frozen=True)
class Crests:
    """Measured crests over Hs. `design_effect` of them tell as much as one independent record."""

    formula: CrestFormula
    sea: CrestSea
    duration: Array
    ratio: Array
    design_effect: float = 1.0

    @classmethod
    def of(cls, formula: CrestFormula, rows: pd.DataFrame) -> "Crests":
        ratio = column(rows, "crest") / column(rows, "hs")
        return cls(formula, CrestSea.of(rows), column(rows, "record_length"), ratio)

    def law(self, theta: Array) -> Law:
        return fitted_law(self.formula, self.sea, self.duration, theta)

    def log_likelihoods(self, theta: Array) -> Array:
        """Each record's share of the whole."""
        return np.logaddexp(self.law(theta).logpdf(self.ratio), _LOG_FAULT_DENSITY) / self.design_effect

    def cost(self, point: Array) -> float:
        """Minus the log posterior, at a point in prior sds."""
        return float(point @ point / 2 - self.log_likelihoods(_natural(point)).sum())

    def peak(self, start: Array) -> Array:
        from scipy.optimize import minimize

        return minimize(self.cost, start, method="L-BFGS-B", bounds=[(-_SEARCHED, _SEARCHED)] * len(start)).x

    def curvature(self, peak: Array) -> Array:
        steps = _STEP * np.eye(len(peak))

        def second_difference(first: Array, second: Array) -> float:
            along = self.cost(peak + first + second) + self.cost(peak - first - second)
            across = self.cost(peak + first - second) + self.cost(peak - first + second)
            return (along - across) / (2 * _STEP) ** 2

        return np.array([[second_difference(first, second) for second in steps] for first in steps])


def _draws(crests: Crests, peak: Array, count: int, rng: np.random.Generator) -> Array:
    precisions, axes = np.linalg.eigh(crests.curvature(peak))
    # No direction is less known than under the prior.
    root = (axes / np.sqrt(np.maximum(precisions, 1))).T
    if len(crests.ratio) > _WEIGHED_ROWS:
        return peak + rng.standard_normal((count, len(peak))) @ root
    normal = rng.standard_normal((_PROPOSALS * count, len(peak)))
    proposals = peak + _WIDENING * normal @ root
    log_weights = np.sum(normal**2, axis=1) / 2 - np.array([crests.cost(point) for point in proposals])
    smoothed = smooth_weights(log_weights[None])
    if smoothed.khat[0] > KHAT_LIMIT:
        warn(f"The crests' sampler failed its check (k̂ = {smoothed.khat[0]:.2f}), so its intervals cannot be trusted.")
    return proposals[resample(smoothed.weights[0], count, rng)]


def solve_crests(model: CrestModel, data: Screened, settings: Settings) -> CrestFit:
    """The rows are in time order."""
    rows = data.rows
    crests = Crests.of(model.law, rows)
    peak = crests.peak(np.zeros(len(COEFFICIENTS)))
    dependence = Dependence()
    if settings.year_effects:
        dependence = Dependence.of(rows, crests.law(_natural(peak)), crests.ratio, with_years=True)
        crests = replace(crests, design_effect=dependence.design_effect)
        peak = crests.peak(peak)
    rng = np.random.default_rng(settings.seed)
    theta = _natural(_draws(crests, peak, settings.draws, rng))
    new_year = np.exp(dependence.year_sd * rng.standard_normal(settings.draws))
    provenance = Provenance.of(rows, data.left_out, ("depth",))
    return CrestFit(model.law.name, conventions_of(rows), provenance, theta, new_year, dependence)


def _warn_of_discounted(fit: CrestFit, rows: pd.DataFrame) -> None:
    crests = Crests.of(fit.law, rows)
    law = crests.law(fit.theta.mean(axis=0))
    giants = (law.logpdf(crests.ratio) < _LOG_FAULT_DENSITY) & (crests.ratio > law.quantile(0.5))
    if giants.any():
        warn(
            f"{giants.sum():,} of {len(rows):,} crests, up to {crests.ratio[giants].max():.2f} Hs, lie so far above "
            "the law that they were given little weight, as likely faults. If they are true, its far tail is too low."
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
            raise CalibError(f"A crest law is its own likelihood, and has its own sampler. Drop --{name}.")
    data = screen_crests(states, settings.min_hs, least)
    if "site" in states and states["site"].nunique() > 1:
        note(
            "The sites' crests share one set of coefficients, and the spread between them counts as between years.",
            "one crest fit for all sites",
        )
    return replace(data, rows=data.rows.sort_values("time", kind="stable")) if has(data.rows, "time") else data
