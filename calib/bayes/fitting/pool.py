"""Partial pooling: sites are fitted apart, then their posteriors are joined in a hierarchy."""

import functools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.bayes.fitting.site import Settings, fit_site, spec_for
from calib.bayes.posterior.calibration import Calibration, Network
from calib.bayes.posterior.provenance import Provenance
from calib.bayes.regression.gaussian import Evidence, Gaussian, Hierarchy
from calib.bayes.regression.problem import EFFECTS, Spec
from calib.bayes.samplers.laplace import weighted_draws
from calib.laws.flexible import NEIGHBOURS, Flexible, available_terms
from calib.laws.relations.relation import Relation
from calib.states.screening import Screened
from calib.support.arrays import Array
from calib.support.messages import CalibError, Messages, collect, note, progress, warn
from calib.support.workers import Runner

# How sites differ, and the scale of the prior on each sd: in Hmax/Hs, or in the log of the spread.
KINDS = {"level": 0.03, "pattern": 0.01, "spread": 0.05, "spread pattern": 0.015}


def common_spec(relation: Relation | None, sites: Mapping[str, Screened], likelihood: str) -> Spec:
    """One model for all the sites: for the flexible one, the terms that every site supports."""
    with collect():
        spec = spec_for(relation, max((data.rows for data in sites.values()), key=len), likelihood)
        if not isinstance(spec.structure, Flexible):
            return spec
        supported = [available_terms(data.rows) for data in sites.values()]
    terms = tuple(term for term in supported[0] if term not in NEIGHBOURS and all(term in each for each in supported))
    return replace(spec, structure=replace(spec.structure, terms=terms))


def _fit_quietly(spec: Spec, data: Screened, settings: Settings) -> tuple[Calibration, Messages]:
    with collect() as messages:
        return fit_site(spec, data, settings), messages


def fit_apart(spec: Spec, sites: Mapping[str, Screened], settings: Settings, runner: Runner) -> dict[str, Calibration]:
    # Only each site's likelihood goes on into the pool, so its own draws can be few and fast.
    brief = replace(settings, draws=300, sampler="auto" if settings.sampler == "nuts" else settings.sampler)
    tasks = [(spec, data, brief) for data in sites.values()]
    done = dict(progress(runner.run(_fit_quietly, tasks), "sites", len(tasks)))
    for index, name in enumerate(sites):
        done[index][1].repeat(f"{name}: ")
    return {name: done[index][0] for index, name in enumerate(sites)}


def _directions(spec: Spec, rows: pd.DataFrame) -> tuple[Array, Array]:
    """Independent ways in which a site's coefficients can differ (columns), and the kind of each."""
    size, split = len(spec.names), spec.split
    directions = np.eye(size)
    kinds = np.r_[0, np.ones(split - 1, int), 2, np.full(size - split - 1, 3)]
    if isinstance(spec.structure, Relation):
        # A relation's coefficients are strongly tied, so differences are measured by their effect on the mean.
        slopes = spec.structure.jacobian(spec.weak_prior().mean[:split], spec.design(rows))
        gram = slopes.T @ slopes / len(slopes) + np.diag(1e-6 / spec.structure.prior()[1] ** 2)
        whitening = np.linalg.inv(np.linalg.cholesky(gram)).T
        level_first = np.linalg.qr(np.column_stack([slopes.mean(axis=0) @ whitening, np.eye(split)]))[0]
        directions[:split, :split] = whitening @ level_first
    return directions, kinds


def network_hierarchy(fits: Mapping[str, Calibration], rows: pd.DataFrame) -> tuple[Hierarchy, Array, list[str]]:
    spec = next(iter(fits.values())).spec
    directions, kinds = _directions(spec, rows)
    linear, curvature = [], []
    for fit in fits.values():
        sds = fit.typical_year_sds
        first, second = fit.evidence.marginal(sds)
        # Where a site has almost no rows its curvature can come out negative. It says nothing there.
        values, vectors = np.linalg.eigh(second)
        centre, kept = fit.theta.mean(axis=0), vectors[:, values > 0]
        curvature.append(kept * values[values > 0] @ kept.T)
        linear.append(kept @ kept.T @ (first - second @ centre) + curvature[-1] @ centre)
    first, second = np.array(linear), np.array(curvature)
    evidence = Evidence(
        tuple(fits),
        first.sum(0),
        second.sum(0),
        first @ directions,
        directions.T @ second @ directions,
        second @ directions,
    )
    present, kinds = np.unique(kinds, return_inverse=True)
    names = [list(KINDS)[index] for index in present]
    return (
        Hierarchy(evidence, spec.weak_prior(), np.array([KINDS[name] for name in names]), kinds),
        directions,
        names,
    )


def pool(fits: Mapping[str, Calibration], rows: pd.DataFrame, settings: Settings) -> Calibration:
    """Join fits of one model. `rows` are sea states typical of the sites."""
    if len(fits) < 2:
        raise CalibError("Pooling needs two or more sites. Name them with --site NAME=FILES.")
    rng, members = np.random.default_rng(settings.seed), list(fits.values())
    spec, count = members[0].spec, settings.draws
    hierarchy, directions, kinds = network_hierarchy(fits, rows)
    draws, diagnostics = weighted_draws(*hierarchy.propose(2 * count, rng), count, rng)
    if settings.sampler == "nuts" or (settings.sampler == "auto" and not diagnostics["passed"]):
        from calib.bayes.samplers import nuts
        from calib.bayes.symbolic.regression import network_model

        rough = hierarchy.propose(2000, rng)[0]
        model = network_model(spec, hierarchy, directions, kinds)
        sampled, diagnostics = nuts.run(model, {"working": rough.theta, "site_sd": rough.sds}, count, settings.seed)
        draws = hierarchy.given_sds(sampled["site_sd"], rng)
    elif not diagnostics["passed"]:
        warn(f"Pooling failed its check (k̂ = {diagnostics['khat']:.2f}). Use --sampler nuts.")
    if len(fits) < 4:
        note(f"With {len(fits)} sites, the spread between sites rests mostly on its prior.")
    sds = draws.sds[:, hierarchy.kinds]
    population = Gaussian.of_draws(draws.theta)
    between = directions * np.mean(sds**2, axis=0) @ directions.T
    year_sds = rng.choice(np.concatenate([fit.year_sds for fit in members]), len(sds))
    if isinstance(spec.structure, Flexible):
        grams = [fit.spec.structure.gram / fit.n for fit in members]  # type: ignore[attr-defined]
        spec = replace(spec, structure=replace(spec.structure, gram=np.mean(grams, axis=0) * sum(f.n for f in members)))
    site_theta = draws.theta[:, None] + draws.effects @ directions.T
    return replace(
        members[0],
        spec=spec,
        provenance=functools.reduce(Provenance.plus, (fit.provenance for fit in members)),
        theta=draws.theta + (sds * rng.standard_normal(sds.shape)) @ directions.T,
        year_sds=year_sds,
        year_effects=np.zeros((len(sds), 0, len(EFFECTS))),
        new_year=year_sds * rng.standard_normal(year_sds.shape),
        prior=Gaussian(population.mean, population.covariance + between),
        evidence=Evidence.empty((), len(spec.names), len(EFFECTS)),
        diagnostics=diagnostics,
        network=Network(tuple(fits), tuple(fit.n for fit in members), tuple(kinds), draws.theta, site_theta, draws.sds),
    )
