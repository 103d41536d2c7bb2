"""How well a model fits the observed Hmax, record by record and storm by storm."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.shortterm.interface import RatioModel, View
from calib.shortterm.prediction import CHUNK_ROWS
from calib.states.storms import NO_STORM, STORM_QUANTILE, site_numbers, storm_numbers
from calib.states.table import column, epoch_seconds
from calib.support.arrays import Array, batches
from calib.theory.maxima import Distribution

HIGHEST_SHARE = 0.05
# CRPS needs an integral for each row, so a large table has it on evenly spaced rows.
CRPS_ROWS = 20_000
_CRPS_NODES = 16
# With all its nodes, a batch fits the processor's cache.
_CRPS_BATCH_ROWS = 2500
# A distribution of Hmax/Hs has all but ended this far below and above its mean.
_CRPS_BELOW = 0.7
_CRPS_ABOVE = 1.0
# No model is charged more than this for one row: beyond it the row is a fault, or the law has underflowed.
LOWEST_LOG_SCORE = -50.0

_UNIFORM_VARIANCE = 1 / 12


@dataclass(frozen=True)
class Scores:
    """Means over `n` records. Errors are of the predicted mean, or the closed form, over the observed Hmax, less 1.

    A row with no prediction has the lowest log score, and counts in nothing else.
    """

    n: int
    log_score: float
    crps: float
    mean_pit: float
    coverage_50: float
    coverage_90: float
    exceed_1pct: float
    exceed_01pct: float
    bias: float
    rmse: float
    formula_bias: float
    formula_rmse: float

    @classmethod
    def of(cls, by_row: pd.DataFrame, crps: float) -> "Scores":
        pit = by_row["pit"]
        error = by_row["mean"] / by_row["ratio"] - 1
        formula_error = by_row["formula"] / by_row["ratio"] - 1
        return cls(
            n=len(by_row),
            log_score=by_row["log_score"].mean(),
            crps=crps,
            mean_pit=pit.mean(),
            coverage_50=_share_inside(pit, 0.5),
            coverage_90=_share_inside(pit, 0.9),
            exceed_1pct=share_above(pit, 0.01),
            exceed_01pct=share_above(pit, 0.001),
            bias=error.mean(),
            rmse=math.sqrt((error**2).mean()),
            formula_bias=formula_error.mean(),
            formula_rmse=math.sqrt((formula_error**2).mean()),
        )


def _share_of_known(events: Array, pit: pd.Series) -> float:
    known = len(pit) - np.count_nonzero(np.isnan(pit.to_numpy()))
    return np.count_nonzero(events) / known if known else math.nan


def _share_inside(pit: pd.Series, interval: float) -> float:
    return _share_of_known(np.abs(pit.to_numpy() - 0.5) <= interval / 2, pit)


def share_above(pit: pd.Series, chance: float) -> float:
    """How often the level with this chance of being exceeded was exceeded, in the rows that have such a level."""
    return _share_of_known(pit.to_numpy() > 1 - chance, pit)


def crps(law: Distribution, observed: Array) -> Array:
    """∫(F − 1{x ≥ y})² dx for Hmax/Hs, by Gauss-Legendre on each side of the observation."""
    points, weights = np.polynomial.legendre.leggauss(_CRPS_NODES)
    shares = (points[:, None] + 1) / 2
    mean = law.mean()
    low = np.minimum(mean - _CRPS_BELOW, observed)
    high = np.maximum(mean + _CRPS_ABOVE, observed)
    below = law.cdf(low + (observed - low) * shares) ** 2
    above = (1 - law.cdf(observed + (high - observed) * shares)) ** 2
    return (weights @ below * (observed - low) + weights @ above * (high - observed)) / 2


def highest(rows: pd.DataFrame) -> Array:
    """Which rows are the highest seas."""
    hs = column(rows, "hs")
    return hs >= np.quantile(hs, 1 - HIGHEST_SHARE)


def _for_crps(positions: Array) -> Array:
    return positions[:: math.ceil(len(positions) / CRPS_ROWS)]


def crps_mask(rows: pd.DataFrame) -> Array:
    """The rows whose CRPS `summarise` reads: evenly spaced ones, of all and of the highest."""
    mask = np.zeros(len(rows), bool)
    mask[_for_crps(np.arange(len(rows)))] = True
    mask[_for_crps(np.flatnonzero(highest(rows)))] = True
    return mask


def row_scores(
    model: RatioModel, rows: pd.DataFrame, with_crps: Array | None = None, hindcast: bool = False
) -> pd.DataFrame:
    """For each row: the observed, mean and closed-form Hmax/Hs, the PIT, the log score and, where asked, the CRPS."""
    ratio = column(rows, model.measures) / column(rows, "hs")
    found = {name: np.full(len(rows), np.nan) for name in ("mean", "pit", "log_score", "formula", "crps")}
    for part in batches(len(rows), CHUNK_ROWS):
        view = View(model, rows.iloc[part], hindcast=hindcast)
        law = view.distribution()
        found["mean"][part] = law.mean()
        found["pit"][part] = law.cdf(ratio[part])
        found["log_score"][part] = np.fmax(law.logpdf(ratio[part]), LOWEST_LOG_SCORE)
        formula = view.formula()
        if formula is not None:
            found["formula"][part] = formula
    asked = np.arange(0) if with_crps is None else np.flatnonzero(with_crps)
    for part in batches(len(asked), _CRPS_BATCH_ROWS):
        positions = asked[part]
        law = View(model, rows.iloc[positions], hindcast=hindcast).distribution()
        found["crps"][positions] = crps(law, ratio[positions])
    return pd.DataFrame({"ratio": ratio, **found}, rows.index, copy=False)


def summarise(by_row: pd.DataFrame, chosen: Array | None = None) -> Scores:
    """The scores of all the rows, or of those under a mask."""
    if chosen is not None:
        by_row = by_row[chosen]
    return Scores.of(by_row, by_row["crps"].iloc[_for_crps(np.arange(len(by_row)))].mean())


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
