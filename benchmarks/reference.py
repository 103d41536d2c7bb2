"""Rebuild models/reference-*.nc from the archives: python -m benchmarks.reference

One hierarchy holds the sites of both definitions of Hs. A site's coefficients are θ ± δ/2 plus its own effects, with
plus for Hm0 and minus for H1/3, so each definition's sites inform the other's.
"""

import functools
import sys
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from benchmarks.archives import MissingData, where_to_get
from benchmarks.sites import DEPTHS, require_sites, site
from calib.bayes import laplace
from calib.bayes.calibration import Calibration
from calib.bayes.catalogue import FOLDER
from calib.bayes.files import save
from calib.bayes.fitted import FitProvenance, Settings
from calib.bayes.hierarchy import Draws, Evidence, Gaussian, Hierarchy
from calib.bayes.importance import Sample
from calib.bayes.pool import fit_apart, network_problem, pooled, site_likelihood
from calib.bayes.regression import Spec
from calib.shortterm.flexible import TERMS, Flexible
from calib.shortterm.interface import View
from calib.shortterm.likelihood import LIKELIHOODS
from calib.shortterm.theories import TheoryModel
from calib.states.screening import Screened, screen
from calib.states.table import Conventions, has, with_definition, with_metadata
from calib.support.messages import collect
from calib.support.workers import Runner
from calib.theory.classical import THEORIES

DRAWS = 600
RECORD_LENGTH = 1800.0
# Tm02 is left out: Hs and steepness fix it, and with all three the fit drifts low in seas beyond the data.
USED_TERMS = ("hs", "steepness", "tp_ratio", "depth")
SIGNS = {"hm0": 1, "h13": -1}
# The prior sd of δ, over that of θ.
DIFFERENCE_SHARE = 0.5
# No buoy stands in such full water, so there the mean is held to the higher of these laws, to within this sd.
SURF_LAWS = ("glukhovskiy", "battjes-groenendijk")
SURF_SLOPE = 1 / 50
SURF_ZONE = np.array([0.5, 0.6, 0.7])
SURF_ZONE_SD = 0.02
USUAL_WAVES = 250.0
CREDIT = (
    "The reference was fitted to wave buoy data of Manly Hydraulics Laboratory (CC BY 3.0 AU; through IMOS, "
    "CC BY 4.0), the Queensland Government (CC BY 4.0), Cerema CANDHIS, the Marine Institute and Met Éireann, CAMERI, "
    "and the Southwest Regional Coastal Monitoring Programme (Open Government Licence 3)."
)
# A site's name, and a definition of Hs.
Series = tuple[str, str]


def spec_on(definition: str) -> Spec:
    return Spec(Flexible(USED_TERMS, definition, assumes_deep=True), LIKELIHOODS["weibull"], RECORD_LENGTH)


@functools.cache
def site_rows() -> dict[Series, Screened]:
    """Each site on every definition that it has. Fewer sites would make another reference, so all must be there."""
    require_sites(DEPTHS)
    found = {}
    for name, depth in DEPTHS.items():
        states = site(name).assign(depth=float(depth))
        for definition in filter(functools.partial(has, states), SIGNS):
            with collect():
                found[name, definition] = screen(with_definition(states, definition), ["tp"])
    return found


@functools.cache
def site_fits() -> dict[Series, Calibration]:
    fits = {}
    for definition in SIGNS:
        own = {name: data for (name, on), data in site_rows().items() if on == definition}
        with collect():
            apart = fit_apart(spec_on(definition), own, Settings(), Runner())
        fits |= {(name, definition): fit for name, fit in apart.items()}
    return fits


def _to_definition(definition: str) -> np.ndarray:
    """What turns θ and δ, side by side, into one definition's coefficients."""
    same = np.eye(len(spec_on(definition).names))
    return np.hstack([same, SIGNS[definition] / 2 * same])


def _theory_prior() -> Gaussian:
    """The weak prior, but the mean falls with Hs/depth as Glukhovskiy's does from Rayleigh's."""
    spec = spec_on("hm0")
    fullness = np.linspace(0.005, SURF_ZONE[-1], 60)
    shallow = THEORIES["glukhovskiy"].distribution({"hs": fullness, "depth": 1.0}, USUAL_WAVES).mean()
    fall = shallow - THEORIES["rayleigh"].distribution({}, USUAL_WAVES).mean()
    weak = spec.weak_prior()
    of_depth = [name.startswith("mean_depth") for name in spec.names]
    weak.mean[of_depth] = np.linalg.lstsq(TERMS["depth"].basis(fullness), fall)[0]
    return Gaussian(np.r_[weak.mean, 0 * weak.mean], block_diag(weak.covariance, DIFFERENCE_SHARE**2 * weak.covariance))


