"""A network of sites as a PyMC model."""

from typing import TYPE_CHECKING

import numpy as np

from calib.bayes.regression.hierarchy import SD_PRIOR_DEGREES
from calib.bayes.regression.network import NetworkProblem
from calib.bayes.symbolic.regression import coefficients

if TYPE_CHECKING:
    import pymc as pm

# A site says nothing along a direction with under this share of its greatest curvature.
_UNINFORMED = 1e-9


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
