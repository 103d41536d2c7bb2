"""The names in a calibration file: netCDF in ArviZ's layout, with a JSON description and no pickle.

docs/calibration-files.md gives the format. A change to it, or to the flexible model's ramps, needs a
new version and a migration.
"""

from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

import numpy as np

from calib.bayes.calibration import About
from calib.bayes.importance import Diagnostics
from calib.support.arrays import Array
from calib.support.netcdf import Variables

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
    doubts: NotRequired[list[str]]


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


def member_prefix(index: int) -> str:
    """What the groups of a stack's member start with."""
    return f"member_{index}_"


def one_chain(draws: dict[str, Array]) -> Variables:
    """A posterior group, from the draws of each scalar."""
    count = len(next(iter(draws.values())))
    variables: Variables = {name: (("chain", "draw"), values[None]) for name, values in draws.items()}
    return variables | {"chain": (("chain",), np.arange(1)), "draw": (("draw",), np.arange(count))}
