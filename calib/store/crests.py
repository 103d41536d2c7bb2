"""A calibration of crests in a file."""

from dataclasses import asdict

import numpy as np

from calib.bayes.crests import COEFFICIENTS, CREST_FIT, CrestFit
from calib.bayes.dependence import Dependence
from calib.bayes.fitted import Provenance
from calib.states.table import Conventions
from calib.store.layout import Description, Opened, Packed, one_chain
from calib.support.netcdf import Variables


def packed_crests(fit: CrestFit, description: Description, constants: Variables) -> Packed:
    """`description` and `constants` hold what every fitted model keeps of its data."""
    own = Description(kind=CREST_FIT, name=fit.law.name, dependence=asdict(fit.dependence))
    draws = dict(zip(COEFFICIENTS, fit.theta.T, strict=True)) | {"new_year": fit.new_year}
    return Packed(description | own, {"posterior": one_chain(draws), "constant_data": constants})


def unpacked_crests(opened: Opened, provenance: Provenance) -> CrestFit:
    posterior = opened.groups["posterior"]
    dependence = opened.description["dependence"]
    return CrestFit(
        law=opened.description["name"],
        conventions=Conventions.from_dict(opened.description["conventions"]),
        provenance=provenance,
        theta=np.column_stack([posterior[name].ravel() for name in COEFFICIENTS]),
        new_year=posterior["new_year"].ravel(),
        dependence=Dependence(dependence["design_effect"], dependence["year_sd"], int(dependence["years"])),
    )