def _held_in_surf_zone(prior: Gaussian) -> Gaussian:
    """The prior, updated by the theory's means as if they had been measured."""
    reads, targets = [], []
    for definition in SIGNS:
        seas = pd.DataFrame({"hs": 2.0, "tm02": 5.7, "tp": 8.5, "depth": 2.0 / SURF_ZONE, "slope": SURF_SLOPE})
        seas = with_metadata(seas, Conventions(definition))
        design = spec_on(definition).design(seas)
        reads.append(np.hstack([design.basis, 0 * design.basis]) @ _to_definition(definition))
        theory = np.max(
            [View(TheoryModel(name), seas, RECORD_LENGTH).distribution().mean() for name in SURF_LAWS], axis=0
        )
        targets.append(theory - design.columns["forristall"])
    read, target = np.vstack(reads), np.concatenate(targets)
    spread = read @ prior.covariance @ read.T + SURF_ZONE_SD**2 * np.eye(len(target))
    gain = prior.covariance @ read.T @ np.linalg.inv(spread)
    covariance = prior.covariance - gain @ read @ prior.covariance
    return Gaussian(prior.mean + gain @ (target - read @ prior.mean), (covariance + covariance.T) / 2)


def _evidence(fits: dict[Series, Calibration]) -> Evidence:
    likelihoods = [site_likelihood(fit) for fit in fits.values()]
    linear = np.array([each.linear for each in likelihoods])
    curvature = np.array([each.curvature for each in likelihoods])
    maps = np.array([_to_definition(definition) for _, definition in fits])
    return Evidence(
        groups=tuple(map(str, fits)),
        shared=np.einsum("sij,si->j", maps, linear),
        shared2=(maps.mT @ curvature @ maps).sum(axis=0),
        own=linear,
        own2=curvature,
        cross=maps.mT @ curvature,
    )


def _provenance(fits: dict[Series, Calibration], definition: str) -> FitProvenance:
    """Each site counts once. The model knows depth only as Hs/depth, so that is the range to keep."""
    once = {name: fit for (name, _), fit in fits.items()} | {
        name: fit for (name, on), fit in fits.items() if on == definition
    }
    whole = functools.reduce(FitProvenance.plus, (fit.provenance for fit in once.values()))
    fullest = max(fit.ranges["hs"][1] / DEPTHS[name] for name, fit in once.items())
    ranges = {name: ends for name, ends in whole.ranges.items() if name != "depth"}
    return replace(whole, ranges=ranges | {"hs/depth": (0.0, fullest)})


def references(without: Collection[str] = (), draws: int = DRAWS) -> dict[str, Calibration]:
    """By definition of Hs, from all the sites but those named."""
    fits = {series: fit for series, fit in site_fits().items() if series[0] not in without}
    rng = np.random.default_rng(0)
    own = {definition: {name: fit for (name, on), fit in fits.items() if on == definition} for definition in SIGNS}
    networks = {definition: network_problem(each, pd.DataFrame()) for definition, each in own.items()}
    alone = networks["hm0"].hierarchy
    linked = Hierarchy(_evidence(fits), _held_in_surf_zone(_theory_prior()), alone.sd_scales, alone.kinds)
    sample = laplace.resampled(linked.propose(2 * draws, rng), draws, rng)
    built = {}
    for definition, network in networks.items():
        is_own = [on == definition for _, on in fits]
        joint = sample.draws
        part = Draws(joint.theta @ _to_definition(definition).T, joint.effects[:, is_own], joint.sds)
        model = pooled(own[definition], network, Sample(part, sample.diagnostics), rng)
        built[definition] = replace(
            model,
            provenance=_provenance(fits, definition),
            # The buoys differ in their other conventions, and the spread between sites takes that in.
            conventions=Conventions(definition),
            about={"version": model.about["version"], "seed": 0, "name": "reference", "credit": CREDIT},
            # The sites' heavy tails lie in calm seas, and are each site's own.
            far_tail=None,
        )
    return built


if __name__ == "__main__":
    try:
        rebuilt = references()
    except MissingData as error:
        sys.exit(f"The reference needs all of its sites, so it was left as it is.\n{where_to_get(error.patterns)}")
    for name, built in rebuilt.items():
        save(built, FOLDER / f"reference-{name}.nc")
        print(name, f"{built.n:,} records", built.diagnostics, built.network.sds.mean(axis=0).round(4), built.ranges)
