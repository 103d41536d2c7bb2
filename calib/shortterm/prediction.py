"""A prediction: for each row of a table, for one sea state whose Hs may be uncertain, or for a whole storm."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.shortterm.breaking import sea_state_limit
from calib.shortterm.interface import RatioModel, View
from calib.shortterm.seastate import Given
from calib.states.screening import usable
from calib.states.storms import with_neighbours
from calib.states.table import column, has
from calib.support import limits
from calib.support.arrays import Array, batches
from calib.support.lazy import Shown
from calib.support.messages import CalibError
from calib.support.progress import progress_bar
from calib.support.units import DEFAULT_INTERVAL, DEFAULT_SEED, interval_ends, require_share
from calib.theory.maxima import AnyRow, Capped, Distribution, LargestRow, mixture

# A number for one sea state or storm (an array, if several values were asked about); a Series for a table.
Answer = float | Array | pd.Series
_USUAL_QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
_MOST_DRAWS = 100 * limits.MAX_DRAWS
# A limit that waves pass less often than this changes no result.
_NEGLIGIBLE_CHANCE = 1e-9
_ABOVE_ANY_WAVE = 1e3

# Laws are made for this many rows at a time, which bounds the memory.
CHUNK_ROWS = 10_000

_INTERVAL_DRAWS = 400
# Values of −ln(−ln F) between which the law is straight enough to interpolate.
_REDUCED_GRID = np.linspace(-3, 18, 200)


def capped(law: Distribution, limit: Array) -> Distribution:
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


def _mean_and_quantiles(law: Distribution, interval: float, of: str) -> dict[str, Array]:
    quantiles = {name: law.quantile(probability) for name, probability in quantile_columns(interval, of).items()}
    return {f"{of}_mean": law.mean()} | quantiles


class Prediction(Shown):
    """The distribution of the largest wave, in metres. Made by `calib.predict`.

    Each method gives a number for one sea state or storm, and a Series with a value for each row of a table.

    Attributes
    ----------
    crest : Prediction
        The distribution of the highest crest above still water, with the same methods. None if this is itself a
        crest's.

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
        return self._apply(Distribution.quantile, probability)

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


@dataclass(frozen=True)
class _Chunk:
    """Some rows, their positions in the table, and the model's distribution of their Hmax/Hs."""

    positions: Array
    rows: pd.DataFrame
    view: View
    ratio: Distribution

    def heights(self) -> Distribution:
        return capped(self.ratio.scaled(column(self.rows, "hs")), sea_state_limit(self.rows))


