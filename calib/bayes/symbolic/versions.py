"""All that differs between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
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


def group(result: Inference, name: str) -> "xr.Dataset":
    import xarray as xr

    node = result[name]
    return node.to_dataset() if isinstance(node, xr.DataTree) else node


def convergence(posterior: "xr.Dataset") -> tuple[float, float]:
    """The largest R-hat and the smallest bulk effective sample size, unrounded."""
    import arviz

    rhat = np.max([each.to_numpy().max() for each in arviz.rhat(posterior).data_vars.values()])
    ess = np.min([each.to_numpy().min() for each in arviz.ess(posterior).data_vars.values()])
    return float(rhat), float(ess)
