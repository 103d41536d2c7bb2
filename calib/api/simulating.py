"""A SIMULATED buoy, for the demo, the notebooks and experiments. Its raw records are read like any others."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.contents import Records
from calib.io.conversion.convert import content_parts
from calib.io.merging.merge import merge
from calib.io.options import ReadOptions
from calib.spectral.simulate import HOURS_APART, simulate_sea, simulate_weather
from calib.states.table import conventions_of, with_metadata
from calib.support.arrays import batches
from calib.support.messages import CalibError, collect
from calib.support.units import DEFAULT_SEED

_NAME = "simulated site"
_SAMPLE_RATE = 1.28
_RECORD_LENGTH = 1200.0
_BATCH_RECORDS = 1000
_HOURS_A_YEAR = 365 * 24

_FEWEST_YEARS = 0.01
_MOST_YEARS = 100


def _records(times: pd.DatetimeIndex, rng: np.random.Generator) -> Iterator[Records]:
    weather = simulate_weather(times.day_of_year.to_numpy(), rng)
    for steps in batches(len(times), _BATCH_RECORDS):
        spectra = functools.partial(weather.spectra, steps=steps)
        elevation = simulate_sea(spectra, _RECORD_LENGTH, _SAMPLE_RATE, seed=rng)
        yield Records(elevation, _SAMPLE_RATE, {"time": times[steps].to_numpy(), "direction": weather.direction[steps]})


def _simulated_states(years: float, seed: int) -> pd.DataFrame:
    times = pd.date_range("2001-01-01", periods=int(years * _HOURS_A_YEAR / HOURS_APART), freq=f"{HOURS_APART}h")
    options = ReadOptions()
    with collect():
        parts = content_parts(_records(times, np.random.default_rng(seed)), options, _NAME)
        states = merge(parts, [], options)
    return with_metadata(states, replace(conventions_of(states), simulated=True), [{"name": _NAME, "sha256": ""}])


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
    return _simulated_states(years, seed)
