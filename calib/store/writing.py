"""Writing a calibration file, in the current format."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from calib.bayes.calibration import Calibration, posterior_variables
from calib.bayes.crests import CrestFit
from calib.bayes.fitted import Provenance
from calib.bayes.hou import HouFit
from calib.bayes.stack import Stack
from calib.shortterm.flexible import Flexible
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.shortterm.structure import Structure
from calib.shortterm.theories import Published
from calib.store import layout
from calib.store.crests import packed_crests
from calib.store.hou import packed_hou
from calib.store.layout import Description, Packed, StoredProvenance, StoredStructure
from calib.support.atomic import atomic
from calib.support.netcdf import Variables, write_groups


def _structure(structure: Structure) -> StoredStructure:
    if isinstance(structure, Relation):
        return StoredStructure(type="relation", name=structure.name, toml=structure.text)
    assert isinstance(structure, Flexible)
    gram = None if structure.gram is None else structure.gram.tolist()
    return StoredStructure(
        type="flexible",
        terms=list(structure.terms),
        hs_definition=structure.hs_definition,
        gram=gram,
        assumes_deep=structure.assumes_deep,
    )


def _provenance(provenance: Provenance) -> StoredProvenance:
    return StoredProvenance(
        n=provenance.n,
        sources=provenance.sources,
        left_out=provenance.left_out,
        ranges={name: list(ends) for name, ends in provenance.ranges.items()},
        period=list(provenance.period) if provenance.period else None,
        doubts=list(provenance.doubts),
    )


def _fitted(model: Calibration | CrestFit | HouFit | Stack) -> tuple[Description, Variables]:
    """What every fitted model keeps of its data: the start of its description, and of its constants."""
    description = Description(
        kind=model.kind, conventions=asdict(model.conventions), provenance=_provenance(model.provenance)
    )
    return description, {"fingerprints": (("fingerprint",), model.provenance.fingerprints)}


def _calibration(fit: Calibration) -> Packed:
    description, constants = _fitted(fit)
    description["structure"] = _structure(fit.spec.structure)
    description["likelihood"] = fit.spec.likelihood.name
    description["diagnostics"] = fit.diagnostics
    description["site_rows"] = list(fit.network.rows) if fit.network else None
    description["about"] = fit.about
    constants["prior_mean"] = ("coefficient",), fit.prior.mean
    constants["prior_covariance"] = ("coefficient", "coefficient2"), fit.prior.covariance
    for name, dims in layout.EVIDENCE_DIMS.items():
        values = getattr(fit.evidence, name)
        if values.size:
            constants[f"evidence_{name}"] = dims, values
    tail = fit.far_tail
    if tail:
        description["far_tail"] = layout.StoredFarTail(highest_hs=tail.highest_hs, discounted=tail.discounted)
        constants["far_tail_doubting"] = layout.FAR_TAIL_DIMS, tail.doubting
        constants["far_tail_believing"] = layout.FAR_TAIL_DIMS, tail.believing
    return Packed(description, {"posterior": posterior_variables(fit), "constant_data": constants})


def _stack(stack: Stack) -> Packed:
    description, constants = _fitted(stack)
    weights: Variables = {
        "weight": (("chain", "draw", "member"), stack.weights.to_numpy()[None, None]),
        "chain": (("chain",), np.arange(1)),
        "draw": (("draw",), np.arange(1)),
        "member": (("member",), np.array(stack.weights.index, str)),
    }
    groups = {"posterior": weights, "constant_data": constants}
    members = [_packed(member) for member in stack.members]
    description["members"] = [member.description for member in members]
    for index, member in enumerate(members):
        groups |= {layout.member_prefix(index) + name: group for name, group in member.groups.items()}
    return Packed(description, groups)


def _packed(model: Model) -> Packed:
    if isinstance(model, Calibration):
        return _calibration(model)
    if isinstance(model, HouFit):
        return packed_hou(model, *_fitted(model))
    if isinstance(model, CrestFit):
        return packed_crests(model, *_fitted(model))
    if isinstance(model, Stack):
        return _stack(model)
    if isinstance(model, Published):
        return Packed(Description(kind=model.kind, structure=_structure(model.relation)))
    return Packed(Description(kind=model.kind, name=model.name))


def save(model: Model, path: str | Path) -> None:
    packed = _packed(model)
    attributes: dict[str, str | int] = {
        layout.VERSION_ATTRIBUTE: layout.FORMAT_VERSION,
        layout.DESCRIPTION_ATTRIBUTE: json.dumps(packed.description),
    }
    with atomic(path) as scratch:
        write_groups(scratch, attributes, packed.groups)
