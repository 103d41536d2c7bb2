"""Periods and spectral predictors that a table lacks, imputed from another period or from an assumed spectrum."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.spectral.parameters import PAPERS_BAND, Band
from calib.spectral.shapes import SHAPE_COLUMNS, USUAL_GAMMA, partitions, peakedness_for, single_peak
from calib.states.table import column, conventions_of, has, with_metadata
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, SLIGHT, CalibError, note, note_or_warn, warn
from calib.support.units import require_positive

PARTITIONS = ("swell", "swell2", "swell3", "swell4", "swell5", "sea")
# In every spectrum Tm02 ≤ Tm01 ≤ Te.
MEAN_PERIODS = ("tm02", "tm01", "te")
# A mean period says more of Tm02 than the peak does, which may belong to a faint swell.
_PERIODS_BEST_FIRST = (*MEAN_PERIODS, "tp")
_FROM_PARTITIONS = "the partitions"
# Partitions describe a sea if their Hs is the total's to within this share, and this many metres of rounding.
_SUM_TOLERANCE = 0.05
_SUM_ROUNDING = 0.05

# Rounding, and a Tz that was counted in time, can put Tm02 this far above a period that should exceed it.
_ORDER_TOLERANCE = 1.05
# Over this share of rows out of order, a column is not what its name says.
_DISORDERED_SHARE = 0.25


_HIGHEST_BAND_HZ = 100


@dataclass(frozen=True)
class AssumedSpectrum:
    """JONSWAP. Unless `asked` for, it serves only where there is no Tm02, or there are partitions."""

    asked: bool
    gamma: float
    band: Band | None

    def __post_init__(self) -> None:
        require_positive(gamma=self.gamma)
        if self.band is not None and not (len(self.band) == 2 and 0 < self.band[0] < self.band[1] < _HIGHEST_BAND_HZ):
            raise CalibError("`band` is two rising frequencies in Hz, above zero, such as 0.04,0.5.")

    @property
    def chosen_gamma(self) -> float | None:
        return None if self.gamma == USUAL_GAMMA else self.gamma


@dataclass(frozen=True)
class _Shapes:
    """Each row's parametric predictors, and the name of what they were made from ("" if nothing)."""

    predictors: dict[str, Array]
    source: Array


def _positive(frame: pd.DataFrame, name: str) -> Array:
    values = column(frame, name)
    return np.where(values > 0, values, np.nan)


def partitions_height(frame: pd.DataFrame) -> Array:
    """Hs of all the partitions together: their energies add."""
    heights = np.column_stack([column(frame, f"hs_{name}") for name in PARTITIONS])
    total = np.sqrt(np.nansum(heights**2, axis=1))
    return np.where(np.isnan(heights).all(axis=1), np.nan, total)


def _systems(frame: pd.DataFrame) -> tuple[Array, Array]:
    """Heights and peak periods, rows × partitions. A partition that lacks either has a height of 0."""
    names = [name for name in PARTITIONS if f"hs_{name}" in frame and f"tp_{name}" in frame]
    heights = np.zeros((len(frame), len(names)))
    periods = np.zeros((len(frame), len(names)))
    for at, name in enumerate(names):
        heights[:, at] = _positive(frame, f"hs_{name}")
        periods[:, at] = _positive(frame, f"tp_{name}")
    return np.where(np.isnan(heights + periods), 0, heights), periods


def _partitions_add_up(frame: pd.DataFrame) -> Array:
    """The rows whose partitions hold the whole sea. One swell alone says nothing of the sea around it."""
    heights, _ = _systems(frame)
    summed = np.sqrt(np.sum(heights**2, axis=1))
    hs = column(frame, "hs")
    return (summed > 0) & (np.abs(summed - hs) <= _SUM_TOLERANCE * hs + _SUM_ROUNDING)


def _shapes(frame: pd.DataFrame, spectrum: AssumedSpectrum) -> _Shapes:
    """A spectrum for each row: from its partitions if they add up, else one peak at its best period."""
    band = spectrum.band or PAPERS_BAND
    predictors = {name: np.full(len(frame), np.nan) for name in SHAPE_COLUMNS}
    source = np.full(len(frame), "", object)

    def take(rows: Array, found: dict[str, Array], origin: str) -> None:
        source[rows] = origin
        for name, values in found.items():
            predictors[name][rows] = values

    whole = _partitions_add_up(frame)
    if whole.any():
        heights, periods = _systems(frame)
        take(whole, partitions(heights[whole], periods[whole], band, spectrum.gamma), _FROM_PARTITIONS)
    for kind in _PERIODS_BEST_FIRST:
        period = _positive(frame, kind)
        rows = (source == "") & ~np.isnan(period)
        take(rows, single_peak(period[rows], kind, band, spectrum.gamma), kind)
    return _Shapes(predictors | _ordered_periods(frame, predictors), source)


