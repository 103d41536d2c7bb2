"""The calibration file, of this or any earlier format: netCDF in ArviZ's layout, with a JSON description, no pickle.

docs/calibration-files.md gives the format. A change to it, or to the flexible model's ramps, needs a
new version and a migration.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from calib.bayes import crests, hou
from calib.bayes.calibration import About, Calibration, Network, posterior_variables
from calib.bayes.crests import CREST_FIT, CrestFit
from calib.bayes.design_effect import Dependence
from calib.bayes.fartail import FarTail
from calib.bayes.fitted import OF_PRIOR, FitProvenance
from calib.bayes.hierarchy import EFFECTS, Evidence, Gaussian
from calib.bayes.hou import HOU, HouFit
from calib.bayes.importance import Diagnostics
from calib.bayes.regression import Spec
from calib.bayes.stack import Stack
from calib.shortterm.flexible import Flexible
from calib.shortterm.likelihood import LIKELIHOODS
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.shortterm.structure import Structure
from calib.shortterm.theories import Published, TheoryModel
from calib.states.table import Conventions
from calib.support.aliases import ascii_to_read
from calib.support.arrays import Array
from calib.support.atomic import atomic
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, Message, warning
from calib.support.netcdf import Variables, write_groups
from calib.support.plain import Record, plain_rows

FORMAT_VERSION = 2
VERSION_ATTRIBUTE = "calib_format_version"
DESCRIPTION_ATTRIBUTE = "calib"
# Each field of the evidence, and its axes. It is stored as evidence_<field>.
EVIDENCE_DIMS = {
    "shared": ("coefficient",),
    "shared2": ("coefficient", "coefficient2"),
    "own": ("period", "effect"),
    "own2": ("period", "effect", "effect2"),
    "cross": ("period", "coefficient", "effect"),
}
FAR_TAIL_DIMS = ("tail_weight", "tail_power")


class StoredStructure(TypedDict, total=False):
    """A `type` of "relation" has `name` and `toml`; "flexible" has the rest."""

    type: str
    name: str
    toml: str
    terms: list[str]
    hs_definition: str
    gram: list[list[float]] | None
    assumes_deep: bool


class StoredFarTail(TypedDict):
    highest_hs: float
    discounted: int


class StoredProvenance(TypedDict):
    n: int
    sources: list[dict[str, str]]
    left_out: dict[str, int]
    ranges: dict[str, list[float]]
    period: list[str] | None
    # The texts of the warnings. Files that also have them whole are of the same format: the key is only added.
    doubts: NotRequired[list[str]]
    warnings: NotRequired[list[Record]]


class Description(TypedDict, total=False):
    """Which keys it has depends on the `kind`: theory, published, calibration, hou, stack or crests."""

    kind: str
    name: str
    structure: StoredStructure
    conventions: dict[str, object]
    provenance: StoredProvenance
    likelihood: str
    far_tail: StoredFarTail
    diagnostics: Diagnostics
    site_rows: list[int] | None
    about: About
    members: list["Description"]
    dependence: dict[str, float]
    misfit: str | None


@dataclass(frozen=True)
class Packed:
    """A model as it is stored: its description, and its netCDF groups by name."""

    description: Description
    groups: dict[str, Variables] = field(default_factory=dict)


@dataclass(frozen=True)
class Opened:
    """The same as it is read back: each group's variables by name."""

    description: Description
    groups: dict[str, dict[str, Array]]


def _member_prefix(index: int) -> str:
    """What the groups of a stack's member start with."""
    return f"member_{index}_"


def _one_chain(draws: dict[str, Array]) -> Variables:
    """A posterior group, from the draws of each scalar."""
    count = len(next(iter(draws.values())))
    variables: Variables = {name: (("chain", "draw"), values[None]) for name, values in draws.items()}
    return variables | {"chain": (("chain",), np.arange(1)), "draw": (("draw",), np.arange(count))}


