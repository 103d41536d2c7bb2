"""The same regressions as PyMC models."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from calib.bayes.regression.gaussian import SD_PRIOR_DEGREES, Evidence, Gaussian, Hierarchy
from calib.bayes.regression.problem import EFFECTS, YEAR_SD_SCALES, Problem, Spec
from calib.laws.likelihood import Observed
from calib.laws.structure import Design
from calib.support.arrays import Array


def _coefficients(spec: Spec, prior: Gaussian, name: str) -> Any:
    """The working coefficients as one vector, and each on the papers' scale under its own name."""
    sd = np.sqrt(prior.covariance.diagonal())
    if np.allclose(prior.covariance, np.diag(sd**2), atol=0):
        theta = pm.Normal(name, prior.mean, sd, dims="coefficient")
    else:
        theta = pm.MvNormal(name, prior.mean, chol=np.linalg.cholesky(prior.covariance), dims="coefficient")
    flipped = np.flatnonzero(spec.structure.reciprocal())
    for index, each in enumerate(spec.names if len(spec.structure.spread_suffixes) == 1 else ()):
        value = theta[index]
        pm.Deterministic(each, 1 / value if index in flipped else pt.exp(value) if index == spec.split else value)
    return theta


def effect_frame(evidence: Evidence, theta: Any, sds: Any) -> tuple[Any, Any]:
    """Roughly where the data put each year's effects, and how tightly, given the rest."""
    precision = evidence.own2.diagonal(0, 1, 2).clip(0) + 1 / sds**2
    pull = evidence.own - (theta[..., None, :, None] * evidence.cross).sum(axis=-2)
    # One sweep of Gauss-Seidel allows for the ties between level, slope and spread.
    first = pull / precision
    ties = evidence.own2 * np.tri(len(EFFECTS), k=-1)
    return first - (ties * first[..., None, :]).sum(axis=-1) / precision, precision**-0.5


def _year_effects(evidence: Evidence, theta: Any) -> Any:
    """Effects with a Normal(0, sd) prior, sampled in units in which their posterior has no funnel."""
    sds = pm.HalfStudentT("year_sd", nu=SD_PRIOR_DEGREES, sigma=YEAR_SD_SCALES, dims="effect")
    centre, width = effect_frame(evidence, theta, sds)
    standard = pm.Normal("year_standard", -centre / width, sds / width, dims=("period", "effect"))
    return pm.Deterministic("year_effect", centre + width * standard, dims=("period", "effect"))


def _joined(problem: Problem) -> tuple[Design, Observed, Array]:
    """All blocks as one, in the table's order."""
    order = np.argsort(np.concatenate([block.rows for block in problem.blocks]))

    def whole(part: Any) -> Array:
        return np.concatenate([part(block) for block in problem.blocks])[order]

    columns = {name: whole(lambda b, name=name: b.design.columns[name]) for name in problem.blocks[0].design.columns}
    design = Design(
        columns,
        whole(lambda b: b.design.basis),
        whole(lambda b: b.design.shifts.T).T,
        whole(lambda b: b.design.waves),
    )
    observed = Observed.of(whole(lambda b: b.observed.ratio), whole(lambda b: b.observed.repeats), design.waves)
    return design, observed, whole(lambda b: np.full(len(b.rows), b.period))


def regression_model(problem: Problem, evidence: Evidence) -> pm.Model:
    """`evidence`, the likelihood to second order, only sets the units in which year effects are sampled."""
    spec, earlier = problem.spec, problem.earlier
    design, observed, period = _joined(problem)

    def logp(value: Any, mean: Any, spread: Any) -> Any:
        here = replace(observed, ratio=value, log_ratio=pt.log(value))
        return spec.likelihood.log_likelihood(here, mean, spread, pt)

    def random(mean: Array, spread: Array, rng: Any = None, size: Any = None) -> Array:
        law = spec.likelihood.law(mean, spread, design.waves).repeated(observed.repeats)
        return law.quantile(rng.random(size or mean.shape))

    with pm.Model(coords={"coefficient": spec.names, "effect": EFFECTS, "period": earlier.groups}) as model:
        theta = _coefficients(spec, problem.prior, "working")
        mean = spec.structure.mean(theta[None, : spec.split], design, pt)[0]
        spread = pt.dot(design.basis, theta[spec.split :]) if design.basis.shape[1] > 1 else theta[spec.split]
        before = pt.dot(theta, earlier.shared - pt.dot(earlier.shared2, theta) / 2)
        if earlier.groups:
            effects = _year_effects(evidence.plus(earlier), theta)
            mean = mean + effects[:, 0][period] * design.shifts[0] + effects[:, 1][period] * design.shifts[1]
            spread = spread + effects[:, 2][period]
            pull = (
                earlier.own
                - (theta[:, None] * earlier.cross).sum(axis=1)
                - (effects[:, None] * earlier.own2).sum(axis=2) / 2
            )
            before += (effects * pull).sum()
        if earlier.shared2.any():
            pm.Potential("earlier_data", before)
        pm.CustomDist("ratio", mean, spread, logp=logp, random=random, observed=observed.ratio)
    return model


def network_model(spec: Spec, hierarchy: Hierarchy, directions: Array, kinds: list[str]) -> pm.Model:
    """Sites scatter about a population. Each site's own coefficients are integrated out exactly.

    A site's fit enters as what it is worth: readings of its coefficients, each with unit noise.
    """
    data = hierarchy.evidence
    with pm.Model(coords={"coefficient": spec.names, "kind": kinds}) as model:
        population = _coefficients(spec, hierarchy.prior, "working")
        sds = pm.HalfStudentT("site_sd", nu=SD_PRIOR_DEGREES, sigma=hierarchy.sd_scales, dims="kind")
        centre = pt.dot(np.linalg.inv(directions), population)
        for index, (linear, curvature) in enumerate(zip(data.own, data.own2, strict=True)):
            values, vectors = np.linalg.eigh(curvature)
            kept = values > 1e-9 * values.max()
            reads = (vectors[:, kept] * np.sqrt(values[kept])).T
            covariance = np.eye(kept.sum()) + pt.dot(reads * sds[hierarchy.kinds] ** 2, reads.T)
            readings = vectors[:, kept].T @ linear / np.sqrt(values[kept])
            pm.MvNormal(f"site_{index}", pt.dot(reads, centre), covariance, observed=readings)
    return model
