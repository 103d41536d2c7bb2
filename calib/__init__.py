"""How high is the largest wave, and how sure are we?

The names here and in `calib.spectral` and `calib.figures` are the public ones. Each loads on first use.
"""

import importlib
from typing import TYPE_CHECKING

from calib.support.messages import CalibError, CalibWarning, Message
from calib.version import __version__

if TYPE_CHECKING:
    from calib import figures as figures
    from calib import spectral as spectral
    from calib.api.currents import through_current
    from calib.api.designing import design_basis, design_wave, pymc_storm_model, write_report
    from calib.api.evaluating import compare, comparison, validate
    from calib.api.fitting import fit, pymc_model
    from calib.api.grids import predict_grid
    from calib.api.predicting import predict
    from calib.api.reading import bimodal, read
    from calib.api.simulating import simulated_site
    from calib.bayes.calibration import Calibration
    from calib.bayes.catalogue import load, models
    from calib.evaluate.comparison import Comparison
    from calib.io.write import write_table
    from calib.longterm.basis import DesignBasis
    from calib.shortterm.prediction import Prediction
    from calib.states.table import conventions_of

_HOMES = {
    "Calibration": "bayes.calibration",
    "Comparison": "evaluate.comparison",
    "DesignBasis": "longterm.basis",
    "Prediction": "shortterm.prediction",
    "bimodal": "api.reading",
    "compare": "api.evaluating",
    "comparison": "api.evaluating",
    "conventions_of": "states.table",
    "design_basis": "api.designing",
    "design_wave": "api.designing",
    "fit": "api.fitting",
    "load": "bayes.catalogue",
    "models": "bayes.catalogue",
    "predict": "api.predicting",
    "predict_grid": "api.grids",
    "pymc_model": "api.fitting",
    "pymc_storm_model": "api.designing",
    "read": "api.reading",
    "simulated_site": "api.simulating",
    "through_current": "api.currents",
    "validate": "api.evaluating",
    "write_report": "api.designing",
    "write_table": "io.write",
}
__all__ = [
    "CalibError", "CalibWarning", "Calibration", "Comparison", "DesignBasis", "Message", "Prediction", "__version__",
    "bimodal", "compare", "comparison", "conventions_of", "design_basis", "design_wave", "fit", "load", "models",
    "predict", "predict_grid", "pymc_model", "pymc_storm_model", "read", "simulated_site", "through_current",
    "validate", "write_report", "write_table",
]  # fmt: skip


def __getattr__(name: str) -> object:
    if name in ("spectral", "figures"):
        return importlib.import_module(f"calib.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"calib.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'calib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