def _ordered_periods(frame: pd.DataFrame, shape: dict[str, Array]) -> dict[str, Array]:
    """The assumed spectrum's mean periods, made to agree with those that the row has of its own."""
    own = {name: _positive(frame, name) for name in MEAN_PERIODS}
    stretch = np.ones(len(frame))
    for name in reversed(MEAN_PERIODS):  # the best comes last, and stays
        stretch = np.where(np.isnan(own[name]), stretch, own[name] / shape[name])
    tm02 = np.fmin(shape["tm02"] * stretch, np.fmin(own["tm01"], own["te"]))
    tm01 = np.fmin(shape["tm01"] * stretch, own["te"])
    te = np.fmax(shape["te"] * stretch, own["tm01"])
    return {"tm02": tm02, "tm01": tm01, "te": te}


def _assumed_predictors(frame: pd.DataFrame, spectrum: AssumedSpectrum) -> dict[str, Array]:
    """Every predictor of the assumed spectrum, for each row."""
    return _shapes(frame, spectrum).predictors


def _counted(source: Array) -> str:
    counts = pd.Series(source[source != ""]).value_counts()
    return ", ".join(f"{count:,} from {name}" for name, count in counts.items())


def _add_absent_columns(frame: pd.DataFrame, spectrum: AssumedSpectrum) -> tuple[str, ...]:
    shapes = _shapes(frame, spectrum)
    origins = [name for name in pd.unique(shapes.source) if name]
    added = tuple(name for name in shapes.predictors if not has(frame, name))
    if not origins or not added:
        return ()
    for name in added:
        frame[name] = shapes.predictors[name]
    if len(origins) > 1:
        origin = f"each row's best periods (rows: {_counted(shapes.source)})"
    else:
        origin = _FROM_PARTITIONS if origins == [_FROM_PARTITIONS] else f"Hs and {origins[0]}"
    warn(
        Code.PREDICTORS_IMPUTED,
        f"Some values are parametric, not measured: they come from {origin} through a JONSWAP spectrum "
        f"with γ = {spectrum.gamma:g}. They are {', '.join(added)}.",
        SLIGHT,
        predictors=added,
    )
    return added


def add_parametric(frame: pd.DataFrame, spectrum: AssumedSpectrum) -> tuple[str, ...]:
    """Fill the frame's absent predictors in place, and return their names."""
    has_partitions = _systems(frame)[0].any()
    adding_up = _partitions_add_up(frame)
    if has_partitions and not adding_up.any():
        note(
            Code.PARTITIONS_UNUSED,
            "The partitions that have a peak period do not add up to Hs, so the total sea was used.",
            "partitions not used",
        )
    if spectrum.asked or adding_up.any() or not has(frame, "tm02"):
        return _add_absent_columns(frame, spectrum)
    return ()


def fill_periods(frame: pd.DataFrame, spectrum: AssumedSpectrum, open_rows: Array) -> bool:
    """Give Tm02, in place, to those of `open_rows` that lack it and have another period.

    Returns whether most of the column is now parametric.
    """
    tm02 = column(frame, "tm02").copy()
    own = np.count_nonzero(tm02 > 0)
    lacking = open_rows & (column(frame, "hs") > 0) & (np.isnan(tm02) | (tm02 == 0))
    if not lacking.any():
        return False
    shapes = _shapes(frame[lacking], spectrum)
    filled = shapes.source != ""
    if not filled.any():
        return False
    tm02[np.flatnonzero(lacking)[filled]] = shapes.predictors["tm02"][filled]
    frame["tm02"] = tm02
    mostly = bool(filled.sum() > own)
    note_or_warn(
        Code.TM02_IMPUTED,
        f"{filled.sum():,} of {len(frame):,} rows lack Tm02, and took it from their next best period through a "
        f"JONSWAP spectrum: {_counted(shapes.source)}.",
        f"Tm02 from JONSWAP in {filled.sum():,} rows",
        SLIGHT,
        serious=mostly,
        rows=filled.sum(),
    )
    return mostly


