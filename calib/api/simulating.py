"""A simulated site, for the demo, the notebooks and experiments."""

import pandas as pd

from calib.io.simulated import simulated_states
from calib.support.messages import CalibError
from calib.support.units import DEFAULT_SEED

_FEWEST_YEARS = 0.01
_MOST_YEARS = 100


def simulated_site(years: float = 5, seed: int = DEFAULT_SEED) -> pd.DataFrame:
    """Make the sea states of a SIMULATED buoy: a 20-minute record of a Gaussian sea every 3 hours.

    A wind sea that is strongest in winter rides on an unrelated swell. Each record is analysed like a real one.

    Parameters
    ----------
    years : float
        The length of the series, from 0.01 to 100.
    seed : int
        The same seed gives the same site.

    Returns
    -------
    DataFrame
        As from `calib.read`, marked as simulated wherever it is shown.

    Examples
    --------
    >>> len(simulated_site(years=0.1))
    292
    """
    if not _FEWEST_YEARS <= years <= _MOST_YEARS or seed < 0:
        raise CalibError(
            f"A simulated site has the limits {_FEWEST_YEARS} and {_MOST_YEARS} years, and a seed of 0 or more."
        )
    return simulated_states(years, seed)
