"""A SIMULATED buoy as a source of raw records, read like any other."""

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
from calib.support.messages import collect

_NAME = "simulated site"
_SAMPLE_RATE = 1.28
_RECORD_LENGTH = 1200.0
_BATCH_RECORDS = 1000
_HOURS_A_YEAR = 365 * 24


def _records(times: pd.DatetimeIndex, rng: np.random.Generator) -> Iterator[Records]:
    weather = simulate_weather(times.day_of_year.to_numpy(), rng)
    for steps in batches(len(times), _BATCH_RECORDS):
        spectra = functools.partial(weather.spectra, steps=steps)
        elevation = simulate_sea(spectra, _RECORD_LENGTH, _SAMPLE_RATE, seed=rng)
        yield Records(elevation, _SAMPLE_RATE, {"time": times[steps].to_numpy(), "direction": weather.direction[steps]})


def simulated_states(years: float, seed: int) -> pd.DataFrame:
    times = pd.date_range("2001-01-01", periods=int(years * _HOURS_A_YEAR / HOURS_APART), freq=f"{HOURS_APART}h")
    options = ReadOptions()
    with collect():
        parts = content_parts(_records(times, np.random.default_rng(seed)), options, _NAME)
        states = merge(parts, [], options)
    return with_metadata(states, replace(conventions_of(states), simulated=True), [{"name": _NAME, "sha256": ""}])