def take_tz_for_tm02(frame: pd.DataFrame, open_rows: Array) -> None:
    """The mean zero-crossing period is Tm02 in a Gaussian sea, so it serves in place where a row has none."""
    tm02 = column(frame, "tm02")
    tz = column(frame, "tz")
    taken = open_rows & ~(tm02 > 0) & ~np.isnan(tz)
    counted = np.count_nonzero(taken & (tz > 0))
    if counted and (tm02 > 0).any():
        note(
            Code.TZ_FOR_TM02,
            f"{counted:,} of {len(frame):,} rows lack Tm02, and took their Tz for it.",
            f"Tz for Tm02 in {counted:,} rows",
            rows=counted,
        )
    frame["tm02"] = np.where(taken, tz, tm02)


def warn_if_disordered(frame: pd.DataFrame) -> None:
    """In every spectrum Tm02 ≤ Tm01 ≤ Te. A table that says otherwise has a column misnamed."""
    for shorter, longer in (("tm02", "tm01"), ("tm02", "te"), ("tm01", "te")):
        low = column(frame, shorter)
        high = column(frame, longer)
        known = (low > 0) & (high > 0)
        disordered = known & (low > _ORDER_TOLERANCE * high)
        if disordered.sum() > _DISORDERED_SHARE * known.sum():
            warn(
                Code.PERIODS_DISORDERED,
                f"{shorter} is above {longer} in {disordered.sum():,} of {known.sum():,} rows, which no spectrum "
                f"allows. Check the columns, and name them with `columns=dict({shorter}=NAME)` and "
                f"`columns=dict({longer}=NAME)`.",
                MODERATE,
                rows=disordered.sum(),
            )


def _gamma(states: pd.DataFrame) -> float:
    return conventions_of(states).gamma or USUAL_GAMMA


def _follows_qp(name: str, states: pd.DataFrame) -> bool:
    """Goda's peakedness says far more of Wen's than a period does."""
    return name == "peakedness" and has(states, "qp")


def imputable(names: Iterable[str], states: pd.DataFrame) -> list[str]:
    """Those of these predictors that the table lacks, and has the means to make."""
    absent = [name for name in dict.fromkeys(names) if name in SHAPE_COLUMNS and not has(states, name)]
    return [name for name in absent if has(states, "tp") or _follows_qp(name, states)]


def imputed_columns(names: Sequence[str], states: pd.DataFrame) -> dict[str, Array]:
    """JONSWAP's values for those of these columns that the table lacks."""
    absent = [name for name in names if not has(states, name)]
    if not absent:
        return {}
    assumed = _assumed_predictors(states, AssumedSpectrum(True, _gamma(states), conventions_of(states).band))
    columns = {name: assumed[name] for name in absent}
    for name in absent:
        if _follows_qp(name, states):
            qp = column(states, "qp")
            columns[name] = np.where(np.isnan(qp), assumed[name], peakedness_for(qp))
    return columns


def with_imputed_columns(columns: dict[str, Array], states: pd.DataFrame) -> pd.DataFrame:
    """A table with these columns, marked as parametric."""
    if not columns:
        return states
    conventions = conventions_of(states)
    marked = tuple(dict.fromkeys([*conventions.parametric, *columns]))
    return with_metadata(states.assign(**columns), replace(conventions, parametric=marked))


def with_imputed(names: Sequence[str], states: pd.DataFrame) -> pd.DataFrame:
    """A table with JONSWAP's values in those of these columns that it lacks, marked as parametric."""
    return with_imputed_columns(imputed_columns(names, states), states)


def note_imputed(name: str, predictors: Sequence[str], states: pd.DataFrame) -> None:
    """Say that the models called `name` are given these predictors, which the table lacks."""
    from_qp = [each for each in predictors if _follows_qp(each, states)]
    from_periods = [each for each in predictors if each not in from_qp]
    sources = []
    if from_periods:
        sources.append(f"{', '.join(from_periods)} from a JONSWAP spectrum with γ = {_gamma(states):g} (see `gamma`)")
    if from_qp:
        sources.append(f"{', '.join(from_qp)} from the JONSWAP spectrum that has each row's Qp")
    if sources:
        note(
            Code.PREDICTORS_IMPUTED,
            f"Parametric, not measured, for {name}: {'; '.join(sources)}.",
            f"{', '.join(predictors)} from JONSWAP",
            predictors=predictors,
        )
