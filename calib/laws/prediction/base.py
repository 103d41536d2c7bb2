"""What every prediction offers."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from calib.laws.prediction.question import Given
from calib.support import limits
from calib.support.arrays import Array
from calib.support.messages import CalibError
from calib.support.units import DEFAULT_INTERVAL, DEFAULT_SEED, interval_ends, require_share
from calib.theory.maxima import Capped, Law

# A number for one sea state or storm (an array, if several values were asked about); a Series for a table.
Answer = float | Array | pd.Series
_USUAL_QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
_MOST_DRAWS = 100 * limits.MAX_DRAWS
# A limit that waves pass less often than this changes no result.
_NEGLIGIBLE_CHANCE = 1e-9
_ABOVE_ANY_WAVE = 1e3


def capped(law: Law, limit: Array) -> Law:
    """The law held under the breaking limit, or the faster law itself where that limit is out of reach."""
    log_chance_under = law.logcdf(np.minimum(limit, _ABOVE_ANY_WAVE))
    return Capped(law, limit) if np.any(log_chance_under < -_NEGLIGIBLE_CHANCE) else law


def quantile_columns(interval: float, of: str = "hmax") -> dict[str, float]:
    """The usual three quantiles of hmax or crest by name, and the ends of any other interval."""
    require_share(interval=interval)
    quantiles = dict(_USUAL_QUANTILES)
    if interval != DEFAULT_INTERVAL:
        lower, upper = interval_ends(interval)
        quantiles |= {"lower": lower, "upper": upper}
    return {f"{of}_{name}": probability for name, probability in quantiles.items()}


def mean_and_quantiles(law: Law, interval: float, of: str) -> dict[str, Array]:
    quantiles = {name: law.quantile(probability) for name, probability in quantile_columns(interval, of).items()}
    return {f"{of}_mean": law.mean()} | quantiles


class Prediction:
    """The law of the largest wave, in metres. Made by `calib.predict`.

    Each method gives a number for one sea state or storm, and a Series with a value for each row of a table.

    Attributes
    ----------
    crest : Prediction
        The law of the highest crest above still water, with the same methods. None if this is itself a crest's.

    Examples
    --------
    >>> import calib
    >>> largest = calib.predict("rayleigh", hs=10, tm02=7.5, duration="30min")
    >>> round(largest.mean(), 2), round(largest.mode(), 2)
    (17.32, 16.69)
    >>> round(largest.quantile(0.9), 2), round(largest.exceedance(20), 4), round(largest.cdf(20), 4)
    (19.66, 0.0774, 0.9226)
    >>> round(calib.predict(hs=12, tm01=11, tm02=10.3, depth=100, duration="3h").crest.mean(), 2)
    12.98
    """

    crest: "Prediction | None" = None

    def _apply(self, function: Callable[..., Array], *arguments: Given) -> Answer:
        """`function` takes the law, then the arguments."""
        raise NotImplementedError

    def _draws(self, count: int, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def mean(self) -> Answer:
        """The expected height of the largest wave, in metres."""
        return self._apply(lambda law: law.mean())

    def mode(self) -> Answer:
        """The most probable height of the largest wave, in metres."""
        return self._apply(lambda law: law.mode())

    def quantile(self, probability: Given) -> Answer:
        """The height in metres that the largest wave stays under with this probability, between 0 and 1."""
        asked = np.asarray(probability)
        if not np.all((asked > 0) & (asked < 1)):
            raise CalibError(f"A quantile must lie between 0 and 1 (0.9, say), not {probability}.")
        return self._apply(Law.quantile, probability)

    def cdf(self, height: Given) -> Answer:
        """The chance that the largest wave is no higher than this, in metres."""
        return self._apply(lambda law, h: np.exp(law.logcdf(h)), height)

    def exceedance(self, height: Given) -> Answer:
        """The chance that the largest wave is higher than this, in metres."""
        return self._apply(lambda law, h: np.abs(np.expm1(law.logcdf(h))), height)

    def logpdf(self, height: Given) -> Answer:
        """The log of the density of Hmax, per metre, at this height in metres."""
        return self._apply(lambda law, h: law.logpdf(h), height)

    def draws(self, count: int = 1000, seed: int = DEFAULT_SEED) -> Array:
        """Random values of Hmax in metres: an array of `count`, or of `count` × rows. A `seed` repeats them."""
        if not 1 <= count <= _MOST_DRAWS:
            raise CalibError(f"The number of draws has the limits 1 and {_MOST_DRAWS:,}.")
        return self._draws(count, np.random.default_rng(seed))

    def summary(self, interval: float = DEFAULT_INTERVAL) -> pd.Series | pd.DataFrame:
        """The mean and quantiles in metres, with the ends of a central `interval` of this probability.

        A Series for one sea state or storm; for a table, that table with more columns.
        """
        raise NotImplementedError
