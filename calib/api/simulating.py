"""A simulated site, from raw elevation, for the demo, the notebooks and experiments."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.io.contents import Records
from calib.io.merge import merge
from calib.io.options import ReadOptions
from calib.io.parts import content_parts
from calib.spectral import jonswap, simulate_sea
from calib.states.table import conventions_of, with_metadata
from calib.support.arrays import Array
from calib.support.messages import CalibError, collect

SAMPLE_RATE, RECORD_LENGTH, HOURS_APART = 1.28, 1200.0, 3
_BATCH = 1000


def _weather(count: int, hours: float, rng: np.random.Generator) -> Array:
    """A standard normal series that forgets itself in about this many hours."""
    memory = np.exp(-((np.arange(-40, 41) * HOURS_APART / hours) ** 2))
    return np.convolve(rng.standard_normal(count + 80), memory / np.linalg.norm(memory), "valid")


def _two_systems(frequency: Array, heights: Array, periods: Array) -> Array:
    return jonswap(frequency, heights, periods).sum(axis=1)


def _records(times: pd.DatetimeIndex, rng: np.random.Generator) -> Iterator[Records]:
    """A wind sea that is strongest in winter, on top of an unrelated swell."""
    count, winter = len(times), np.cos(2 * np.pi * times.day_of_year.to_numpy() / 365.25)
    sea = 0.3 + np.logaddexp(0, 0.9 + 0.4 * winter + 1.3 * _weather(count, 16, rng))
    heights = np.column_stack([sea, 0.8 * np.exp(0.4 * _weather(count, 40, rng))])
    periods = (
        np.column_stack([1.5 + 3.7 * np.sqrt(sea), np.full(count, 12.0)])
        * np.exp(0.08 * _weather(count, 20, rng))[:, None]
    )
    direction = (260 + 50 * _weather(count, 30, rng)) % 360
    for start in range(0, count, _BATCH):
        rows = slice(start, start + _BATCH)
        spectrum = functools.partial(_two_systems, heights=heights[rows], periods=periods[rows])
        elevation = simulate_sea(spectrum, RECORD_LENGTH, SAMPLE_RATE, seed=rng)
        yield Records(elevation, SAMPLE_RATE, {"time": times[rows].to_numpy(), "direction": direction[rows]})


def simulated_site(years: float = 5, seed: int = 0) -> pd.DataFrame:
    """Sea states of a SIMULATED buoy: a 20-minute record of a Gaussian sea every 3 hours, analysed like a real one."""
    if not 0.01 <= years <= 100 or seed < 0:
        raise CalibError("A simulated site has the limits 0.01 and 100 years, and a seed of 0 or more.")
    times = pd.date_range("2001-01-01", periods=int(years * 365 * 24 / HOURS_APART), freq=f"{HOURS_APART}h")
    options = ReadOptions()
    with collect():
        states = merge(
            content_parts(_records(times, np.random.default_rng(seed)), options, "simulated site"),
            [],
            options,
        )
    return with_metadata(
        states, replace(conventions_of(states), simulated=True), [{"name": "simulated site", "sha256": ""}]
    )
