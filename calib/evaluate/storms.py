"""How well a model's law fits the largest wave of each storm."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.evaluate.scores import LOWEST_LOG_SCORE
from calib.shortterm.interface import RatioModel, View
from calib.states.storms import NO_STORM, STORM_QUANTILE, site_numbers, storm_numbers
from calib.states.table import column, epoch_seconds
from calib.support.arrays import Array

_UNIFORM_VARIANCE = 1 / 12


@dataclass(frozen=True)
class StormCheck:
    """The standard error is that of uniform values, which is what a right model gives."""

    n: int
    mean_pit: float | None
    se: float | None

    @classmethod
    def of(cls, pits: Array) -> "StormCheck":
        if len(pits) == 0:
            return cls(0, None, None)
        return cls(len(pits), float(pits.mean()), (_UNIFORM_VARIANCE / len(pits)) ** 0.5)


def storms_of(rows: pd.DataFrame) -> Array:
    """Each row's storm, or NO_STORM. Rows may come in any order, and from several sites."""
    numbers = np.full(len(rows), NO_STORM)
    seconds = epoch_seconds(rows)
    hs = column(rows, "hs")
    sites = site_numbers(rows)
    dated = ~np.isnan(seconds)
    for site in np.unique(sites[dated]):
        own = np.flatnonzero((sites == site) & dated)
        own = own[np.argsort(seconds[own], kind="stable")]
        found = storm_numbers(seconds[own], hs[own], np.quantile(hs[own], STORM_QUANTILE))
        first_free = numbers.max() + 1
        numbers[own] = np.where(found == NO_STORM, NO_STORM, found + first_free)
    return numbers


def storm_scores(model: RatioModel, rows: pd.DataFrame, storms: Array, hindcast: bool = False) -> pd.DataFrame:
    """By storm: the chance that the model gives to its largest recorded wave or less, and that wave's log density."""
    stormy = storms != NO_STORM
    if not stormy.any():
        return pd.DataFrame({"pit": [], "log_score": []}, dtype=float)
    rows = rows[stormy]
    storm, numbers = pd.factorize(storms[stormy])
    largest = pd.Series(column(rows, model.measures)).groupby(storm).transform("max").to_numpy()
    hs = column(rows, "hs")
    ratio = largest / hs
    components = View(model, rows, hindcast=hindcast).components()
    chances = []
    densities = []
    for law in components.laws:
        # A storm stays under a height if all of its records do, and any one of them may hold the wave.
        log_under = law.logcdf(ratio)
        log_all_under = np.bincount(storm, log_under)
        with np.errstate(invalid="ignore"):
            holds_it = np.exp(law.logpdf(ratio) + log_all_under[storm] - log_under) / hs
        chances.append(np.exp(log_all_under))
        densities.append(np.bincount(storm, holds_it))
    pits = np.asarray(components.weights) @ np.array(chances)
    density = np.asarray(components.weights) @ np.array(densities)
    log_scores = np.log(np.fmax(density, np.exp(LOWEST_LOG_SCORE)))
    return pd.DataFrame({"pit": pits, "log_score": log_scores}, numbers)


def storm_pits(model: RatioModel, rows: pd.DataFrame, storms: Array, hindcast: bool = False) -> Array:
    """Those chances alone, for the storms that have a prediction."""
    return storm_scores(model, rows, storms, hindcast)["pit"].dropna().to_numpy()
