"""All that differs between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from calib.support.arrays import Array

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr

# What this ArviZ keeps a posterior in: InferenceData before version 1, a DataTree since.
Inference: TypeAlias = Any
# A PyTensor variable, whose class has no type hints.
Tensor: TypeAlias = Any


def container(groups: Mapping[str, "xr.Dataset"]) -> Inference:
    import arviz
    import xarray as xr

    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(dict(groups))


def seed_chain(step: "pm.NUTS", rng: np.random.Generator, tuning: int, draws: int) -> None:
    if hasattr(step, "setup_chain"):
        step.setup_chain(rng, tuning, draws)
    else:
        step.set_rng(rng)


def convergence(variables: Iterable[Array]) -> tuple[float, float]:
    """The largest R-hat and the smallest bulk effective sample size, of arrays by chain and draw."""
    import arviz
    import xarray as xr

    columns = np.concatenate([each.reshape(*each.shape[:2], -1) for each in variables], axis=-1)
    posterior = xr.Dataset({"all": (("chain", "draw", "column"), columns)})
    rhat = arviz.rhat(posterior)["all"].to_numpy().max()
    ess = arviz.ess(posterior)["all"].to_numpy().min()
    return float(rhat), float(ess)
