"""Simulated climates with known return levels."""

import pandas as pd

import calib
from tests.simulated.climates import Climate, Kind

WESTERLY = Kind(rate=15, start=3, scale=1.1, shape=-0.12, concentration=1.0, direction=270, spread=10)
EASTERLY = Kind(rate=5, start=3, scale=1.1, shape=-0.12, concentration=1.0, direction=90, spread=10)
TWO_SIDED = Climate((WESTERLY, EASTERLY))
ORDINARY = Climate((Kind(rate=20, start=3, scale=1.1, shape=-0.1),))
TYPHOONS = Kind(rate=1.5, start=5, scale=2.5, shape=-0.15, widths=(4, 7), season=235, concentration=5, direction=135)
CYCLONIC = Climate((Kind(rate=20, start=2.5, scale=0.7, shape=-0.2, concentration=0.5), TYPHOONS))


def three_hourly(climate, years, seed=0, **changes):
    return calib.read(climate.series(years, seed, **changes)[::3].drop(columns=["kind", "hmax"]))


def quick_study(states, model="forristall", **options):
    """At one threshold and with one kind of storm."""
    fixed = {"populations": 1} | ({} if "threshold" in options else {"storms_per_year": 5})
    return calib.design_wave(states.drop(columns="direction", errors="ignore"), model, **fixed | options)


def side_table(levels, key):
    return pd.DataFrame(levels.attrs[key])
