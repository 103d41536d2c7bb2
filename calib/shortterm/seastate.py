"""The options of a prediction, and a sea state given as numbers, checked and turned into a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TypedDict

import numpy as np
import pandas as pd

from calib.shortterm.crests import DEFAULT_CREST_MODEL
from calib.shortterm.interface import RatioModel, lacking, with_noted_imputation
from calib.spectral.parameters import Band
from calib.spectral.shapes import USUAL_GAMMA
from calib.states.imputed import AssumedSpectrum, add_parametric
from calib.states.screening import MAX_HS, PREDICTOR_RANGES, usable
from calib.states.table import HS_NAMES, Conventions, column, conventions_of, require_tangent, with_metadata
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, CalibError, warn
from calib.support.units import Duration, require_choice, require_positive
from calib.theory.normal import LogNormal, normal_nodes
from calib.theory.waves import BREAKING_STEEPNESS

# One sea state's value, or a value for each of several.
Given = float | Sequence[float] | Array

_LOGNORMAL_NODES = 61
_LEAST_WEIGHT = 1e-9
# Draws of Hs are gathered into runs: this many equal ones, and this many that shorten toward the top.
_EQUAL_RUNS = 100
_TAIL_RUNS = 300
# Up to this many times the possible may be a deliberate what-if; far past it is a slip.
_WHAT_IF = 2
_LONGEST_OVER_TP = 1.1
_OTHER_WAYS = {"depth": "", "tm02": " or `tp`"}


class SeaStateKeywords(TypedDict, total=False):
    """Heights and depths in metres, periods in seconds; docs/inputs.md defines each."""

    hs: Given | None
    tm02: Given | None
    tz: Given | None
    tm01: Given | None
    te: Given | None
    tp: Given | None
    epsilon: Given | None
    nu: Given | None
    qp: Given | None
    peakedness: Given | None
    kappa: Given | None
    r: Given | None
    rho: Given | None
    depth: Given | None
    slope: Given | None


class PredictKeywords(SeaStateKeywords, total=False):
    """The fields of `PredictOptions`, beside the sea state's own values."""

    duration: Duration | None
    hs_definition: str | None
    hs_sd: float | None
    hs_draws: Sequence[float] | Array | None
    hindcast: bool
    storm: bool
    parametric: bool
    gamma: float
    band: Band | None
    crest_model: str | RatioModel


@dataclass(frozen=True)
class PredictOptions:
    """`calib.predict` describes each field."""

    duration: Duration | None = None
    hs_definition: str | None = None
    hs_sd: float | None = None
    hs_draws: Sequence[float] | Array | None = None
    hindcast: bool = False
    storm: bool = False
    parametric: bool = False
    gamma: float = USUAL_GAMMA
    band: Band | None = None
    crest_model: str | RatioModel = DEFAULT_CREST_MODEL
    sea_state: Mapping[str, Given] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_choice("hs_definition", self.hs_definition, HS_NAMES)

    @classmethod
    def of(cls, keywords: PredictKeywords) -> "PredictOptions":
        """Tell the options from the sea state's values. A value of None was not given."""
        own_names = {each.name for each in fields(cls)}
        options = {name: value for name, value in keywords.items() if name in own_names}
        sea_state = {name: value for name, value in keywords.items() if name not in own_names and value is not None}
        predictors = SeaStateKeywords.__annotations__
        for name in sea_state:
            if name not in predictors:
                raise CalibError(f"{name!r} is not a predictor. Give any of: {', '.join(predictors)}.")
        return cls(**options, sea_state=sea_state)  # type: ignore[arg-type]

    @property
    def hs_is_uncertain(self) -> bool:
        return bool(self.hs_sd) or self.hs_draws is not None

    @property
    def spectrum(self) -> AssumedSpectrum:
        return AssumedSpectrum(self.parametric, self.gamma, self.band)


@dataclass(frozen=True)
class HsNodes:
    """Values of Hs in metres, with weights that sum to 1."""

    values: Array
    weights: Array

    @property
    def mean(self) -> float:
        return float(self.values @ self.weights)


def _nodes_of_draws(draws: Array) -> HsNodes:
    """Runs of the sorted draws stand in for them, ever shorter toward the top, where the tail is decided."""
    count = len(draws)
    tail_starts = count - np.geomspace(1, count, _TAIL_RUNS).round().astype(int)
    equal_starts = np.linspace(0, count, _EQUAL_RUNS, endpoint=False).astype(int)
    starts = np.union1d(tail_starts, equal_starts)
    lengths = np.diff(starts, append=count)
    return HsNodes(np.add.reduceat(np.sort(draws), starts) / lengths, lengths / count)


