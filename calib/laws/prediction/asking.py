"""The largest wave of one sea state, of one storm, or of each row of a table."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.evaluate.scores import chunks
from calib.io.options import ReadOptions
from calib.io.read import as_sea_states
from calib.laws.breaking import sea_state_limit, warn_if_shallow
from calib.laws.model import Model, View, for_rows, lacking, matched, warn_outside_range
from calib.laws.relations.relation import PREDICTORS
from calib.states.parametric import add_parametric
from calib.states.screening import MAX_HS, PREDICTOR_RANGES, account, usable
from calib.states.storms import time_stood_for, with_neighbours
from calib.states.table import (
    DEFAULT_RECORD_LENGTH,
    HS_NAMES,
    Conventions,
    column,
    conventions_of,
    epoch_seconds,
    has,
    require_one_site,
    source_names,
    with_metadata,
)
from calib.store.catalogue import ModelLike, load
from calib.support import limits
from calib.support.arrays import Array, Values
from calib.support.messages import CalibError, note, progress_bar, warn
from calib.support.units import Duration, interval_ends, require_positive, require_share, seconds, spoken
from calib.theory.maxima import AnyRow, Capped, LargestRow, Law, lognormal, mixture, normal_nodes
from calib.theory.waves import BREAKING_STEEPNESS

MIN_WAVES = 3
_INTERVAL_DRAWS = 400


def _capped(law: Law, limit: Values) -> Law:
    return Capped(law, limit) if np.any(law.logcdf(np.minimum(limit, 1e3)) < -1e-9) else law


def quantile_columns(interval: float) -> dict[str, float]:
    """The usual three quantiles by name, and the ends of any other interval."""
    require_share(interval=interval)
    lower, upper = interval_ends(interval)
    columns = {"hmax_q05": 0.05, "hmax_q50": 0.5, "hmax_q95": 0.95}
    return columns if interval == 0.9 else columns | {"hmax_lower": lower, "hmax_upper": upper}


class Prediction:
    """The law of Hmax in metres. Methods give a number for one sea state or storm, and a Series for a table."""

    def _apply(self, function: Callable[..., Array], *argument: Values) -> Any:
        raise NotImplementedError

    def mean(self) -> Any:
        return self._apply(lambda law: law.mean())

    def mode(self) -> Any:
        """The most probable height."""
        return self._apply(lambda law: law.mode())

    def quantile(self, probability: Values) -> Any:
        if not np.all((np.asarray(probability) > 0) & (np.asarray(probability) < 1)):
            raise CalibError(f"A quantile must lie between 0 and 1 (0.9, say), not {probability}.")
        return self._apply(Law.quantile, probability)

    def cdf(self, height: Values) -> Any:
        return self._apply(lambda law, h: np.exp(law.logcdf(h)), height)

    def exceedance(self, height: Values) -> Any:
        """The chance that the largest wave is higher than this."""
        return self._apply(lambda law, h: 0.0 - np.expm1(law.logcdf(h)), height)

    def logpdf(self, height: Values) -> Any:
        """The log density of Hmax, per metre."""
        return self._apply(lambda law, h: law.logpdf(h), height)

    def draws(self, count: int = 1000, seed: int = 0) -> Any:
        """Random values of Hmax: an array of `count`, or of `count` × rows."""
        if not 1 <= count <= 100 * limits.MAX_DRAWS:
            raise CalibError(f"The number of draws has the limits 1 and {100 * limits.MAX_DRAWS:,}.")
        return self._draws(count, np.random.default_rng(seed))

    def _draws(self, count: int, rng: np.random.Generator) -> Array:
        raise NotImplementedError

    def summary(self, interval: float = 0.9) -> Any:
        """The mean and quantiles: a Series for one sea state or storm, and for a table that table with more columns."""
        raise NotImplementedError


class OnePrediction(Prediction):
    """One answer from several rows: any one of them by `weights` (an uncertain Hs), or else the largest (a storm)."""

    def __init__(self, view: View, rows: pd.DataFrame, weights: Array | None) -> None:
        self.view, self.rows, self.weights = view, rows, weights
        self.hs, self.limit = column(rows, "hs"), sea_state_limit(rows)
        self.parts, self.chances = view.components()
        self.law = mixture([self._joined(part) for part in self.parts], self.chances)

    def _heights(self, ratio: Law) -> Law:
        return _capped(ratio.scaled(self.hs), self.limit)

    def _joined(self, ratio: Law) -> Law:
        heights = self._heights(ratio)
        return LargestRow(heights) if self.weights is None else AnyRow(heights, self.weights)

    def _apply(self, function: Callable[..., Array], *argument: Values) -> Any:
        result = function(self.law, *(np.asarray(each, float) for each in argument))
        return float(result) if np.ndim(result) == 0 else result

    def _draws(self, count: int, rng: np.random.Generator) -> Array:
        reduced = np.linspace(-3, 18, 200)
        return np.interp(rng.gumbel(size=count), reduced, self.law.inverse(-np.exp(-reduced)))

    def _sds(self) -> dict[str, float]:
        """The sd from the sea's own randomness, from the coefficients, and from Hs. Their squares add up."""
        if self.weights is None:
            laws, weights = [self._joined(part) for part in self.parts], np.ones(1)
        else:
            laws, weights = [self._heights(part) for part in self.parts], self.weights
        means, variances = (np.array([np.atleast_1d(getattr(law, m)()) for law in laws]) for m in ("mean", "variance"))
        by_hs = self.chances @ means
        parts = {"sd_sea": self.chances @ variances, "sd_coefficients": self.chances @ (means - by_hs) ** 2}
        parts["sd_hs"] = (by_hs - weights @ by_hs) ** 2
        return {name: float(np.sqrt(value @ weights)) for name, value in parts.items()}

    def summary(self, interval: float = 0.9) -> pd.Series:
        found = {"hmax_mean": self.mean(), "hmax_mode": self.mode()}
        found |= {name: self.quantile(level) for name, level in quantile_columns(interval).items()}
        if self.weights is not None and (formula := self.view.formula()) is not None:
            found["hmax_formula"] = float(formula * self.hs @ self.weights)
        found |= self._sds()
        if self.weights is not None and found["sd_coefficients"] > 0:
            means = [self._heights(law).mean() @ self.weights for law in self.view.draws(_INTERVAL_DRAWS)]
            found["hmax_mean_lower"], found["hmax_mean_upper"] = np.quantile(means, interval_ends(interval))
        if np.isfinite(self.limit.max()):
            found["breaking_limit"] = self.limit.max()
        return pd.Series(found)

    def __repr__(self) -> str:
        low, high = self.quantile([0.05, 0.95])
        return f"<Hmax {self.mean():.2f} m, 90 % between {low:.2f} and {high:.2f} m>"


