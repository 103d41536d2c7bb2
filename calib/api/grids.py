"""The largest wave over a whole grid."""

from typing import TYPE_CHECKING, Unpack

from calib.design.grid import GridQuestion, grid_fields
from calib.io.options import ReadKeywords, ReadOptions
from calib.shortterm.crests import DEFAULT_CREST_MODEL
from calib.shortterm.seastate import Question
from calib.store.catalogue import ModelLike
from calib.support.units import DEFAULT_INTERVAL, Duration

if TYPE_CHECKING:
    import xarray as xr


def predict_grid(
    model: ModelLike,
    dataset: "xr.Dataset",
    *,
    duration: Duration | None = Question.duration,
    hindcast: bool = Question.hindcast,
    interval: float = DEFAULT_INTERVAL,
    crest_model: ModelLike = DEFAULT_CREST_MODEL,
    **options: Unpack[ReadKeywords],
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
        The law of the crests: "spread", "long-crested", "linear", or a calibration of crests.
    **options
        The reading options of `calib.read`.

    Returns
    -------
    xarray.Dataset
        Lazy CF fields in metres: `hmax_mean`, `hmax_q05`, `hmax_q50` and `hmax_q95`, and the same four of `crest`.
        Land stays NaN.

    Examples
    --------
    >>> import xarray as xr
    >>> axes = ("lat", "lon")
    >>> grid = xr.Dataset({"hm0": (axes, [[10.0, float("nan")]]), "tm02": (axes, [[7.5, 7.5]])})
    >>> fields = predict_grid("forristall", grid, duration="30min")
    >>> [f"{height:.2f}" for height in fields["hmax_mean"].values[0]]
    ['15.81', 'nan']
    """
    question = GridQuestion(model, duration, hindcast, interval, crest_model)
    return grid_fields(dataset, "the dataset", ReadOptions(**options), question).fields
