"""Draws, summed up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.support.arrays import Array
from calib.support.units import interval_ends, require_share


@dataclass(frozen=True)
class Estimate:
    """A posterior's mean, sd and central interval."""

    mean: float
    sd: float
    lower: float
    upper: float

    @classmethod
    def of(cls, draws: Array, interval: float) -> "Estimate":
        require_share(interval=interval)
        lower, upper = np.quantile(draws, interval_ends(interval))
        return cls(float(draws.mean()), float(draws.std(ddof=1)), float(lower), float(upper))


def estimates(draws: Array, names: Sequence[str], interval: float) -> dict[str, Estimate]:
    """For each named column of draws."""
    return {name: Estimate.of(each, interval) for name, each in zip(names, draws.T, strict=True)}


def estimates_table(draws: Array, names: Sequence[str], interval: float) -> pd.DataFrame:
    rows = [vars(each) for each in estimates(draws, names, interval).values()]
    return pd.DataFrame(rows, list(names), ["mean", "sd", "lower", "upper"])
