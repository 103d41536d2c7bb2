"""Calibration files: netCDF in ArviZ's layout, with a JSON description and no pickle.

docs/calibration-files.md gives the format. A change to it, or to the flexible model's ramps, needs a
new version and a migration.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calib.bayes.posterior.calibration import Calibration, Network
from calib.bayes.posterior.provenance import Provenance
from calib.bayes.posterior.stack import Stack
from calib.bayes.regression.gaussian import Evidence, Gaussian
from calib.bayes.regression.problem import EFFECTS, Problem, Spec
from calib.laws.flexible import Flexible
from calib.laws.likelihood import LIKELIHOODS, with_faults
from calib.laws.model import Model, TheoryModel
from calib.laws.relations.relation import Published, Relation
from calib.laws.structure import Structure
from calib.states.table import Conventions
from calib.support.atomic import atomic
from calib.support.messages import CalibError

FORMAT_VERSION = 1
Groups = dict[str, xr.Dataset]
_EVIDENCE_DIMS = {
    "shared": ("coefficient",),
    "shared2": ("coefficient", "coefficient2"),
    "own": ("period", "effect"),
    "own2": ("period", "effect", "effect2"),
    "cross": ("period", "coefficient", "effect"),
}


def _posterior(fit: Calibration) -> xr.Dataset:
    chains = fit.diagnostics.get("chains", 1)

    def by_chain(values: Any, *dims: str) -> tuple[tuple[str, ...], Any]:
        return ("chain", "draw", *dims), values.reshape(chains, len(values) // chains, *values.shape[1:])

    natural = fit.spec.natural(fit.theta)
    variables = {name: by_chain(natural[:, index]) for index, name in enumerate(fit.spec.names)}
    coordinates: dict[str, Any] = {"chain": range(chains), "draw": range(len(natural) // chains)}
    if fit.year_sds.any():
        variables |= {
            "year_sd": by_chain(fit.year_sds, "effect"),
            "new_year": by_chain(fit.new_year, "effect"),
        }
        coordinates["effect"] = list(EFFECTS)
    if fit.evidence.groups:
        variables["year_effect"] = by_chain(fit.year_effects, "period", "effect")
        coordinates["period"] = list(fit.evidence.groups)
    if network := fit.network:
        variables["population"] = by_chain(fit.spec.natural(network.population).astype("f4"), "coefficient")
        variables["site_coefficients"] = by_chain(fit.spec.natural(network.theta).astype("f4"), "site", "coefficient")
        variables["site_sd"] = by_chain(network.sds, "site_kind")
        coordinates |= {
            "site": list(network.sites),
            "coefficient": list(fit.spec.names),
            "site_kind": list(network.kinds),
        }
    return xr.Dataset(variables, coordinates)


def _data_description(model: Calibration | Stack) -> dict[str, Any]:
    provenance = {name: value for name, value in vars(model.provenance).items() if name != "fingerprints"}
    return {"conventions": asdict(model.conventions), "provenance": provenance}


def _pack(model: Model) -> tuple[dict[str, Any], Groups]:
    if isinstance(model, Published):
        return {"kind": model.kind, "structure": model.relation.describe()}, {}
    if not isinstance(model, Calibration | Stack):
        return {"kind": model.kind, "name": model.name}, {}
    described: dict[str, Any] = {"kind": model.kind} | _data_description(model)
    constants = xr.Dataset({"fingerprints": ("fingerprint", model.provenance.fingerprints)})
    if isinstance(model, Stack):
        coordinates = {"chain": [0], "draw": [0], "member": list(model.weights.index)}
        weights = xr.Dataset(
            {"weight": (("chain", "draw", "member"), model.weights.to_numpy()[None, None])}, coordinates
        )
        groups, described["members"] = {"posterior": weights, "constant_data": constants}, []
        for index, member in enumerate(model.members):
            inner, inner_groups = _pack(member)
            described["members"].append(inner)
            groups |= {f"member_{index}_{name}": group for name, group in inner_groups.items()}
        return described, groups
    constants["prior_mean"] = "coefficient", model.prior.mean
    constants["prior_covariance"] = _EVIDENCE_DIMS["shared2"], model.prior.covariance
    for name, dims in _EVIDENCE_DIMS.items():
        if getattr(model.evidence, name).size:
            constants[f"evidence_{name}"] = dims, getattr(model.evidence, name)
    described |= {
        "structure": model.spec.structure.describe(),
        "likelihood": model.spec.likelihood.name,
        "diagnostics": model.diagnostics,
        "site_rows": model.network.rows if model.network else None,
        "about": model.about,
    }
    return described, {"posterior": _posterior(model), "constant_data": constants}


def save(model: Model, path: str | Path) -> None:
    described, groups = _pack(model)
    root = xr.Dataset(attrs={"calib_format_version": FORMAT_VERSION, "calib": json.dumps(described)})
    with atomic(path) as scratch:
        xr.DataTree.from_dict({"/": root, **groups}).to_netcdf(scratch, engine="netcdf4")


def _structure(described: Mapping[str, Any]) -> Structure:
    if described["type"] == "relation":
        return Relation(described["toml"], described["name"])
    return Flexible(tuple(described["terms"]), described["hs_definition"], np.array(described["gram"]))


def _calibration(
    described: Mapping[str, Any], groups: Groups, conventions: Conventions, provenance: Provenance
) -> Calibration:
    spec = Spec(_structure(described["structure"]), LIKELIHOODS[described["likelihood"]], conventions.record_length)
    posterior, constants = groups["posterior"], groups["constant_data"]
    count = posterior.sizes["chain"] * posterior.sizes["draw"]

    def draws(name: str, *absent_shape: int) -> Any:
        if absent_shape and name not in posterior:
            return np.zeros((count, *absent_shape))
        return posterior[name].to_numpy().reshape(count, *posterior[name].shape[2:])

    def labels(name: str) -> tuple[str, ...]:
        return tuple(map(str, posterior[name].to_numpy())) if name in posterior.coords else ()

    stored: dict[str, Any] = {
        name: constants[key].to_numpy() for name in _EVIDENCE_DIMS if (key := f"evidence_{name}") in constants
    }
    network = None
    if described["site_rows"]:
        population, sites = (spec.natural(draws(name), inverse=True) for name in ("population", "site_coefficients"))
        network = Network(
            labels("site"),
            tuple(described["site_rows"]),
            labels("site_kind"),
            population,
            sites,
            draws("site_sd"),
        )
    return Calibration(
        spec=spec,
        conventions=conventions,
        provenance=provenance,
        theta=spec.natural(np.column_stack([draws(name) for name in spec.names]), inverse=True),
        year_sds=draws("year_sd", len(EFFECTS)),
        year_effects=draws("year_effect", 0, len(EFFECTS)),
        new_year=draws("new_year", len(EFFECTS)),
        prior=Gaussian(constants["prior_mean"].to_numpy(), constants["prior_covariance"].to_numpy()),
        evidence=replace(Evidence.empty(labels("period"), len(spec.names), len(EFFECTS)), **stored),
        diagnostics=described["diagnostics"],
        network=network,
        about=described["about"],
    )


def _unpack(described: Mapping[str, Any], groups: Groups) -> Model:
    if described["kind"] == "theory":
        return TheoryModel(described["name"])
    if described["kind"] == "published":
        return Published(Relation(described["structure"]["toml"], described["structure"]["name"]))
    conventions, data = Conventions.from_dict(described["conventions"]), described["provenance"]
    provenance = Provenance(
        data["n"],
        data["sources"],
        data["left_out"],
        {name: (low, high) for name, (low, high) in data["ranges"].items()},
        tuple(data["period"]) if data["period"] else None,
        groups["constant_data"]["fingerprints"].to_numpy(),
    )
    if described["kind"] == "calibration":
        return _calibration(described, groups, conventions, provenance)
    members = [
        _unpack(
            inner,
            {name.removeprefix(f"member_{at}_"): g for name, g in groups.items() if name.startswith(f"member_{at}_")},
        )
        for at, inner in enumerate(described["members"])
    ]
    weights = groups["posterior"]["weight"]
    return Stack(
        members,
        pd.Series(weights.to_numpy()[0, 0], weights["member"].to_numpy(), name="weight"),
        conventions,
        provenance,
    )


def load_file(path: Path) -> Model:
    try:
        with xr.open_datatree(path, engine="netcdf4", decode_times=False) as tree:
            attributes, version = tree.attrs, tree.attrs.get("calib_format_version")
            if version is None:
                raise CalibError(f"{path} is not a calibration. Make one with calib fit FILES --out site.nc.")
            if int(version) > FORMAT_VERSION:
                raise CalibError(
                    f"{path} is in calibration format {version}, newer than this version of hmax-calib reads "
                    f"({FORMAT_VERSION}). Upgrade hmax-calib."
                )
            groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
        return _unpack(json.loads(attributes["calib"]), groups)
    except CalibError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise CalibError(
            f"{path} is damaged or is not a calibration. Copy it again, or make it anew with calib fit."
        ) from error


def to_arviz(fit: Calibration, states: Any) -> Any:
    from calib.bayes.symbolic.versions import container
    from calib.io.read import as_sea_states
    from calib.states.screening import screen

    groups = {"posterior": _posterior(fit)}
    if states is not None:
        rows = screen(as_sea_states(states), fit.needs, fit.ranges["hs"][0]).rows
        problem = Problem.of(fit.spec, rows, bool(fit.evidence.groups))
        if fit.network or not set(problem.earlier.groups) <= set(fit.evidence.groups):
            raise CalibError("A pointwise log likelihood needs the one site's rows that the calibration was fitted to.")
        effects = fit.year_effects[:, [fit.evidence.groups.index(name) for name in problem.earlier.groups]]
        values = np.empty((len(fit.theta), len(rows)))
        for block in problem.blocks:
            values[:, block.rows] = with_faults(problem.log_densities(block, fit.theta, effects), block.observed)
        coordinates = {name: groups["posterior"][name] for name in ("chain", "draw")}
        by_chain = values.reshape(len(coordinates["chain"]), -1, len(rows))
        groups["log_likelihood"] = xr.Dataset({"ratio": (("chain", "draw", "row"), by_chain)}, coordinates)
        groups["observed_data"] = xr.Dataset({"ratio": ("row", (rows["hmax"] / rows["hs"]).to_numpy())})
    return container(groups)
