"""How high is the largest wave, and how sure are we?

The names here and in `calib.spectral` and `calib.figures` are the public ones. Each loads on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

from calib.messages import CalibError, CalibWarning
from calib.version import __version__

if TYPE_CHECKING:
    from calib.api import bimodal, compare, design_wave, fit, pymc_model, validate
    from calib.bayes.calibration import Calibration
    from calib.catalogue import load, models
    from calib.design.current import through_current
    from calib.design.grid import predict_grid
    from calib.design.prediction import Prediction, predict
    from calib.io.read import read
    from calib.io.write import write_table
    from calib.report.page import write_report
    from calib.seastates import conventions_of
    from calib.simulated import simulated_site

_HOMES = {
    "api": "bimodal compare design_wave fit pymc_model validate",
    "bayes.calibration": "Calibration",
    "catalogue": "load models",
    "design.current": "through_current",
    "design.grid": "predict_grid",
    "design.prediction": "Prediction predict",
    "io.read": "read",
    "io.write": "write_table",
    "report.page": "write_report",
    "seastates": "conventions_of",
    "simulated": "simulated_site",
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
