"""Figures of a hindcast against measurements, before and after its correction."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from calib.figures.style import BLUE, GREY, RED, legend_above, series_style

_SHOWN_STORMS = 4
_DAYS_EACH_SIDE = 2
_DAYS_BETWEEN = 0.5
# The quantile plot runs from the median to the highest values, with more points toward the top.
_SHARES_ABOVE = np.geomspace(0.5, 0.0002, 30)


def _diagonal(ax: Axes, table: pd.DataFrame) -> None:
    values = table[["hindcast", "corrected", "measured"]].to_numpy(float)
    ends = [values.min(), values.max()]
    ax.plot(ends, ends, color="black", linewidth=1)


def _before_and_after(ax: Axes, table: pd.DataFrame) -> None:
    _diagonal(ax, table)
    for index, name in ((1, "hindcast"), (0, "corrected")):
        style = series_style(index, markersize=4)
        ax.plot(table["measured"], table[name], linestyle="", fillstyle="none", label=name, **style)
    legend_above(ax)


def campaign_storms(ax: Axes, series: pd.DataFrame, storms: pd.DataFrame) -> None:
    """Draw the campaign's highest storms side by side: as measured, as hindcast, and as corrected.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    series : DataFrame
        The `measured`, `hindcast` and `corrected` Hs in metres, at each `time`: `attrs["campaign"]["series"]` of
        `calib.design_wave`.
    storms : DataFrame
        The same for each storm's peak: `attrs["campaign"]["storms"]`.

    Examples
    --------
    >>> import matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> rows = pd.DataFrame({"time": ["2020-01-01"], "measured": 5.0, "hindcast": 4.0, "corrected": 4.9})
    >>> campaign_storms(ax, rows, rows)
    >>> [label.get_text() for label in ax.get_xticklabels()]
    ['2020-01-01']
    """
    peak_times = pd.to_datetime(storms.nlargest(_SHOWN_STORMS, "measured")["time"]).sort_values()
    places = np.arange(len(peak_times)) * (2 * _DAYS_EACH_SIDE + _DAYS_BETWEEN)
    lines = {"measured": (GREY, "-"), "hindcast": (RED, "--"), "corrected": (BLUE, "-")}
    for place, peak_time in zip(places, peak_times, strict=True):
        days = (pd.to_datetime(series["time"]) - peak_time) / pd.Timedelta(days=1)
        near = days.abs() <= _DAYS_EACH_SIDE
        for name, (colour, line) in lines.items():
            label = name if place == 0 else None
            ax.plot(place + days[near], series[name][near], line, color=colour, linewidth=1.1, label=label)
    ax.set_xticks(places, [f"{time:%Y-%m-%d}" for time in peak_times], fontsize="small")
    ax.set(xlabel=f"{2 * _DAYS_EACH_SIDE} days about each storm", ylabel="Hs (m)", ylim=(0, None))
    legend_above(ax)


def peak_against_peak(ax: Axes, storms: pd.DataFrame) -> None:
    """Draw each storm's hindcast peak against the measured one, before and after the correction.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    storms : DataFrame
        The `attrs["campaign"]["storms"]` of `calib.design_wave`.

    Examples
    --------
    >>> import matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> peak_against_peak(ax, pd.DataFrame({"measured": [5.0], "hindcast": 4.0, "corrected": 4.9}))
    >>> ax.lines[1].get_xydata().tolist()
    [[5.0, 4.0]]
    """
    _before_and_after(ax, storms)
    ax.set(xlabel="Measured peak Hs (m)", ylabel="Hindcast peak Hs (m)")


def hindcast_quantiles(ax: Axes, series: pd.DataFrame) -> None:
    """Draw the quantiles of the hindcast's Hs against the measured ones, before and after the correction.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    series : DataFrame
        The `attrs["campaign"]["series"]` of `calib.design_wave`.

    Examples
    --------
    >>> import matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> hindcast_quantiles(ax, pd.DataFrame({"measured": [1, 3, 5], "hindcast": [4, 2, 1], "corrected": [5, 3, 1]}))
    >>> ax.lines[1].get_xydata()[0].tolist()
    [3.0, 2.0]
    """
    _before_and_after(ax, series[["hindcast", "corrected", "measured"]].quantile(1 - _SHARES_ABOVE))
    ax.set(xlabel="Quantile of measured Hs (m)", ylabel="Quantile of hindcast Hs (m)")