def _packed_crests(fit: CrestFit, description: Description, constants: Variables) -> Packed:
    """`description` and `constants` hold what every fitted model keeps of its data."""
    own = Description(kind=CREST_FIT, name=fit.law.name, dependence=asdict(fit.dependence))
    draws = dict(zip(crests.COEFFICIENTS, fit.theta.T, strict=True)) | {"new_year": fit.new_year}
    return Packed(description | own, {"posterior": _one_chain(draws), "constant_data": constants})


def _unpacked_crests(opened: Opened, provenance: FitProvenance) -> CrestFit:
    posterior = opened.groups["posterior"]
    dependence = opened.description["dependence"]
    return CrestFit(
        law=opened.description["name"],
        conventions=Conventions.from_dict(opened.description["conventions"]),
        provenance=provenance,
        theta=np.column_stack([posterior[name].ravel() for name in crests.COEFFICIENTS]),
        new_year=posterior["new_year"].ravel(),
        dependence=Dependence(dependence["design_effect"], dependence["year_sd"], int(dependence["years"])),
    )


def _packed_hou(fit: HouFit, description: Description, constants: Variables) -> Packed:
    """`description` and `constants` hold what every fitted model keeps of its data."""
    own = Description(kind=HOU, dependence=asdict(fit.dependence), misfit=fit.misfit)
    draws = dict(zip(hou.COEFFICIENTS, fit.theta.T, strict=True)) | {"new_year": fit.new_year}
    return Packed(description | own, {"posterior": _one_chain(draws), "constant_data": constants})


def _unpacked_hou(packed: Opened, provenance: FitProvenance) -> HouFit:
    posterior = packed.groups["posterior"]
    dependence = packed.description["dependence"]
    return HouFit(
        conventions=Conventions.from_dict(packed.description["conventions"]),
        provenance=provenance,
        theta=np.column_stack([posterior[name].ravel() for name in hou.COEFFICIENTS]),
        new_year=posterior["new_year"].ravel(),
        dependence=Dependence(dependence["design_effect"], dependence["year_sd"], int(dependence["years"])),
        misfit=packed.description["misfit"],
    )


def _stored_structure(structure: Structure) -> StoredStructure:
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


def _stored_provenance(provenance: FitProvenance) -> StoredProvenance:
    return StoredProvenance(
        n=provenance.n,
        sources=provenance.sources,
        left_out=provenance.left_out,
        ranges={name: list(ends) for name, ends in provenance.ranges.items()},
        period=list(provenance.period) if provenance.period else None,
        doubts=[each.text for each in provenance.warnings],
        warnings=plain_rows(provenance.warnings),
    )


def _fitted(model: Calibration | CrestFit | HouFit | Stack) -> tuple[Description, Variables]:
    """What every fitted model keeps of its data: the start of its description, and of its constants."""
    description = Description(
        kind=model.kind, conventions=asdict(model.conventions), provenance=_stored_provenance(model.provenance)
    )
    return description, {"fingerprints": (("fingerprint",), model.provenance.fingerprints)}


def _packed_calibration(fit: Calibration) -> Packed:
    description, constants = _fitted(fit)
    description["structure"] = _stored_structure(fit.spec.structure)
    description["likelihood"] = fit.spec.likelihood.name
    description["diagnostics"] = fit.diagnostics
    description["site_rows"] = list(fit.network.rows) if fit.network else None
    description["about"] = fit.about
    constants["prior_mean"] = ("coefficient",), fit.prior.mean
    constants["prior_covariance"] = ("coefficient", "coefficient2"), fit.prior.covariance
    for name, dims in EVIDENCE_DIMS.items():
        values = getattr(fit.evidence, name)
        if values.size:
            constants[f"evidence_{name}"] = dims, values
    tail = fit.far_tail
    if tail:
        description["far_tail"] = StoredFarTail(highest_hs=tail.highest_hs, discounted=tail.discounted)
        constants["far_tail_doubting"] = FAR_TAIL_DIMS, tail.doubting
        constants["far_tail_believing"] = FAR_TAIL_DIMS, tail.believing
    return Packed(description, {"posterior": posterior_variables(fit), "constant_data": constants})


