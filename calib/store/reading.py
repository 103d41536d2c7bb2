"""Opening a calibration file of this or any earlier format."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calib.bayes.calibration import Network
from calib.bayes.crests import CREST_FIT
from calib.bayes.fartail import FarTail
from calib.bayes.fitted import Provenance
from calib.bayes.hierarchy import Evidence, Gaussian
from calib.bayes.hou import HOU
from calib.bayes.regression import EFFECTS, Spec
from calib.shortterm.flexible import Flexible
from calib.shortterm.likelihood import LIKELIHOODS
from calib.shortterm.model import Model
from calib.shortterm.relations import Relation
from calib.shortterm.structure import Structure
from calib.shortterm.theories import Published, TheoryModel
from calib.states.table import Conventions
from calib.store import layout
from calib.store.crests import unpacked_crests
from calib.store.hou import unpacked_hou
from calib.store.layout import Opened, StoredStructure
from calib.store.savable import Calibration, Stack, savable, savable_crests
from calib.support.arrays import Array
from calib.support.messages import CalibError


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


def _doubts(description: layout.Description) -> tuple[str, ...]:
    """Format 1 kept no warnings, but its diagnostics tell of a failed sampler."""
    failed = "diagnostics" in description and not description["diagnostics"]["passed"]
    known = ["Its sampler failed its check, so its intervals cannot be trusted. Fit it again."] if failed else []
    return tuple(description["provenance"].get("doubts", known))


def _provenance(opened: Opened) -> Provenance:
    stored = opened.description["provenance"]
    period = stored["period"]
    return Provenance(
        n=stored["n"],
        sources=stored["sources"],
        left_out=stored["left_out"],
        ranges={name: (low, high) for name, (low, high) in stored["ranges"].items()},
        period=(period[0], period[1]) if period else None,
        fingerprints=opened.groups["constant_data"]["fingerprints"],
        doubts=_doubts(opened.description),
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
    for name in layout.EVIDENCE_DIMS:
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
        prefix = layout.member_prefix(index)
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
        return savable_crests(unpacked_crests(opened, _provenance(opened)))
    if kind == HOU:
        return savable(unpacked_hou(opened, _provenance(opened)))
    return _stack(opened)


def _read(path: Path) -> Opened:
    # xarray would take longer to import than a prediction takes.
    import netCDF4

    with netCDF4.Dataset(path) as root:
        root.set_auto_mask(False)
        attributes = {name: root.getncattr(name) for name in root.ncattrs()}
        version = attributes.get(layout.VERSION_ATTRIBUTE)
        if version is None:
            raise CalibError(f"{path} is not a calibration. Make one with calib fit FILES --out site.nc.")
        if int(version) > layout.FORMAT_VERSION:
            raise CalibError(
                f"{path} is in calibration format {version}, newer than this version of hmax-calib reads "
                f"({layout.FORMAT_VERSION}). Upgrade hmax-calib."
            )
        groups = {
            name: {key: np.asarray(variable[...]) for key, variable in group.variables.items()}
            for name, group in root.groups.items()
        }
        return Opened(json.loads(attributes[layout.DESCRIPTION_ATTRIBUTE]), groups)


def load_file(path: Path) -> Model:
    try:
        return _model(_read(path))
    except CalibError:
        raise
    except (OSError, ValueError, KeyError, IndexError, TypeError, RuntimeError) as error:
        raise CalibError(
            f"{path} is damaged or is not a calibration. Copy it again, or make it anew with calib fit."
        ) from error