class RowPredictions(Prediction):
    """An answer for each row, NaN for rows that cannot be used. Laws are made a chunk at a time."""

    def __init__(self, model: Model, states: pd.DataFrame, good: Array, duration: float | None, hindcast: bool) -> None:
        self.model, self.states, self.good, self.duration, self.hindcast = (
            model,
            states,
            good,
            duration,
            hindcast,
        )

    def _chunks(self) -> Iterator[tuple[Array, pd.DataFrame, View]]:
        states, good = with_neighbours(self.states, self.good), np.flatnonzero(self.good)
        sites = self.states["site"].to_numpy()[good] if "site" in self.states else np.full(len(good), "")
        pooled = {name: model for name in pd.unique(sites) if (model := self.model.at_site(name)) is not self.model}
        groups = [(model, good[sites == name]) for name, model in pooled.items()]
        for model, positions in [*groups, (self.model, good[~np.isin(sites, list(pooled))])]:
            for part in chunks(len(positions)):
                rows = states.iloc[positions[part]]
                yield positions[part], rows, View(model, rows, self.duration, self.hindcast)

    def _apply(self, function: Callable[..., Array], *argument: Values) -> pd.Series:
        if any(np.ndim(each) and len(each) != len(self.states) for each in argument):
            raise CalibError(f"Give one value, or one for each of the {len(self.states):,} rows.")
        found = np.full(len(self.states), np.nan)
        for at, rows, view in self._chunks():
            law = _capped(view.law().scaled(column(rows, "hs")), sea_state_limit(rows))
            found[at] = function(law, *(np.asarray(each, float)[at] if np.ndim(each) else each for each in argument))
        return pd.Series(found, self.states.index)

    def _draws(self, count: int, rng: np.random.Generator) -> Array:
        return np.array([self.quantile(rng.random(len(self.states))) for _ in range(count)])

    def columns(self, interval: float = 0.9) -> dict[str, Array]:
        found: dict[str, Array] = {}
        with progress_bar("rows", int(self.good.sum())) as bar:
            for at, rows, view in self._chunks():
                hs, limit, ratio = column(rows, "hs"), sea_state_limit(rows), view.law()
                law = _capped(ratio.scaled(hs), limit)
                new = {"hmax_mean": law.mean()} | {
                    name: law.quantile(q) for name, q in quantile_columns(interval).items()
                }
                if (formula := view.formula()) is not None:
                    new["hmax_formula"] = formula * hs
                if has(self.states, "depth"):
                    new["breaking_limit"] = np.where(np.isfinite(limit), limit, np.nan)
                if has(self.states, "hmax"):
                    # An observed Hmax belongs to its own record, whatever duration was asked for.
                    own = ratio if self.duration is None else View(view.model, rows, None, self.hindcast).law()
                    observed = np.where(usable(rows)[0], column(rows, "hmax") / hs, np.nan)
                    new |= {"pit": np.exp(own.logcdf(observed)), "log_score": own.logpdf(observed)}
                for name, values in new.items():
                    found.setdefault(name, np.full(len(self.states), np.nan))[at] = values
                bar.update(len(at))
        return found

    def summary(self, interval: float = 0.9) -> pd.DataFrame:
        return self.states.assign(**self.columns(interval))


