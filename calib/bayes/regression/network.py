"""Sites as the groups of a hierarchy: each site's coefficients scatter about the population's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.regression.gaussian import Evidence, Quadratic
from calib.bayes.regression.hierarchy import Hierarchy
from calib.bayes.regression.spec import Spec
from calib.shortterm.relations import Relation
from calib.support.arrays import Array

# How sites differ, and the scale of the prior on each sd: in Hmax/Hs, or in the log of the spread.
KINDS = {"level": 0.03, "pattern": 0.01, "spread": 0.05, "spread pattern": 0.015}
# Keeps a coefficient that hardly moves the mean within its prior.
_RIDGE = 1e-6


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
