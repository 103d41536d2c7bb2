"""Refusing a fit whose years' effects stand in for coefficients that the priors forbid."""

import numpy as np

from calib.bayes.regression.hierarchy import Draws
from calib.bayes.regression.spec import MEAN_EFFECTS
from calib.support.messages import CalibError

# In Hmax/Hs. The years of a sound fit average nearly nothing.
_LARGEST_COMMON_EFFECT = 0.05


def require_centred_years(name: str, draws: Draws) -> None:
    """What all the fitted years share would be missing from a prediction, which is for a new year."""
    if not draws.effects.size:
        return
    common = draws.effects[:, :, MEAN_EFFECTS].mean(axis=(0, 1))
    if np.abs(common).max() > _LARGEST_COMMON_EFFECT:
        raise CalibError(
            f"{name} cannot be fitted: these data need coefficients far outside its priors, so it would predict "
            "wrongly. Widen the priors, or change the formula."
        )
