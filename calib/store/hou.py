"""Hou's law in a calibration file."""

from dataclasses import asdict

import numpy as np

from calib.bayes.dependence import Dependence
from calib.bayes.fitted import Provenance
from calib.bayes.hou import COEFFICIENTS, HOU, HouFit
from calib.states.table import Conventions
from calib.store.layout import Description, Opened, Packed, one_chain
from calib.support.netcdf import Variables


def packed_hou(fit: HouFit, description: Description, constants: Variables) -> Packed:
    """`description` and `constants` hold what every fitted model keeps of its data."""
    own = Description(kind=HOU, dependence=asdict(fit.dependence), misfit=fit.misfit)
    draws = dict(zip(COEFFICIENTS, fit.theta.T, strict=True)) | {"new_year": fit.new_year}
    return Packed(description | own, {"posterior": one_chain(draws), "constant_data": constants})


def unpacked_hou(packed: Opened, provenance: Provenance) -> HouFit:
    posterior = packed.groups["posterior"]
    dependence = packed.description["dependence"]
    return HouFit(
        conventions=Conventions.from_dict(packed.description["conventions"]),
        provenance=provenance,
        theta=np.column_stack([posterior[name].ravel() for name in COEFFICIENTS]),
        new_year=posterior["new_year"].ravel(),
        dependence=Dependence(dependence["design_effect"], dependence["year_sd"], int(dependence["years"])),
        misfit=packed.description["misfit"],
    )
