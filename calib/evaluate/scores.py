"""How well a model's law fits the observed Hmax: by record, and by storm."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calib.laws.model import Model, View
from calib.states.storms import STORM_QUANTILE, storm_numbers
from calib.states.table import column, epoch_seconds, has
from calib.support.arrays import Array
from calib.theory.maxima import Law

HIGHEST_SHARE = 0.05
CHUNK_ROWS = 10_000
# CRPS needs an integral for each row, so a large table has it on evenly spaced rows.
CRPS_ROWS = 20_000
# No model is charged more than this for one row: beyond it the row is a fault, or the law has underflowed.
LOWEST_LOG_SCORE = -50.0


def chunks(count: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK_ROWS) for start in range(0, count, CHUNK_ROWS))


def crps(law: Law, observed: Array) -> Array:
    """∫(F − 1{x ≥ y})² dx for Hmax/Hs, by Gauss-Legendre on each side of the observation."""
    points, weights = np.polynomial.legendre.leggauss(16)
    points, centre = (points[:, None] + 1) / 2, law.mean()
    low, high = np.minimum(centre - 0.7, observed), np.maximum(centre + 1.0, observed)
    below = np.exp(2 * law.logcdf(low + (observed - low) * points))
    above = np.expm1(law.logcdf(observed + (high - observed) * points)) ** 2
    return (weights @ below * (observed - low) + weights @ above * (high - observed)) / 2


def highest(rows: pd.DataFrame) -> Array:
    hs = column(rows, "hs")
    return hs >= np.quantile(hs, 1 - HIGHEST_SHARE)


def crps_rows(rows: pd.DataFrame) -> tuple[Array, Array]:
    """Evenly spaced rows, of all and of the highest."""
    top = np.flatnonzero(highest(rows))
    return np.arange(0, len(rows), -(-len(rows) // CRPS_ROWS)), top[:: -(-len(top) // CRPS_ROWS)]


def row_scores(
    model: Model, rows: pd.DataFrame, with_crps: Array | None = None, hindcast: bool = False
) -> pd.DataFrame:
    """For each row: the observed, mean and closed-form Hmax/Hs, the PIT, the log score and, where asked, the CRPS."""
    found = np.full((len(rows), 6), np.nan, np.float64)
    found[:, 0] = ratio = column(rows, "hmax") / column(rows, "hs")
    for part in chunks(len(rows)):
        view = View(model, rows.iloc[part], hindcast=hindcast)
        law, formula = view.law(), view.formula()
        log_score = np.fmax(law.logpdf(ratio[part]), LOWEST_LOG_SCORE)
        found[part, 1:4] = np.column_stack([law.mean(), np.exp(law.logcdf(ratio[part])), log_score])
        found[part, 4] = np.nan if formula is None else formula
    chosen = np.flatnonzero(with_crps) if with_crps is not None else np.arange(0)
    for part in chunks(len(chosen)):
        found[chosen[part], 5] = crps(
            View(model, rows.iloc[chosen[part]], hindcast=hindcast).law(), ratio[chosen[part]]
        )
    return pd.DataFrame(found, rows.index, ["ratio", "mean", "pit", "log_score", "formula", "crps"], copy=False)


def crps_mask(rows: pd.DataFrame) -> Array:
    return np.isin(np.arange(len(rows)), np.concatenate(crps_rows(rows)))


def _summary(scores: pd.DataFrame, mean_crps: float) -> dict[str, float]:
    pit = scores["pit"].to_numpy()
    found = {
        "n": len(scores),
        "log_score": scores["log_score"].mean(),
        "crps": mean_crps,
        "mean_pit": np.nanmean(pit),
        "coverage_50": np.mean(np.abs(pit - 0.5) <= 0.25),
        "coverage_90": np.mean(np.abs(pit - 0.5) <= 0.45),
        "exceed_1pct": np.mean(pit > 0.99),
        "exceed_01pct": np.mean(pit > 0.999),
    }
    for prefix, predicted in (("", "mean"), ("formula_", "formula")):
        error = scores[predicted] / scores["ratio"] - 1
        found |= {f"{prefix}bias": error.mean(), f"{prefix}rmse": np.sqrt((error**2).mean())}
    return found


def summarise(scores: pd.DataFrame, rows: pd.DataFrame) -> tuple[dict[str, float], dict[str, float]]:
    """Mean scores over all the rows, and over the highest 5 % of Hs."""
    every, top = (scores["crps"].iloc[chosen].mean() for chosen in crps_rows(rows))
    return _summary(scores, every), _summary(scores[highest(rows)], top)


def storms_of(rows: pd.DataFrame) -> Array:
    """Each row's storm, or −1. Rows may come in any order, and from several sites."""
    numbers = np.full(len(rows), -1)
    if not has(rows, "time"):
        return numbers
    seconds, hs = epoch_seconds(rows), column(rows, "hs")
    sites = pd.factorize(rows["site"])[0] if "site" in rows else np.zeros(len(rows), int)
    for site in np.unique(sites):
        own = np.flatnonzero((sites == site) & ~np.isnan(seconds))
        if len(own := own[np.argsort(seconds[own], kind="stable")]):
            found = storm_numbers(seconds[own], hs[own], np.quantile(hs[own], STORM_QUANTILE))
            numbers[own] = np.where(found < 0, -1, found + numbers.max() + 1)
    return numbers


def storm_pits(model: Model, rows: pd.DataFrame, storms: Array, hindcast: bool = False) -> Array:
    """For each storm, the chance that the model gives to its largest recorded wave or less."""
    rows, storm = rows[storms >= 0], pd.factorize(storms[storms >= 0])[0]
    if len(rows) == 0:
        return np.empty(0)
    largest = pd.Series(column(rows, "hmax")).groupby(storm).transform("max").to_numpy()
    laws, weights = View(model, rows, hindcast=hindcast).components()
    chances = [np.exp(np.bincount(storm, law.logcdf(largest / column(rows, "hs")))) for law in laws]
    pits = np.asarray(weights) @ np.array(chances)
    return pits[~np.isnan(pits)]


def storm_summary(pits: Array) -> dict[str, Any]:
    """The standard error is that of uniform values, which is what a right model gives."""
    if len(pits) == 0:
        return {"n": 0, "mean_pit": None, "se": None}
    return {"n": len(pits), "mean_pit": float(pits.mean()), "se": float((12 * len(pits)) ** -0.5)}


def block_error(differences: Array, blocks: int = 30) -> float:
    """The standard error of a sum, from stretches of consecutive rows, since neighbours are not independent."""
    parts = np.array_split(differences - differences.mean(), min(blocks, len(differences)))
    return float(np.sqrt(sum(part.sum(dtype=float) ** 2 for part in parts) * len(parts) / (len(parts) - 1)))