def _lognormal_nodes(hs: float, sd: float) -> HsNodes:
    if sd > hs / 2:
        raise CalibError(f"`hs_sd={sd:g}` is over half of Hs. Check its unit, or give draws with `hs_draws`.")
    points, weights = normal_nodes(_LOGNORMAL_NODES)
    kept = weights > _LEAST_WEIGHT
    return HsNodes(LogNormal.with_moments(hs, sd).at(points[kept]), weights[kept] / weights[kept].sum())


def hs_nodes(options: PredictOptions) -> HsNodes:
    """One value, a lognormal law, or the user's draws."""
    if options.hs_draws is not None:
        draws = np.asarray(options.hs_draws, float).ravel()
        if "hs" in options.sea_state or options.hs_sd is not None or not len(draws) or not np.all(draws > 0):
            raise CalibError("Draws of Hs must all be numbers above zero, and come without `hs` and `hs_sd`.")
        return _nodes_of_draws(draws)
    if "hs" not in options.sea_state:
        raise CalibError("Give a sea state (`hs` and `tm02`, with any other predictors) or a file of sea states.")
    hs = float(np.asarray(options.sea_state["hs"]))
    require_positive(hs=hs, hs_sd=options.hs_sd or None)
    if options.hs_sd:
        return _lognormal_nodes(hs, options.hs_sd)
    return HsNodes(np.array([hs]), np.ones(1))


def _table_of(values: Mapping[str, Given]) -> pd.DataFrame:
    arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, float)) for each in values.values()))
    rows = pd.DataFrame(dict(zip(values, arrays, strict=True)))
    if "slope" in rows:
        require_tangent(column(rows, "slope"))
    for name in rows.columns.intersection(list(PREDICTOR_RANGES)):
        low, high = PREDICTOR_RANGES[name]
        if not rows[name].between(low, high, inclusive="neither").all():
            raise CalibError(f"`{name}` must lie between {round(low, 2):zg} and {high:.0f}, not {values[name]}.")
    if "tz" in rows and "tm02" not in rows:
        rows["tm02"] = rows["tz"]
    return rows


def _require_predictors(model: RatioModel, rows: pd.DataFrame) -> None:
    absent = lacking(("tm02", *model.needs), rows)
    if absent:
        assumed = "`tp`" if absent[0] in model.takes_parametric() else "`parametric=True`"
        other_way = _OTHER_WAYS.get(absent[0], f", or take it from an assumed spectrum with {assumed}")
        raise CalibError(f"{model.name} needs {' and '.join(absent)}. Give `{absent[0]}`{other_way}.")


def _require_possible(rows: pd.DataFrame, values: Mapping[str, Given]) -> None:
    reasons = usable(rows, observed=False)[1]
    if not reasons:
        return
    shown = ", ".join(f"{name} = {value}" for name, value in values.items() if np.ndim(value) == 0)
    text = f"No sea has {shown or 'these values'} ({', '.join(reasons)})."
    hs = column(rows, "hs")
    near = (column(rows, "steepness") < _WHAT_IF * BREAKING_STEEPNESS) & (hs > 0) & (hs < _WHAT_IF * MAX_HS)
    if not (near.all() and set(reasons) <= {"impossible steepness", "impossible hs"}):
        raise CalibError(f"{text} Give metres and seconds.")
    warn(Code.IMPOSSIBLE_SEA, f"{text} The answer is an extrapolation of the formulas only.", LARGE)


def _warn_if_periods_are_swapped(rows: pd.DataFrame) -> None:
    if np.mean(column(rows, "tm02") > _LONGEST_OVER_TP * column(rows, "tp")) > 0.5:
        warn(
            Code.PERIODS_DISORDERED,
            "Tm02 is well above Tp, where it is usually about 0.7 Tp. Check that the two are not swapped.",
            MODERATE,
        )


def _with_imputed_in_band(model: RatioModel, rows: pd.DataFrame, options: PredictOptions) -> pd.DataFrame:
    """The band shapes the assumed spectrum, but is no convention of numbers that were typed in."""
    in_band = with_metadata(rows, replace(conventions_of(rows), band=options.band))
    imputed = with_noted_imputation(model.name, model.takes_parametric(), in_band)
    return with_metadata(imputed, replace(conventions_of(imputed), band=None))


def given_sea_states(model: RatioModel, values: Mapping[str, Given], options: PredictOptions) -> pd.DataFrame:
    """The values as a sea-state table, with records of the model's own length."""
    rows = _table_of(values)
    _warn_if_periods_are_swapped(rows)
    parametric = add_parametric(rows, options.spectrum)
    own = model.conventions or Conventions()
    conventions = Conventions(
        hs_definition=options.hs_definition or own.hs_definition,
        record_length=model.record_length,
        parametric=parametric,
        simulated=own.simulated,
        gamma=options.spectrum.chosen_gamma,
    )
    rows = with_metadata(rows.assign(record_length=model.record_length, qc="ok"), conventions)
    rows = _with_imputed_in_band(model, rows, options)
    _require_predictors(model, rows)
    _require_possible(rows, values)
    return rows
