"""One site's regression as a PyMC model."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from calib.bayes.hierarchy import EFFECTS, SD_PRIOR_DEGREES, YEAR_SD_SCALES, Evidence, Gaussian
from calib.bayes.regression import Problem, Spec
from calib.bayes.versions import Tensor
from calib.shortterm.likelihood import Observed
from calib.shortterm.structure import Design
from calib.support.arrays import Array

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True)
class _Rows:
    """All of a problem's blocks as one, in the table's order."""

    design: Design
    observed: Observed
    period: Array

    @classmethod
    def of(cls, problem: Problem) -> "_Rows":
        blocks = problem.blocks
        order = np.argsort(np.concatenate([block.rows for block in blocks]))
        design = Design.joined([block.design for block in blocks]).take(order)
        ratio = np.concatenate([block.observed.ratio for block in blocks])[order]
        repeats = np.concatenate([block.observed.repeats for block in blocks])[order]
        period = np.concatenate([np.full(len(block.rows), block.period) for block in blocks])[order]
        return cls(design, Observed.of(ratio, repeats, design.waves), period)


def coefficients(spec: Spec, prior: Gaussian) -> Tensor:
    """The working coefficients as one vector. A relation's are also named, each on its paper's scale."""
    import pymc as pm

    sd = np.sqrt(prior.covariance.diagonal())
    if np.allclose(prior.covariance, np.diag(sd**2), atol=0):
        theta = pm.Normal("working", prior.mean, sd, dims="coefficient")
    else:
        theta = pm.MvNormal("working", prior.mean, chol=np.linalg.cholesky(prior.covariance), dims="coefficient")
    if not spec.spread_varies:
        for index, is_divisor in enumerate(spec.structure.reciprocal()):
            pm.Deterministic(spec.names[index], 1 / theta[index] if is_divisor else theta[index])
        pm.Deterministic(spec.names[spec.split], pm.math.exp(theta[spec.split]))
    return theta


def effect_frame(evidence: Evidence, theta: Tensor, sds: Tensor) -> tuple[Tensor, Tensor]:
    """Roughly where the data put each year's effects, and how widely, given the rest. Takes arrays too."""
    precision = evidence.own2.diagonal(0, 1, 2).clip(0) + 1 / sds**2
    pull = evidence.own - (theta[..., None, :, None] * evidence.cross).sum(axis=-2)
    apart = pull / precision
    # One sweep of Gauss-Seidel allows for the ties between level, slope and spread.
    ties = evidence.own2 * np.tri(len(EFFECTS), k=-1)
    centre = apart - (ties * apart[..., None, :]).sum(axis=-1) / precision
    return centre, precision**-0.5


def _year_effects(evidence: Evidence, theta: Tensor) -> Tensor:
    """Effects with a Normal(0, sd) prior, sampled in units in which their posterior has no funnel."""
    import pymc as pm

    sds = pm.HalfStudentT("year_sd", nu=SD_PRIOR_DEGREES, sigma=YEAR_SD_SCALES, dims="effect")
    centre, width = effect_frame(evidence, theta, sds)
    standard = pm.Normal("year_standard", -centre / width, sds / width, dims=("period", "effect"))
    return pm.Deterministic("year_effect", centre + width * standard, dims=("period", "effect"))


def _log_likelihood_of(earlier: Evidence, theta: Tensor, effects: Tensor | None) -> Tensor:
    """`Evidence.log_likelihood`, for one symbolic point."""
    import pytensor.tensor as pt

    total = pt.dot(theta, earlier.shared - pt.dot(earlier.shared2, theta) / 2)
    if effects is None:
        return total
    through_cross = (theta[:, None] * earlier.cross).sum(axis=1)
    through_own = (effects[:, None] * earlier.own2).sum(axis=2)
    return total + (effects * (earlier.own - through_cross - through_own / 2)).sum()


def _observe(spec: Spec, rows: _Rows, mean: Tensor, spread: Tensor) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    def logp(value: Tensor, mean: Tensor, spread: Tensor) -> Tensor:
        observed = replace(rows.observed, ratio=value, log_ratio=pt.log(value))
        return spec.likelihood.log_likelihood(observed, mean, spread, pt)

    def random(mean: Array, spread: Array, rng: np.random.Generator, size: tuple[int, ...] | None = None) -> Array:
        law = spec.likelihood.distribution(mean, spread, rows.design.waves).repeated(rows.observed.repeats)
        return law.quantile(rng.random(size or mean.shape))

    pm.CustomDist("ratio", mean, spread, logp=logp, random=random, observed=rows.observed.ratio)


def regression_model(problem: Problem, evidence: Evidence) -> "pm.Model":
    """`evidence`, the likelihood to second order, only sets the units in which year effects are sampled."""
    import pymc as pm
    import pytensor.tensor as pt

    spec = problem.spec
    earlier = problem.earlier
    rows = _Rows.of(problem)
    with pm.Model(coords={"coefficient": spec.names, "effect": EFFECTS, "period": earlier.groups}) as model:
        theta = coefficients(spec, problem.prior)
        mean = spec.structure.mean(theta[None, : spec.split], rows.design, pt)[0]
        spread = pt.dot(rows.design.basis, theta[spec.split :]) if spec.spread_varies else theta[spec.split]
        effects = None
        if earlier.groups:
            effects = _year_effects(evidence.plus(earlier), theta)
            level, slope, widening = (effects[:, index][rows.period] for index in range(len(EFFECTS)))
            mean = mean + level * rows.design.shifts[0] + slope * rows.design.shifts[1]
            spread = spread + widening
        if earlier.holds_data:
            pm.Potential("earlier_data", _log_likelihood_of(earlier, theta, effects))
        _observe(spec, rows, mean, spread)
    return model
