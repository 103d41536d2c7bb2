"""A posterior as labelled arrays, in ArviZ's layout."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib.bayes.posterior.calibration import Calibration
from calib.bayes.regression.problem import Problem
from calib.bayes.regression.spec import EFFECTS
from calib.bayes.symbolic.versions import Inference, container
from calib.shortterm.likelihood import with_faults
from calib.states.screening import screen
from calib.support.arrays import Array
from calib.support.messages import CalibError
from calib.support.netcdf import Variables


def _by_chain(fit: Calibration, values: Array, *dims: str) -> tuple[tuple[str, ...], Array]:
    chains = fit.diagnostics.get("chains", 1)
    return ("chain", "draw", *dims), values.reshape(chains, len(values) // chains, *values.shape[1:])


def _labels(**axes: Sequence[str] | range) -> Variables:
    return {name: ((name,), np.array(labels)) for name, labels in axes.items()}


def posterior_variables(fit: Calibration) -> Variables:
    natural = fit.spec.natural(fit.theta)
    posterior = {name: _by_chain(fit, natural[:, index]) for index, name in enumerate(fit.spec.names)}
    chains = fit.diagnostics.get("chains", 1)
    posterior |= _labels(chain=range(chains), draw=range(len(natural) // chains))
    if fit.has_years:
        posterior["year_sd"] = _by_chain(fit, fit.year_sds, "effect")
        posterior["new_year"] = _by_chain(fit, fit.new_year, "effect")
        posterior |= _labels(effect=EFFECTS)
    if fit.evidence.groups:
        posterior["year_effect"] = _by_chain(fit, fit.year_effects, "period", "effect")
        posterior |= _labels(period=fit.evidence.groups)
    if fit.network:
        population = fit.spec.natural(fit.network.population).astype("f4")
        sites = fit.spec.natural(fit.network.theta).astype("f4")
        posterior["population"] = _by_chain(fit, population, "coefficient")
        posterior["site_coefficients"] = _by_chain(fit, sites, "site", "coefficient")
        posterior["site_sd"] = _by_chain(fit, fit.network.sds, "site_kind")
        posterior |= _labels(site=fit.network.sites, coefficient=fit.spec.names, site_kind=fit.network.kinds)
    return posterior


def _pointwise_log_likelihood(fit: Calibration, rows: pd.DataFrame) -> Array:
    """Draws × rows."""
    problem = Problem.of(fit.spec, rows, year_effects=bool(fit.evidence.groups))
    if fit.network or not set(problem.earlier.groups) <= set(fit.evidence.groups):
        raise CalibError("A pointwise log likelihood needs the one site's rows that the calibration was fitted to.")
    periods = [fit.evidence.groups.index(name) for name in problem.earlier.groups]
    values = np.empty((len(fit.theta), len(rows)))
    for block in problem.blocks:
        log_densities = problem.log_densities(block, fit.theta, fit.year_effects[:, periods])
        values[:, block.rows] = with_faults(log_densities, block.observed)
    return values


def for_arviz(fit: Calibration, states: pd.DataFrame | None) -> Inference:
    import xarray as xr

    posterior = xr.Dataset(posterior_variables(fit))
    groups = {"posterior": posterior}
    if states is not None:
        calmest, _ = fit.ranges["hs"]
        rows = screen(states, fit.needs, calmest).rows
        pointwise = _by_chain(fit, _pointwise_log_likelihood(fit, rows), "row")
        coordinates = {name: posterior[name] for name in ("chain", "draw")}
        groups["log_likelihood"] = xr.Dataset({"ratio": pointwise}, coordinates)
        groups["observed_data"] = xr.Dataset({"ratio": ("row", (rows["hmax"] / rows["hs"]).to_numpy())})
    return container(groups)
