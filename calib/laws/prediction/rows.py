"""An answer for each row of a table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.laws.breaking import sea_state_limit
from calib.laws.interface import RatioModel
from calib.laws.prediction.base import Prediction, capped, mean_and_quantiles
from calib.laws.prediction.question import Given
from calib.laws.view import View
from calib.states.screening import usable
from calib.states.storms import with_neighbours
from calib.states.table import column, has
from calib.support.arrays import Array, batches
from calib.support.messages import CalibError, progress_bar
from calib.support.units import DEFAULT_INTERVAL
from calib.theory.maxima import Law

# Laws are made for this many rows at a time, which bounds the memory.
CHUNK_ROWS = 10_000


@dataclass(frozen=True)
class _Chunk:
    """Some rows, their positions in the table, and the model's law of their Hmax/Hs."""

    positions: Array
    rows: pd.DataFrame
    view: View
    ratio: Law

    def heights(self) -> Law:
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

    def _by_model(self) -> Iterator[tuple[RatioModel, Array]]:
        """The good rows' positions: first of each site that has its own fit, then of all the others."""
        remaining = self.good.copy()
        for name in self.model.sites if "site" in self.states else ():
            own = remaining & (self.states["site"] == name).to_numpy()
            remaining &= ~own
            yield self.model.at_site(name), np.flatnonzero(own)
        yield self.model, np.flatnonzero(remaining)

    def _chunks(self) -> Iterator[_Chunk]:
        states = with_neighbours(self.states, self.good)
        for model, positions in self._by_model():
            for part in batches(len(positions), CHUNK_ROWS):
                rows = states.iloc[positions[part]]
                view = View(model, rows, self.duration, self.hindcast)
                yield _Chunk(positions[part], rows, view, view.law())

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
        law = chunk.ratio if self.duration is None else View(chunk.view.model, chunk.rows, None, self.hindcast).law()
        ratio = column(chunk.rows, "hmax") / column(chunk.rows, "hs")
        observed = np.where(usable(chunk.rows)[0], ratio, np.nan)
        return {"pit": np.exp(law.logcdf(observed)), "log_score": law.logpdf(observed)}

    def _columns_of(self, chunk: _Chunk, interval: float) -> dict[str, Array]:
        found = mean_and_quantiles(chunk.heights(), interval, self.model.measures)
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
            crests = replace(chunk, view=view, ratio=view.law())
            found |= mean_and_quantiles(crests.heights(), interval, view.model.measures)
        return found

    def columns(self, interval: float) -> dict[str, Array]:
        """The columns that `summary` adds."""
        found: dict[str, Array] = {}
        with progress_bar("rows", int(self.good.sum())) as bar:
            for chunk in self._chunks():
                for name, values in self._columns_of(chunk, interval).items():
                    if name not in found:
                        found[name] = np.full(len(self.states), np.nan)
                    found[name][chunk.positions] = values
                bar.update(len(chunk.positions))
        return found

    def summary(self, interval: float = DEFAULT_INTERVAL) -> pd.DataFrame:
        return self.states.assign(**self.columns(interval))
