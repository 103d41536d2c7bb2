"""How high is the largest wave, and how sure are we?

The names here and in `calib.spectral` and `calib.figures` are the public ones. Each loads on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

from calib.support.messages import CalibError, CalibWarning
from calib.version import __version__

if TYPE_CHECKING:
    from calib.api.functions import bimodal, compare, design_wave, fit, pymc_model, validate
    from calib.api.simulating import simulated_site
    from calib.bayes.posterior.calibration import Calibration
    from calib.design.current import through_current
    from calib.design.grid import predict_grid
    from calib.io.read import read
    from calib.io.write import write_table
    from calib.laws.prediction.asking import Prediction, predict
    from calib.report.page import write_report
    from calib.states.table import conventions_of
    from calib.store.catalogue import load, models

_HOMES = {
    "api.functions": "bimodal compare design_wave fit pymc_model validate",
    "bayes.posterior.calibration": "Calibration",
    "store.catalogue": "load models",
    "design.current": "through_current",
    "design.grid": "predict_grid",
    "laws.prediction.asking": "Prediction predict",
    "io.read": "read",
    "io.write": "write_table",
    "report.page": "write_report",
    "states.table": "conventions_of",
    "api.simulating": "simulated_site",
}
__all__ = [
    "CalibError", "CalibWarning", "Calibration", "Prediction", "__version__", "bimodal", "compare", "conventions_of",
    "design_wave", "fit", "load", "models", "predict", "predict_grid", "pymc_model", "read", "simulated_site",
    "through_current", "validate", "write_report", "write_table",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in ("spectral", "figures"):
        return importlib.import_module(f"calib.{name}")
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"calib.{module}"), name)
    raise AttributeError(f"module 'calib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
