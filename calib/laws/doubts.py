"""What was warned of when a model was fitted is warned of at each use."""

from calib.laws.interface import RatioModel
from calib.support.messages import warn

EARLIER_FIT = "From the fit of"


def repeat_doubts(model: RatioModel) -> None:
    if model.simulated:
        warn(f"{model.name} was fitted to SIMULATED data.")
    for text in model.doubts:
        warn(f"{EARLIER_FIT} {model.name}: {text}")
