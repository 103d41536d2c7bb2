"""One answer from several rows: a sea state whose Hs may be uncertain, or a whole storm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.laws.breaking import sea_state_limit
from calib.laws.prediction.base import Answer, Prediction, capped, mean_and_quantiles, quantile_columns
from calib.laws.prediction.question import Given
from calib.laws.view import View
from calib.states.table import column
from calib.support.arrays import Array
from calib.support.units import DEFAULT_INTERVAL, interval_ends
from calib.theory.maxima import AnyRow, LargestRow, Law, mixture

_INTERVAL_DRAWS = 400
# Values of −ln(−ln F) between which the law is straight enough to interpolate.
_REDUCED_GRID = np.linspace(-3, 18, 200)


@dataclass(frozen=True)
class Spreads:
    """The sds in metres from the sea's own randomness, from the coefficients and from Hs. Their squares add up."""

    sd_sea: float
    sd_coefficients: float
    sd_hs: float

    @classmethod
    def of(cls, laws: list[Law], chances: Array, hs_weights: Array) -> "Spreads":
        """The law of total variance. There is a law for each of the `chances`, with a row for each value of Hs."""
        means = np.array([np.atleast_1d(law.mean()) for law in laws])
        variances = np.array([np.atleast_1d(law.variance()) for law in laws])
        mean_by_hs = chances @ means
        of_sea = chances @ variances @ hs_weights
        of_coefficients = chances @ (means - mean_by_hs) ** 2 @ hs_weights
        of_hs = (mean_by_hs - hs_weights @ mean_by_hs) ** 2 @ hs_weights
        return cls(float(np.sqrt(of_sea)), float(np.sqrt(of_coefficients)), float(np.sqrt(of_hs)))


class SinglePrediction(Prediction):
    """Subclasses say how the rows' laws join into one."""

    def __init__(self, view: View, rows: pd.DataFrame) -> None:
        self.view = view
        self.measures = view.model.measures
        self.rows = rows
        self.hs = column(rows, "hs")
        self.limit = sea_state_limit(rows)
        ratios = view.components()
        self.chances = np.array(ratios.weights)
        self.parts = [self._heights(ratio) for ratio in ratios.laws]
        self.law = mixture([self._joined(part) for part in self.parts], ratios.weights)

    def _heights(self, ratio: Law) -> Law:
        return capped(ratio.scaled(self.hs), self.limit)

    def _joined(self, heights: Law) -> Law:
        raise NotImplementedError

    def _details(self, interval: float) -> dict[str, float]:
        raise NotImplementedError

    def _apply(self, function: Callable[..., Array], *arguments: Given) -> Answer:
        result = function(self.law, *(np.asarray(each, float) for each in arguments))
        return float(result) if np.ndim(result) == 0 else result

    def _draws(self, count: int, rng: np.random.Generator) -> Array:
        heights = self.law.inverse(-np.exp(-_REDUCED_GRID))
        return np.interp(rng.gumbel(size=count), _REDUCED_GRID, heights)

    def summary(self, interval: float = DEFAULT_INTERVAL) -> pd.Series:
        found = {f"{self.measures}_mean": self.mean(), f"{self.measures}_mode": self.mode()}
        for name, probability in quantile_columns(interval, self.measures).items():
            found[name] = self.quantile(probability)
        found |= self._details(interval)
        if np.isfinite(self.limit.max()):
            found["breaking_limit"] = self.limit.max()
        if isinstance(self.crest, SinglePrediction):
            crests = mean_and_quantiles(self.crest.law, interval, self.crest.measures)
            found |= {name: float(value) for name, value in crests.items()}
        return pd.Series(found)

    def __repr__(self) -> str:
        ends = f"{self.quantile(0.05):.2f} and {self.quantile(0.95):.2f}"
        return f"<{self.measures.capitalize()} {self.mean():.2f} m, 90 % between {ends} m>"


class SeaStatePrediction(SinglePrediction):
    """The rows differ only in Hs, and the sea is any one of them, with these `weights`."""

    def __init__(self, view: View, rows: pd.DataFrame, weights: Array) -> None:
        self.weights = weights
        super().__init__(view, rows)

    def _joined(self, heights: Law) -> Law:
        return AnyRow(heights, self.weights)

    def _details(self, interval: float) -> dict[str, float]:
        found = {}
        ratio = self.view.formula()
        if ratio is not None:
            found["hmax_formula"] = float(ratio * self.hs @ self.weights)
        spreads = Spreads.of(self.parts, self.chances, self.weights)
        found |= vars(spreads)
        if spreads.sd_coefficients > 0:
            means = [self._heights(law).mean() @ self.weights for law in self.view.draws(_INTERVAL_DRAWS)]
            lower, upper = np.quantile(means, interval_ends(interval))
            found |= {f"{self.measures}_mean_lower": lower, f"{self.measures}_mean_upper": upper}
        return found


class StormPrediction(SinglePrediction):
    """The rows follow one another, and the wave is the largest of them all."""

    def _joined(self, heights: Law) -> Law:
        return LargestRow(heights)

    def _details(self, interval: float) -> dict[str, float]:
        storms = [self._joined(part) for part in self.parts]
        return vars(Spreads.of(storms, self.chances, np.ones(1)))
