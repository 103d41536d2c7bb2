"""Partial pooling: sites are fitted apart, and then each site's coefficients scatter about a population's."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.bayes import laplace, nuts
from calib.bayes.calibration import Calibration, Network
from calib.bayes.fartail import joined_tail
from calib.bayes.fitted import FitProvenance, Settings
from calib.bayes.hierarchy import EFFECTS, SD_PRIOR_DEGREES, Evidence, Gaussian, Hierarchy, Quadratic
from calib.bayes.importance import Sample
from calib.bayes.regression import Spec
from calib.bayes.site import fit_site, spec_for
from calib.bayes.symbolic import coefficients
from calib.shortterm.flexible import NEIGHBOURS, Flexible, available_terms
from calib.shortterm.relations import Relation
from calib.states.screening import Screened
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, collect, note, said_of, warn
from calib.support.progress import progress
from calib.support.workers import Runner

if TYPE_CHECKING:
    import pymc as pm


# How sites differ, and the scale of the prior on each sd: in Hmax/Hs, or in the log of the spread.
KINDS = {"level": 0.03, "pattern": 0.01, "spread": 0.05, "spread pattern": 0.015}
# Keeps a coefficient that hardly moves the mean within its prior.
_RIDGE = 1e-6

# A site says nothing along a direction with under this share of its greatest curvature.
_UNINFORMED = 1e-9

# Only each site's likelihood goes on into the pool, so its own draws can be few and fast.
_SITE_DRAWS = 300
_PROPOSALS_A_DRAW = 2
_ROUGH_DRAWS = 2000
_FEW_SITES = 4


def _kinds_of_effects(spec: Spec) -> list[str]:
    spread_count = len(spec.names) - spec.split
    return ["level", *["pattern"] * (spec.split - 1), "spread", *["spread pattern"] * (spread_count - 1)]


def _directions(spec: Spec, rows: pd.DataFrame) -> Array:
    """Independent ways in which a site's coefficients can differ, a column each."""
    directions = np.eye(len(spec.names))
    if isinstance(spec.structure, Relation):
        # A relation's coefficients are strongly tied, so differences are measured by their effect on the mean.
        prior = spec.structure.prior()
        slopes = spec.structure.jacobian(prior.mean, spec.design(rows))
        gram = slopes.T @ slopes / len(slopes) + np.diag(_RIDGE / prior.sd**2)
        whitening = np.linalg.inv(np.linalg.cholesky(gram)).T
        level = slopes.mean(axis=0) @ whitening
        level_first = np.linalg.qr(np.column_stack([level, np.eye(spec.split)])).Q
        directions[: spec.split, : spec.split] = whitening @ level_first
    return directions


@dataclass(frozen=True)
class NetworkProblem:
    """A site's coefficients are the population's, plus `directions` times its effects."""

    spec: Spec
    hierarchy: Hierarchy
    directions: Array
    kinds: tuple[str, ...]

    @classmethod
    def of(cls, spec: Spec, sites: Mapping[str, Quadratic], rows: pd.DataFrame) -> "NetworkProblem":
        """From each site's likelihood, and `rows` of sea states that are typical of them all."""
        directions = _directions(spec, rows)
        linear = np.array([site.linear for site in sites.values()])
        curvature = np.array([site.curvature for site in sites.values()])
        evidence = Evidence(
            groups=tuple(sites),
            shared=linear.sum(axis=0),
            shared2=curvature.sum(axis=0),
            own=linear @ directions,
            own2=directions.T @ curvature @ directions,
            cross=curvature @ directions,
        )
        of_effects = _kinds_of_effects(spec)
        kinds = tuple(dict.fromkeys(of_effects))
        scales = np.array([KINDS[kind] for kind in kinds])
        hierarchy = Hierarchy(evidence, spec.weak_prior(), scales, np.array([kinds.index(k) for k in of_effects]))
        return cls(spec, hierarchy, directions, kinds)


def network_model(network: NetworkProblem) -> "pm.Model":
    """Sites scatter about a population. Each site's own coefficients are integrated out exactly.

    A site's fit enters as what it is worth: readings of its coefficients, each with unit noise.
    """
    import pymc as pm
    import pytensor.tensor as pt

    hierarchy = network.hierarchy
    with pm.Model(coords={"coefficient": network.spec.names, "kind": network.kinds}) as model:
        population = coefficients(network.spec, hierarchy.prior)
        sds = pm.HalfStudentT("site_sd", nu=SD_PRIOR_DEGREES, sigma=hierarchy.sd_scales, dims="kind")
        centre = pt.dot(np.linalg.inv(network.directions), population)
        for site in range(len(hierarchy.evidence.groups)):
            values, vectors = np.linalg.eigh(hierarchy.evidence.own2[site])
            informed = values > _UNINFORMED * values.max()
            roots = np.sqrt(values[informed])
            reads = (vectors[:, informed] * roots).T
            readings = vectors[:, informed].T @ hierarchy.evidence.own[site] / roots
            covariance = np.eye(informed.sum()) + pt.dot(reads * sds[hierarchy.kinds] ** 2, reads.T)
            pm.MvNormal(f"site_{site}", pt.dot(reads, centre), covariance, observed=readings)
    return model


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


def _fit_named(name: str, spec: Spec, data: Screened, settings: Settings) -> Calibration:
    with said_of(name):
        return fit_site(spec, data, settings)


def fit_apart(spec: Spec, sites: Mapping[str, Screened], settings: Settings, runner: Runner) -> dict[str, Calibration]:
    sampler = "auto" if settings.sampler == "nuts" else settings.sampler
    # A site that is fitted in a worker starts no workers of its own.
    workers = settings.workers if runner == Runner() else 1
    brief = replace(settings, draws=_SITE_DRAWS, sampler=sampler, workers=workers)
    tasks = [functools.partial(_fit_named, name, spec, data, brief) for name, data in sites.items()]
    return dict(zip(sites, progress(runner.run(tasks), "sites", len(tasks)), strict=True))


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
        warn(
            Code.SAMPLER_FAILED,
            f"Pooling failed its check (k̂ = {fast.diagnostics['khat']:.2f}). Use `sampler='nuts'`.",
            MODERATE,
            khat=fast.diagnostics["khat"],
        )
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
        raise CalibError("Pooling needs two or more sites. Name them with `source=dict(NAME=FILES)`.")
    rng = np.random.default_rng(settings.seed)
    network = network_problem(fits, rows)
    sample = _sample(network, settings, rng)
    if len(fits) < _FEW_SITES:
        note(
            Code.FEW_SITES,
            f"With {len(fits)} sites, the spread between sites rests mostly on its prior.",
            "spread between sites mostly assumed",
            sites=len(fits),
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
        provenance=functools.reduce(FitProvenance.plus, (fit.provenance for fit in members)),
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