def _require_waves(duration: Values, rows: pd.DataFrame) -> None:
    if np.any(duration / column(rows, "tm02") < MIN_WAVES):
        raise CalibError(
            f"A duration of {spoken(np.min(duration))} holds under {MIN_WAVES} waves. Give a longer one, such as 3h."
        )


def _hs_nodes(hs: Values, sd: float | None, draws: Values) -> tuple[Array, Array]:
    """Values of Hs and their weights: one value, a lognormal law, or the user's draws."""
    if draws is not None:
        values = np.sort(np.asarray(draws, float).ravel())
        if hs is not None or sd is not None or not len(values) or not np.all(values > 0):
            raise CalibError("Draws of Hs must all be numbers above zero, and come without --hs and --hs-sd.")
        # Runs of the sorted draws stand in for them, ever shorter toward the top, where the tail is decided.
        starts = np.unique(len(values) - np.geomspace(1, len(values), 300).round().astype(int))
        starts = np.union1d(starts, np.linspace(0, len(values), 100, endpoint=False).astype(int))
        counts = np.diff(starts, append=len(values))
        return np.add.reduceat(values, starts) / counts, counts / len(values)
    if hs is None:
        raise CalibError("Give a sea state (--hs and --tm02, with any other predictors) or a file of sea states.")
    require_positive(hs=hs, hs_sd=sd or None)
    if not sd:
        return np.array([hs], float), np.ones(1)
    if sd > hs / 2:
        raise CalibError(f"--hs-sd {sd:g} is over half of Hs. Check its unit, or give draws with --hs-draws.")
    points, weights = normal_nodes(61)
    kept = weights > 1e-9
    return lognormal(hs, sd, points[kept]), weights[kept] / weights[kept].sum()


def _given_sea_state(model: Model, values: dict[str, Any], definition: str, options: ReadOptions) -> pd.DataFrame:
    """The values as a table, checked. Hs is the one that they go with."""
    length = model.conventions.record_length if model.conventions else DEFAULT_RECORD_LENGTH
    rows = pd.DataFrame({name: np.atleast_1d(np.asarray(value, float)) for name, value in _broadcast(values).items()})
    for name in rows.columns.intersection(list(PREDICTOR_RANGES)):
        low, high = PREDICTOR_RANGES[name]
        if not np.all((rows[name] > low) & (rows[name] < high)):
            raise CalibError(f"--{name} must lie between {round(low, 2) + 0:g} and {high:.0f}, not {values[name]}.")
    if "tz" in rows and "tm02" not in rows:
        rows["tm02"] = rows["tz"]
    parametric = add_parametric(rows, options.assumed_spectrum)
    if absent := lacking(("tm02", *model.needs), rows):
        remedy = (
            ""
            if absent[0] == "depth"
            else " or --tp"
            if absent[0] == "tm02"
            else ", or take it from an assumed spectrum with --parametric"
        )
        raise CalibError(f"{model.name} needs {' and '.join(absent)}. Give --{absent[0]}{remedy}.")
    conventions = Conventions(
        definition,
        length,
        parametric=parametric,
        simulated=bool(model.conventions and model.conventions.simulated),
    )
    rows = with_metadata(rows.assign(record_length=length, qc="ok"), conventions)
    if left_out := usable(rows, observed=False)[1]:
        shown = ", ".join(f"{name} = {value}" for name, value in values.items() if np.ndim(value) == 0)
        text = f"No sea has {shown or 'these values'} ({', '.join(left_out)})."
        # A little past the possible may be a deliberate what-if; far past it is a slip.
        near = (column(rows, "steepness") < 2 * BREAKING_STEEPNESS) & (rows["hs"] > 0) & (rows["hs"] < 2 * MAX_HS)
        if not (near.all() and set(left_out) <= {"impossible steepness", "impossible hs"}):
            raise CalibError(f"{text} Give metres and seconds.")
        warn(f"{text} The answer is an extrapolation of the formulas only.")
    return rows


def _broadcast(values: dict[str, Any]) -> dict[str, Array]:
    if unknown := set(values) - {*PREDICTORS, "tz"} | ({"steepness"} & set(values)):
        raise CalibError(
            f"{unknown.pop()!r} is not a predictor. Give any of: "
            f"{', '.join(n for n in PREDICTORS if n != 'steepness')}."
        )
    return dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))