def _packed_stack(stack: Stack) -> Packed:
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
        groups |= {_member_prefix(index) + name: group for name, group in member.groups.items()}
    return Packed(description, groups)


def _packed(model: Model) -> Packed:
    if isinstance(model, Calibration):
        return _packed_calibration(model)
    if isinstance(model, HouFit):
        return _packed_hou(model, *_fitted(model))
    if isinstance(model, CrestFit):
        return _packed_crests(model, *_fitted(model))
    if isinstance(model, Stack):
        return _packed_stack(model)
    if isinstance(model, Published):
        return Packed(Description(kind=model.kind, structure=_stored_structure(model.relation)))
    return Packed(Description(kind=model.kind, name=model.name))


def save(model: Model, path: str | Path) -> None:
    packed = _packed(model)
    attributes: dict[str, str | int] = {
        VERSION_ATTRIBUTE: FORMAT_VERSION,
        DESCRIPTION_ATTRIBUTE: json.dumps(packed.description),
    }
    with atomic(path) as scratch:
        write_groups(scratch, attributes, packed.groups)


@dataclass(frozen=True)
class _Posterior:
    """The group of draws, with its chains joined."""

    dataset: dict[str, Array]

    @property
    def count(self) -> int:
        return len(self.dataset["chain"]) * len(self.dataset["draw"])

    def draws(self, name: str) -> Array:
        values = self.dataset[name]
        return values.reshape(self.count, *values.shape[2:])

    def draws_or_zeros(self, name: str, shape: tuple[int, ...]) -> Array:
        return self.draws(name) if name in self.dataset else np.zeros((self.count, *shape))

    def labels(self, name: str) -> tuple[str, ...]:
        return tuple(map(str, self.dataset[name])) if name in self.dataset else ()


def _relation(stored: StoredStructure) -> Relation:
    return Relation(stored["toml"], stored["name"])


def _structure(stored: StoredStructure) -> Structure:
    if stored["type"] == "relation":
        return _relation(stored)
    assumes_deep = stored.get("assumes_deep", False)
    return Flexible(tuple(stored["terms"]), stored["hs_definition"], np.array(stored["gram"]), assumes_deep)


def _warnings(description: Description) -> tuple[Message, ...]:
    stored = description["provenance"]
    if "warnings" in stored:
        return tuple(map(Message.from_record, stored["warnings"]))
    if "doubts" in stored:
        texts = [text for text in stored["doubts"] if text != description.get("misfit")]
        return tuple(Message.from_text(text, OF_PRIOR) for text in texts)
    # Format 1 kept no warnings, but its diagnostics tell of a failed sampler.
    if "diagnostics" in description and not description["diagnostics"]["passed"]:
        words = "Its sampler failed its check, so its intervals cannot be trusted. Fit it again."
        return (warning(Code.SAMPLER_FAILED, words, MODERATE),)
    return ()


def _provenance(opened: Opened) -> FitProvenance:
    stored = opened.description["provenance"]
    period = stored["period"]
    return FitProvenance(
        n=stored["n"],
        sources=stored["sources"],
        left_out=stored["left_out"],
        ranges={name: (low, high) for name, (low, high) in stored["ranges"].items()},
        period=(period[0], period[1]) if period else None,
        fingerprints=opened.groups["constant_data"]["fingerprints"],
        warnings=_warnings(opened.description),
    )


def _network(spec: Spec, posterior: _Posterior, site_rows: list[int]) -> Network:
    return Network(
        sites=posterior.labels("site"),
        rows=tuple(site_rows),
        kinds=posterior.labels("site_kind"),
        population=spec.working(posterior.draws("population")),
        theta=spec.working(posterior.draws("site_coefficients")),
        sds=posterior.draws("site_sd"),
    )


def _evidence(spec: Spec, periods: tuple[str, ...], constants: dict[str, Array]) -> Evidence:
    """A field with no values, as a fit with no years has, is not stored."""
    evidence = Evidence.empty(periods, len(spec.names), len(EFFECTS))
    for name in EVIDENCE_DIMS:
        if f"evidence_{name}" in constants:
            getattr(evidence, name)[...] = constants[f"evidence_{name}"]
    return evidence


