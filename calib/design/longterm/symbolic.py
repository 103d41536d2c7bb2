"""A series' storms as a PyMC model."""

from typing import TYPE_CHECKING

import pandas as pd

from calib.bayes.tail import storm_model
from calib.design.climate.climate import climate_of
from calib.design.longterm.thresholds import thresholds_for
from calib.design.options import DesignOptions
from calib.support.messages import CalibError

if TYPE_CHECKING:
    import pymc as pm


def symbolic_storms(states: pd.DataFrame, options: DesignOptions) -> "pm.Model":
    """At the threshold that the options fix, or else at the middle one."""
    if options.kinds is None:
        raise CalibError("A PyMC model has one kind of storm or two. Give populations=1 or populations=2.")
    climate = climate_of(states, (), options)
    thresholds = thresholds_for(climate, options)
    return storm_model(climate.peaks_over(thresholds[len(thresholds) // 2]), options.kinds)