class RowPredictions(Prediction):
    """Rows that are not `good` get NaN. With no `duration` in seconds, each row has its own record's."""

    def __init__(
        self, model: RatioModel, states: pd.DataFrame, good: Array, duration: float | None, hindcast: bool
    ) -> None:
        self.model = model
        self.states = states
        self.good = good
        self.duration = duration
        self.hindcast = hindcast

    def with_crests(self, model: RatioModel) -> "RowPredictions":
        """The same, with the crests of these rows beside it."""
        self.crest = RowPredictions(model, self.states, self.good, self.duration, self.hindcast)
        return self

    def _by_model(self, wanted: Array) -> Iterator[tuple[RatioModel, Array]]:
        """The wanted rows' positions: first of each site that has its own fit, then of all the others."""
        remaining = wanted.copy()
        for name in self.model.sites if "site" in self.states else ():
            own = remaining & (self.states["site"] == name).to_numpy()
            remaining &= ~own
            yield self.model.at_site(name), np.flatnonzero(own)
        yield self.model, np.flatnonzero(remaining)

    def _chunks(self, wanted: Array | None = None) -> Iterator[_Chunk]:
        states = with_neighbours(self.states, self.good)
        for model, positions in self._by_model(self.good if wanted is None else wanted):
            for part in batches(len(positions), CHUNK_ROWS):
                rows = states.iloc[positions[part]]
                view = View(model, rows, self.duration, self.hindcast)
                yield _Chunk(positions[part], rows, view, view.distribution())

    def _apply(self, function: Callable[..., Array], *arguments: Given) -> pd.Series:
        count = len(self.states)
        if any(np.shape(each) not in ((), (count,)) for each in arguments):
            raise CalibError(f"Give one value, or one for each of the {count:,} rows.")
        by_row = [np.broadcast_to(np.asarray(each, float), count) for each in arguments]
        found = np.full(count, np.nan)
        for chunk in self._chunks():
            found[chunk.positions] = function(chunk.heights(), *(each[chunk.positions] for each in by_row))
        return pd.Series(found, self.states.index)

    def _draws(self, count: int, rng: np.random.Generator) -> Array:
        return np.array([self.quantile(rng.random(len(self.states))) for _ in range(count)])

    def _scores(self, chunk: _Chunk) -> dict[str, Array]:
        """An observed Hmax belongs to its own record, whatever duration was asked for."""
        law = (
            chunk.ratio
            if self.duration is None
            else View(chunk.view.model, chunk.rows, None, self.hindcast).distribution()
        )
        ratio = column(chunk.rows, "hmax") / column(chunk.rows, "hs")
        observed = np.where(usable(chunk.rows)[0], ratio, np.nan)
        return {"pit": np.exp(law.logcdf(observed)), "log_score": law.logpdf(observed)}

    def _columns_of(self, chunk: _Chunk, interval: float) -> dict[str, Array]:
        found = _mean_and_quantiles(chunk.heights(), interval, self.model.measures)
        ratio = chunk.view.formula()
        if ratio is not None:
            found["hmax_formula"] = ratio * column(chunk.rows, "hs")
        if has(self.states, "depth"):
            limit = sea_state_limit(chunk.rows)
            found["breaking_limit"] = np.where(np.isfinite(limit), limit, np.nan)
        if has(self.states, "hmax") and self.model.measures == "hmax":
            found |= self._scores(chunk)
        if isinstance(self.crest, RowPredictions):
            view = View(self.crest.model, chunk.rows, self.duration, self.hindcast)
            crests = replace(chunk, view=view, ratio=view.distribution())
            found |= _mean_and_quantiles(crests.heights(), interval, view.model.measures)
        return found

    def columns(self, interval: float, wanted: Array | None = None) -> dict[str, Array]:
        """The columns that `summary` adds, for all the good rows or for those `wanted`."""
        found: dict[str, Array] = {}
        with progress_bar("rows", int(self.good.sum())) as bar:
            for chunk in self._chunks(wanted):
                for name, values in self._columns_of(chunk, interval).items():
                    if name not in found:
                        found[name] = np.full(len(self.states), np.nan)
                    found[name][chunk.positions] = values
                bar.update(len(chunk.positions))
        return found

    def summary(self, interval: float = DEFAULT_INTERVAL) -> pd.DataFrame:
        return self.states.assign(**self.columns(interval))

    def __repr__(self) -> str:
        return (
            f"<{self.model.measures.capitalize()} by {self.model.name} in {self.good.sum():,} of {len(self.good):,} "
            "rows>"
        )


@dataclass(frozen=True)
class Spreads:
    """The sds in metres from the sea's own randomness, from the coefficients and from Hs. Their squares add up."""

    sd_sea: float
    sd_coefficients: float
    sd_hs: float

    @classmethod
    def of(cls, laws: list[Distribution], chances: Array, hs_weights: Array) -> "Spreads":
        """The law of total variance. Each of the `chances` has a distribution, with a row for each Hs."""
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

    def _heights(self, ratio: Distribution) -> Distribution:
        return capped(ratio.scaled(self.hs), self.limit)

    def _joined(self, heights: Distribution) -> Distribution:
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
            crests = _mean_and_quantiles(self.crest.law, interval, self.crest.measures)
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

    def _joined(self, heights: Distribution) -> Distribution:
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

    def _joined(self, heights: Distribution) -> Distribution:
        return LargestRow(heights)

    def _details(self, interval: float) -> dict[str, float]:
        storms = [self._joined(part) for part in self.parts]
        return vars(Spreads.of(storms, self.chances, np.ones(1)))
