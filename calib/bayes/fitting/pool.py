"""Partial pooling: sites are fitted apart, then their posteriors are joined in a hierarchy."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.bayes.fitting.settings import Settings
from calib.bayes.fitting.site import fit_site, spec_for
from calib.bayes.posterior.calibration import Calibration, Network
from calib.bayes.posterior.fartail import joined_tail
from calib.bayes.posterior.provenance import Provenance
from calib.bayes.regression.gaussian import Evidence, Gaussian, Quadratic
from calib.bayes.regression.network import NetworkProblem
from calib.bayes.regression.spec import EFFECTS, Spec
from calib.bayes.samplers import laplace, nuts
from calib.bayes.samplers.sample import Sample
from calib.bayes.symbolic.network import network_model
from calib.shortterm.flexible import NEIGHBOURS, Flexible, available_terms
from calib.shortterm.relations import Relation
from calib.states.screening import Screened
from calib.support.messages import CalibError, Messages, collect, note, progress, warn
from calib.support.workers import Runner

# Only each site's likelihood goes on into the pool, so its own draws can be few and fast.
_SITE_DRAWS = 300
_PROPOSALS_A_DRAW = 2
_ROUGH_DRAWS = 2000
_FEW_SITES = 4


def common_spec(relation: Relation | None, sites: Mapping[str, Screened], likelihood: str) -> Spec:
    """One model for all the sites: for the flexible one, the terms that every site supports."""
    tables = [data.rows for data in sites.values()]
    with collect():
        spec = spec_for(relation, max(tables, key=len), likelihood)
        if not isinstance(spec.structure, Flexible):
            return spec
        shared = set.intersection(*(set(available_terms(rows)) for rows in tables)) - set(NEIGHBOURS)
    terms = tuple(term for term in spec.structure.terms if term in shared)
    return replace(spec, structure=replace(spec.structure, terms=terms))


def _fit_quietly(spec: Spec, data: Screened, settings: Settings) -> tuple[Calibration, Messages]:
    with collect() as messages:
        return fit_site(spec, data, settings), messages


def fit_apart(spec: Spec, sites: Mapping[str, Screened], settings: Settings, runner: Runner) -> dict[str, Calibration]:
    sampler = "auto" if settings.sampler == "nuts" else settings.sampler
    # A site that is fitted in a worker starts no workers of its own.
    workers = settings.workers if runner == Runner() else 1
    brief = replace(settings, draws=_SITE_DRAWS, sampler=sampler, workers=workers)
    tasks = [(spec, data, brief) for data in sites.values()]
    done = dict(progress(runner.run(_fit_quietly, tasks), "sites", len(tasks)))
    fits = {}
    for index, name in enumerate(sites):
        fits[name], messages = done[index]
        messages.repeat(f"{name}: ")
    return fits


def site_likelihood(fit: Calibration) -> Quadratic:
    """Where a site has almost no rows its curvature can come out negative. It says nothing there."""
    whole = fit.evidence.marginal(fit.typical_year_sds)
    values, vectors = np.linalg.eigh(whole.curvature)
    informed = vectors[:, values > 0]
    curvature = informed * values[values > 0] @ informed.T
    centre = fit.theta.mean(axis=0)
    slope = informed @ informed.T @ (whole.linear - whole.curvature @ centre)
    return Quadratic(slope + curvature @ centre, curvature)


def network_problem(fits: Mapping[str, Calibration], rows: pd.DataFrame) -> NetworkProblem:
    spec = next(iter(fits.values())).spec
    return NetworkProblem.of(spec, {name: site_likelihood(fit) for name, fit in fits.items()}, rows)


def _sample(network: NetworkProblem, settings: Settings, rng: np.random.Generator) -> Sample:
    hierarchy = network.hierarchy
    fast = laplace.resampled(hierarchy.propose(_PROPOSALS_A_DRAW * settings.draws, rng), settings.draws, rng)
    passed = fast.diagnostics["passed"]
    if settings.sampler == "nuts" or (settings.sampler == "auto" and not passed):
        rough = hierarchy.propose(_ROUGH_DRAWS, rng).draws
        guesses = {"working": rough.theta, "site_sd": rough.sds}
        build = functools.partial(network_model, network)
        chains = nuts.run(build, guesses, settings.draws, settings.seed, settings.workers)
        return Sample(hierarchy.given_sds(chains.draws["site_sd"], rng), chains.diagnostics)
    if not passed:
        warn(f"Pooling failed its check (k̂ = {fast.diagnostics['khat']:.2f}). Use --sampler nuts.")
    return fast


def _pooled_spec(members: Sequence[Calibration]) -> Spec:
    """In how the flexible terms go together, each site counts alike."""
    spec = members[0].spec
    if not isinstance(spec.structure, Flexible):
        return spec
    total = sum(fit.n for fit in members)
    structures = [fit.spec.structure for fit in members]
    grams = [each.gram_for(total) for each in structures if isinstance(each, Flexible)]
    return replace(spec, structure=replace(spec.structure, gram=np.mean(grams, axis=0)))


def pool(fits: Mapping[str, Calibration], rows: pd.DataFrame, settings: Settings) -> Calibration:
    """Join fits of one model. `rows` are sea states typical of the sites."""
    if len(fits) < 2:
        raise CalibError("Pooling needs two or more sites. Name them with --site NAME=FILES.")
    rng = np.random.default_rng(settings.seed)
    network = network_problem(fits, rows)
    sample = _sample(network, settings, rng)
    if len(fits) < _FEW_SITES:
        note(
            f"With {len(fits)} sites, the spread between sites rests mostly on its prior.",
            "spread between sites mostly assumed",
        )
    return pooled(fits, network, sample, rng)


def pooled(
    fits: Mapping[str, Calibration], network: NetworkProblem, sample: Sample, rng: np.random.Generator
) -> Calibration:
    """The calibration that a sample of the network's posterior makes."""
    members = list(fits.values())
    draws = sample.draws
    directions = network.directions
    effect_sds = draws.sds[:, network.hierarchy.kinds]
    year_sds = rng.choice(np.concatenate([fit.year_sds for fit in members]), len(effect_sds))
    new_site = draws.theta + (effect_sds * rng.standard_normal(effect_sds.shape)) @ directions.T
    new_year = year_sds * rng.standard_normal(year_sds.shape)
    population = Gaussian.of_draws(draws.theta)
    between_sites = directions * np.mean(effect_sds**2, axis=0) @ directions.T
    own_sites = draws.theta[:, None] + draws.effects @ directions.T
    counts = tuple(fit.n for fit in members)
    return replace(
        members[0],
        spec=_pooled_spec(members),
        provenance=functools.reduce(Provenance.plus, (fit.provenance for fit in members)),
        theta=new_site,
        year_sds=year_sds,
        year_effects=np.zeros((len(new_site), 0, len(EFFECTS))),
        new_year=new_year,
        prior=Gaussian(population.mean, population.covariance + between_sites),
        evidence=Evidence.empty((), len(network.spec.names), len(EFFECTS)),
        diagnostics=sample.diagnostics,
        # So few waves lie in the far tail that the sites are taken to share one.
        far_tail=joined_tail([fit.far_tail for fit in members]),
        network=Network(tuple(fits), counts, network.kinds, draws.theta, own_sites, draws.sds),
    )