def _far_tail(opened: Opened) -> FarTail | None:
    """Format 1 has none."""
    if "far_tail" not in opened.description:
        return None
    constants = opened.groups["constant_data"]
    stored = opened.description["far_tail"]
    doubting = constants["far_tail_doubting"]
    believing = constants["far_tail_believing"]
    return FarTail(doubting, believing, stored["highest_hs"], stored["discounted"])


def _calibration(opened: Opened) -> Calibration:
    description = opened.description
    posterior = _Posterior(opened.groups["posterior"])
    constants = opened.groups["constant_data"]
    conventions = Conventions.from_dict(description["conventions"])
    spec = Spec(_structure(description["structure"]), LIKELIHOODS[description["likelihood"]], conventions.record_length)
    site_rows = description["site_rows"]
    return Calibration(
        spec=spec,
        conventions=conventions,
        provenance=_provenance(opened),
        theta=spec.working(np.column_stack([posterior.draws(name) for name in spec.names])),
        year_sds=posterior.draws_or_zeros("year_sd", (len(EFFECTS),)),
        year_effects=posterior.draws_or_zeros("year_effect", (0, len(EFFECTS))),
        new_year=posterior.draws_or_zeros("new_year", (len(EFFECTS),)),
        prior=Gaussian(constants["prior_mean"], constants["prior_covariance"]),
        evidence=_evidence(spec, posterior.labels("period"), constants),
        diagnostics=description["diagnostics"],
        network=_network(spec, posterior, site_rows) if site_rows else None,
        about=description["about"],
        far_tail=_far_tail(opened),
    )


def _stack(opened: Opened) -> Stack:
    members = []
    for index, description in enumerate(opened.description["members"]):
        prefix = _member_prefix(index)
        groups = {name.removeprefix(prefix): group for name, group in opened.groups.items() if name.startswith(prefix)}
        members.append(_model(Opened(description, groups)))
    posterior = _Posterior(opened.groups["posterior"])
    weights = pd.Series(posterior.draws("weight")[0], list(posterior.labels("member")), name="weight")
    return Stack(members, weights, Conventions.from_dict(opened.description["conventions"]), _provenance(opened))


def _model(opened: Opened) -> Model:
    kind = opened.description["kind"]
    if kind == "theory":
        return TheoryModel(opened.description["name"])
    if kind == "published":
        return Published(_relation(opened.description["structure"]))
    if kind == "calibration":
        return _calibration(opened)
    if kind == CREST_FIT:
        return _unpacked_crests(opened, _provenance(opened))
    if kind == HOU:
        return _unpacked_hou(opened, _provenance(opened))
    return _stack(opened)


def _read(path: Path) -> Opened:
    # xarray would take longer to import than a prediction takes.
    import netCDF4

    with ascii_to_read(path) as alias, netCDF4.Dataset(alias) as root:
        root.set_auto_mask(False)
        attributes = {name: root.getncattr(name) for name in root.ncattrs()}
        version = attributes.get(VERSION_ATTRIBUTE)
        if version is None:
            raise CalibError(f"{path} is not a calibration. Make one with `calib.fit(FILES).save('site.nc')`.")
        if int(version) > FORMAT_VERSION:
            raise CalibError(
                f"{path} is in calibration format {version}, newer than this version of hmax-calib reads "
                f"({FORMAT_VERSION}). Upgrade hmax-calib."
            )
        groups = {
            name: {key: np.asarray(variable[...]) for key, variable in group.variables.items()}
            for name, group in root.groups.items()
        }
        return Opened(json.loads(attributes[DESCRIPTION_ATTRIBUTE]), groups)


def load_file(path: Path) -> Model:
    try:
        return _model(_read(path))
    except CalibError:
        raise
    except (OSError, ValueError, KeyError, IndexError, TypeError, RuntimeError) as error:
        raise CalibError(
            f"{path} is damaged or is not a calibration. Copy it again, or make it anew with `calib.fit`."
        ) from error
