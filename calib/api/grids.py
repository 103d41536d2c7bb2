"""The largest wave over a whole grid, computed a chunk at a time."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.bayes.catalogue import ModelLike, load_crests, load_for
from calib.io.grids import NEEDS_DASK, GridColumns, with_cf_axes, with_places
from calib.io.options import ReadOptions
from calib.shortterm.crests import CREST, DEFAULT_CREST_MODEL, CrestModel, require_heights
from calib.shortterm.interface import matched
from calib.shortterm.model import Model
from calib.shortterm.prediction import RowPredictions, quantile_columns
from calib.shortterm.seastate import PredictOptions
from calib.states.imputed import with_imputed
from calib.states.screening import usable
from calib.states.table import Conventions, conventions_of
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.keywords import keywords_of
from calib.support.messages import CalibError, Messages, collect, legible, note, say
from calib.support.units import DEFAULT_INTERVAL, HOUR, Duration, seconds
from calib.version import __version__

if TYPE_CHECKING:
    import xarray as xr


_CHUNK_CELLS = 250_000
# A sea state lasts for the grid's time step, up to the first of these; otherwise for the second.
_LONGEST_STEP = 6 * HOUR
_USUAL_DURATION = 3 * HOUR
_NO_SCATTER = (
    "Each cell's Hs was taken as a record's own. If the grid is a wave model's, give `hindcast=True`, which lets a "
    "record's Hs scatter about it and raises Hmax a little."
)
_MEASURED = {"hmax": "the largest wave height", CREST: "the highest crest above still water"}
_LONG_NAMES = {
    "mean": "mean",
    "q05": "5 % quantile",
    "q50": "median",
    "q95": "95 % quantile",
    "lower": "lower bound",
    "upper": "upper bound",
    "formula": "closed-form value",
}


@dataclass(frozen=True)
class GridOptions:
    """`calib.predict_grid` describes each field."""

    model: ModelLike
    duration: Duration | None
    hindcast: bool
    interval: float
    crest_model: ModelLike


@dataclass(frozen=True)
class GridFields:
    fields: "xr.Dataset"
    conventions: Conventions


# Dask names its tasks by the repr, and cannot take the hyphen that a model's name may bring into it.
@dataclass(frozen=True, repr=False)
class _ChunkPredictor:
    """Called with a chunk of each input variable, it returns a chunk of each field in `names`."""

    model: Model
    crests: CrestModel
    inputs: GridColumns
    names: list[str]
    duration: float
    hindcast: bool
    interval: float
    parametric: tuple[str, ...]

    def _of_cells(self, values: list[Array]) -> dict[str, Array]:
        states = with_imputed(self.parametric, self.inputs.as_states(values))
        good, _ = usable(states, self.model.needs, observed=False)
        if not good.any():
            return {}
        rows = RowPredictions(self.model, matched(self.model, states), good, self.duration, self.hindcast)
        return rows.with_crests(self.crests).columns(self.interval)

    def __call__(self, *chunks: Array) -> tuple[Array, ...]:
        arrays = np.broadcast_arrays(*chunks)
        sea = np.isfinite(arrays[0])
        # The messages were given once, from a sample.
        with collect():
            found = self._of_cells([each[sea] for each in arrays]) if sea.any() else {}
        fields = np.full((len(self.names), *sea.shape), np.nan, "f4")
        for field, name in zip(fields, self.names, strict=True):
            field[sea] = found.get(name, np.nan)
        return tuple(fields)


def _chunk_sizes(hs: "xr.DataArray") -> dict[Hashable, int]:
    sizes = {}
    room = _CHUNK_CELLS
    for dim in reversed(hs.dims):
        sizes[dim] = max(min(hs.sizes[dim], room), 1)
        room //= sizes[dim]
    return sizes


def _time_step(hs: "xr.DataArray") -> float:
    for dim in hs.dims:
        if hs[dim].dtype.kind == "M" and hs.sizes[dim] > 1:
            step = float(np.median(np.diff(hs[dim].to_numpy()) / np.timedelta64(1, "s")))
            if 0 < step <= _LONGEST_STEP:
                return step
    return _USUAL_DURATION


def _duration(asked: Duration | None, hs: "xr.DataArray") -> float:
    if asked is not None:
        return seconds(asked)
    step = _time_step(hs)
    note(
        Code.DURATION_ASSUMED,
        f"Hmax is for {step / HOUR:g} h at each time; `duration` changes that.",
        f"Hmax in {step / HOUR:g} h",
        seconds=step,
    )
    return step


def _repeat_of_sample(messages: Messages) -> None:
    for each in messages:
        counts_rows = "rows" in each.figures and not each.sources
        say(each.of("In a sample of the grid") if counts_rows else each)


def _tried_on_sample(
    dataset: "xr.Dataset", inputs: GridColumns, grid_options: GridOptions, crests: CrestModel, duration: float
) -> tuple[Model, pd.DataFrame]:
    """The model, and its predictions for a sample of the cells, from which the messages come."""
    with collect() as messages:
        states = inputs.sample(dataset)
    model = load_for(grid_options.model, states)
    _repeat_of_sample(messages)
    with collect() as messages:
        require_heights(model)
        prediction = model.predict(states, duration=duration, hindcast=grid_options.hindcast, crest_model=crests)
        predicted = prediction.summary(grid_options.interval)
    _repeat_of_sample(messages)
    assert isinstance(predicted, pd.DataFrame)
    return model, predicted


def _lazy_fields(dataset: "xr.Dataset", predictor: _ChunkPredictor) -> "xr.Dataset":
    import xarray as xr

    inputs = predictor.inputs.names
    hs = dataset[inputs[0]]
    try:
        chunked = dataset[inputs].chunk(_chunk_sizes(hs))
    except ImportError:
        raise CalibError(NEEDS_DASK) from None
    count = len(predictor.names)
    fields = xr.apply_ufunc(
        predictor,
        *(chunked[name] for name in inputs),
        dask="parallelized",
        keep_attrs=False,
        output_core_dims=[[]] * count,
        output_dtypes=["f4"] * count,
    )
    return xr.Dataset(dict(zip(predictor.names, fields, strict=True)))


def _describe(fields: "xr.Dataset", predictor: _ChunkPredictor, conventions: Conventions) -> None:
    for name in predictor.names:
        measured, statistic = name.split("_")
        long_name = f"{_LONG_NAMES[statistic]} of {_MEASURED[measured]} in {predictor.duration / HOUR:g} h"
        fields[name].attrs = {"units": "m", "long_name": long_name}
    fields["hmax_mean"].attrs["standard_name"] = "sea_surface_wave_maximum_height"
    fields["crest_mean"].attrs["standard_name"] = "sea_surface_wave_maximum_crest_height"
    fields.attrs = {
        "Conventions": "CF-1.8",
        "title": "Largest individual wave height",
        "source": f"hmax-calib {__version__}, model {predictor.model.name}, crests by {predictor.crests.name}",
        "history": f"Predicted from {Path(predictor.inputs.label).name}",
        "comment": str(conventions),
        "duration_seconds": predictor.duration,
    }


def grid_fields(dataset: "xr.Dataset", label: str, options: ReadOptions, grid_options: GridOptions) -> GridFields:
    inputs = GridColumns.of(dataset, replace(options, detect_hindcast=False), legible(label))
    if options.detect_hindcast and not grid_options.hindcast:
        note(Code.NO_RECORD_SCATTER, _NO_SCATTER, "Hs taken as measured, not a hindcast's")
    duration = _duration(grid_options.duration, dataset[inputs.names[0]])
    crests = load_crests(grid_options.crest_model)
    model, sample = _tried_on_sample(dataset, inputs, grid_options, crests, duration)
    names = ["hmax_mean", *quantile_columns(grid_options.interval)]
    if "hmax_formula" in sample:
        names.append("hmax_formula")
    names += ["crest_mean", *quantile_columns(grid_options.interval, CREST)]
    parametric = conventions_of(sample).parametric
    predictor = _ChunkPredictor(
        model, crests, inputs, names, duration, grid_options.hindcast, grid_options.interval, parametric
    )
    fields = _lazy_fields(dataset, predictor)
    _describe(fields, predictor, conventions_of(sample))
    fields.attrs["crest_assumed"] = ", ".join(crests.assumed(sample)) or "nothing"
    return GridFields(with_cf_axes(with_places(fields, dataset, inputs.names[0])), conventions_of(sample))


@keywords_of(ReadOptions)
def predict_grid(
    model: ModelLike,
    dataset: "xr.Dataset",
    *,
    duration: Duration | None = PredictOptions.duration,
    hindcast: bool = PredictOptions.hindcast,
    interval: float = DEFAULT_INTERVAL,
    crest_model: ModelLike = DEFAULT_CREST_MODEL,
    **options: Any,
) -> "xr.Dataset":
    """Give `calib.predict`'s law of the largest wave for every cell and time of a grid. Needs the dask extra.

    Parameters
    ----------
    model : str, path or model
        As in `calib.predict`.
    dataset : xarray.Dataset
        Hs and a period, under names that `calib.read` knows. It may be larger than memory.
    duration : str, float or timedelta
        How long each sea state lasts: "3h", or seconds. If not given, the time step, or 3 h where that is over 6 h.
    hindcast : bool
        Hs is a wave model's smooth value, about which each record's own Hs scatters. A whole grid is taken so
        only when asked, whatever its file says.
    interval : float
        If not 0.9, the probability between the further fields `hmax_lower` and `hmax_upper`.
    crest_model : str, path or model
        The distribution of the crests: "spread", "long-crested", "linear", or a calibration of crests.
    **options

    Returns
    -------
    xarray.Dataset
        Lazy CF fields in metres: `hmax_mean`, `hmax_q05`, `hmax_q50` and `hmax_q95`, and the same four of `crest`.
        Land stays NaN, and a projected grid keeps its `grid_mapping`.

    Examples
    --------
    >>> import xarray as xr
    >>> axes = ("lat", "lon")
    >>> grid = xr.Dataset({"hm0": (axes, [[10.0, float("nan")]]), "tm02": (axes, [[7.5, 7.5]])})
    >>> fields = predict_grid("forristall", grid, duration="30min")
    >>> [f"{height:.2f}" for height in fields["hmax_mean"].values[0]]
    ['15.81', 'nan']
    """
    grid_options = GridOptions(model, duration, hindcast, interval, crest_model)
    return grid_fields(dataset, "the dataset", ReadOptions(**options), grid_options).fields