def _storm(model: Model, rows: pd.DataFrame, duration: float | None, hindcast: bool) -> OnePrediction:
    require_one_site(rows, "A storm")
    if duration is None:
        if not has(rows, "time") or len(rows) < 2:
            raise CalibError(
                f"{source_names(rows)}: a storm needs times, or --duration for the time that each row stands for."
            )
        rows = rows[rows["time"].notna()].drop_duplicates("time").sort_values("time")
    spans = time_stood_for(epoch_seconds(rows)) if duration is None else np.full(len(rows), duration)
    if duration is None and (gaps := np.ptp(epoch_seconds(rows)) - spans.sum()) > 0:
        warn(f"The storm has gaps of {spoken(gaps)} in all, which add nothing to its largest wave.")
    note(f"The storm's {len(rows):,} sea states stand for {spoken(spans.sum())}.")
    high = column(rows, "hs") > 0.55 * column(rows, "hs").max()  # the rest cannot hold the largest wave
    warn_outside_range(model, rows[high])
    return OnePrediction(
        View(
            for_rows(model, rows),
            rows[high],
            spans[high],
            hindcast,
        ),
        rows[high],
        None,
    )


def _from_table(model: Model, states: pd.DataFrame, duration: float | None, hindcast: bool, storm: bool) -> Prediction:
    states = matched(model, states)
    good, left_out = usable(states, model.needs, observed=False)
    if not good.any():
        raise CalibError(
            f"{source_names(states)}: no row can be used ({account(left_out)}). Check the columns and units."
        )
    if left_out:
        note(f"No prediction for {(~good).sum():,} of {len(states):,} rows: {account(left_out)}.")
    rows = states[good]
    _require_waves(column(rows, "record_length") if duration is None else duration, rows)
    warn_if_shallow(model, rows)
    if storm:
        return _storm(model, with_neighbours(states, good)[good], duration, hindcast)
    warn_outside_range(model, rows)
    if duration is None:
        note(
            f"Hmax is for each row's own record ({spoken(conventions_of(states).record_length)}); --duration changes "
            "that."
        )
    return RowPredictions(model, states, good, duration, hindcast)


def predict(
    model: ModelLike,
    states: Any = None,
    *,
    duration: Duration | None = None,
    hs_definition: str | None = None,
    hs_sd: float | None = None,
    hs_draws: Values = None,
    hindcast: bool = False,
    storm: bool = False,
    parametric: bool = False,
    gamma: float = 3.3,
    band: tuple[float, float] | None = None,
    **sea_state: Any,
) -> Prediction:
    """The law of the largest wave in `duration`: for one sea state, or for each row of `states`.

    Give one sea state as keywords (hs, tm02 or tp, epsilon, qp, kappa, depth, …), with `hs_sd` or `hs_draws`
    if Hs is uncertain. With `storm`, the rows are one storm's history. `hindcast` says that Hs is a model's.

    >>> round(predict("forristall", hs=10, tm02=7.5, duration="30min").mean(), 2)
    15.81
    """
    span = None if duration is None else seconds(duration)
    options = ReadOptions(hs_definition=hs_definition, parametric=parametric, gamma=gamma, band=band)
    sea_state = {name: value for name, value in sea_state.items() if value is not None}
    if states is not None:
        if sea_state or hs_sd or hs_draws is not None or hs_definition or parametric:
            raise CalibError(
                "Give either a table or one sea state's values, not both. Reading options go to calib.read."
            )
        states = as_sea_states(states)
        return _from_table(load(model, conventions_of(states).hs_definition), states, span, hindcast, storm)
    model = load(model, hs_definition or "hm0")
    definition = hs_definition or (model.conventions.hs_definition if model.conventions else "hm0")
    if hs_definition is None:
        note(f"Hs was taken as {HS_NAMES[definition]}; --hs-definition changes that.")
    if any(np.ndim(value) for value in sea_state.values()):
        if hs_sd or hs_draws is not None:
            raise CalibError("An uncertain Hs goes with one sea state, not with arrays of them.")
        return _from_table(model, _given_sea_state(model, sea_state, definition, options), span, hindcast, storm)
    hs, weights = _hs_nodes(sea_state.get("hs"), hs_sd, hs_draws)
    centre = _given_sea_state(model, sea_state | {"hs": float(hs @ weights)}, definition, options)
    if span is None:
        span = conventions_of(centre).record_length
        note(f"Hmax is for {spoken(span)}; --duration changes that.")
    _require_waves(span, centre)
    centre = matched(model, with_metadata(centre, replace(conventions_of(centre), record_length=span)))
    warn_outside_range(model, centre)
    warn_if_shallow(model, centre)
    rows = centre.iloc[np.zeros(len(hs), int)].assign(hs=hs)
    return OnePrediction(View(model, rows, span, hindcast), rows, weights)
