"""All that differs between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr


def container(groups: Mapping[str, xr.Dataset]) -> Any:
    """What this ArviZ takes: InferenceData before version 1, a DataTree since."""
    import arviz

    return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xr.DataTree.from_dict(dict(groups))


def group(result: Any, name: str) -> xr.Dataset:
    node = result[name]
    return node.to_dataset() if isinstance(node, xr.DataTree) else node


def convergence(posterior: xr.Dataset) -> tuple[float, float]:
    """The largest R-hat and the smallest bulk effective sample size, unrounded."""
    import arviz

    def values(result: Any) -> Any:
        return np.concatenate([each.to_numpy().ravel() for each in result.data_vars.values()])

    return float(values(arviz.rhat(posterior)).max()), float(values(arviz.ess(posterior)).min())
