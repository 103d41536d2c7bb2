"""SIMULATED series like a buoy's, and the flaws that archives have. Nothing here uses the package."""

import numpy as np
import pandas as pd
from scipy import signal, special

from tests.simulated.climates import cyclone_climate
from tests.simulated.truth import HOURS

FEET = 3.2808


def weather(rng, years, step, scale=1.5, cyclones=0.0, scatter=0.05):
    """Hs that wanders through the seasons, every `step` hours, with cyclones at this rate and a record's scatter."""
    hours = int(years * HOURS)
    memory = np.exp(-np.abs(np.arange(-72, 73)) / rng.uniform(8, 18))
    normal = signal.oaconvolve(rng.standard_normal(hours + 144), memory / np.linalg.norm(memory), "valid")
    season = 1 + rng.uniform(0, 0.35) * np.cos(2 * np.pi * np.arange(hours) / HOURS)
    hs = scale * season * (0.25 + (-special.log_ndtr(-normal)) ** (1 / rng.uniform(1.5, 2.0)))
    if cyclones:
        storms = cyclone_climate(rng, cyclones).series(years, rng.integers(1 << 30))
        hs = np.where(storms["kind"] == "kind 2", np.maximum(hs, storms["hm0"]), hs)
    hs = (hs * rng.lognormal(0, scatter, hours))[::step]
    tm02 = (1.5 + 3.0 * np.sqrt(hs)) * rng.lognormal(0, 0.06, len(hs))
    time = pd.date_range("1990-01-01", periods=len(hs), freq=f"{step}h")
    return pd.DataFrame({"time": time, "hm0": hs.round(2), "tm02": tm02.round(2)})


def _rows(series, rng, hours):
    """A run of rows at a random place, about this many hours long."""
    step = (series["time"][1] - series["time"][0]) / pd.Timedelta("1h")
    count = max(round(hours / step), 1)
    start = rng.integers(len(series) // 50, len(series) - count - len(series) // 50)
    return np.arange(start, start + count)


def _spiked(series, rng, rows):
    hs = series["hm0"].max() * rng.uniform(1.1, 2.0) * rng.uniform(0.92, 1.08, len(rows))
    flawed = series.copy()
    flawed.loc[rows, "hm0"] = hs.round(2)
    if rng.random() < 0.7:
        flawed.loc[rows, "tm02"] = (1.5 + 3.0 * np.sqrt(hs)).round(2)
    return flawed


# Each flaw gives the flawed series, and the clean one: that without the rows which the flaw destroyed.
def spike(series, rng):
    rows = _rows(series, rng, rng.choice([1, 2, 4, 6, 12, 36]))
    return _spiked(series, rng, rows), series.drop(rows)


def spike_beside_gap(series, rng):
    rows = _rows(series, rng, rng.choice([1, 2, 4, 6]))
    lost = np.arange(1, len(_rows(series, rng, rng.uniform(8, 150))) + 1)
    gap = rows[0] - lost if rng.random() < 0.5 else rows[-1] + lost
    return _spiked(series, rng, rows).drop(gap), series.drop([*rows, *gap])


def nines(series, rng):
    rows = _rows(series, rng, rng.choice([3, 9, 24, 100, 1000]))
    flawed = series.copy()
    flawed.loc[rows, ["hm0", "tm02"] if rng.random() < 0.7 else ["hm0"]] = 9.99
    return flawed, series.drop(rows)


def frozen(series, rng):
    rows = _rows(series, rng, rng.uniform(0.02, 0.3) * np.ptp(series["time"]) / pd.Timedelta("1h"))
    flawed = series.copy()
    for name in ["hm0", "tm02"] if rng.random() < 0.7 else ["hm0"]:
        flawed.loc[rows, name] = series[name][rows[0] - 1]
    return flawed, series.drop(rows)


def other_unit(series, rng):
    rows = _rows(series, rng, rng.choice([0.005, 0.03, 0.1, 0.5]) * np.ptp(series["time"]) / pd.Timedelta("1h"))
    if rng.random() < 0.5:
        rows += len(series) - 1 - rows[-1]
    flawed = series.copy()
    flawed.loc[rows, "hm0"] = (series["hm0"][rows] * rng.choice([FEET, FEET, FEET, 100])).round(2)
    return flawed, series.drop(rows)


def ice(series, rng):
    iced = series["time"].dt.day_of_year < rng.uniform(30, 150)
    flawed = series.assign(hm0=series["hm0"].mask(iced), tm02=series["tm02"].mask(iced), ice=0.9 * iced)
    return flawed, series.assign(hm0=series["hm0"].mask(iced, 0.05))


FLAWS = (spike, spike_beside_gap, nines, frozen, other_unit, ice)


def any_weather(rng):
    """From a lake to the ocean, of 5 to 25 years, at any time step; a quarter of them with cyclones."""
    cyclones = rng.uniform(0.2, 1.5) if rng.random() < 0.25 else 0.0
    scale = rng.uniform(1.0, 1.6) if cyclones else rng.uniform(0.4, 2.2)
    step = rng.choice([1, 1, 3, 3, 3, 6, 6, 24])
    return weather(rng, rng.uniform(5, 25), step, scale, cyclones, scatter=rng.choice([0.0, 0.05]))
