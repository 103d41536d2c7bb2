"""Figures that a fit or a prediction draws of itself, with no data beside it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from calib.bayes.fitted import FittedModel
from calib.evaluate.curves import storm_sea_curve
from calib.figures.style import BLUE, COLOURS, GREY, as_text, band, legend_above, plain_log_ticks
from calib.shortterm.prediction import RowPredictions, SinglePrediction
from calib.states.table import has, sites_of
from calib.support.arrays import Array

_POINTS = 200
# A single prediction is drawn between these quantiles.
_DRAWN = (0.001, 0.9999)
_NAMES = {"hmax": "Hmax", "crest": "crest"}


def ratio_in_storm_seas(ax: Axes, fit: FittedModel) -> None:
    band(ax, storm_sea_curve(fit), f"{as_text(fit.name)}, 90 % interval", color=BLUE, linewidth=1.6)
    ax.set(xlabel="Hs (m), at a steepness of 0.04", ylabel=f"Mean {_NAMES[fit.measures]} / Hs (–)")
    legend_above(ax)


def coefficient(ax: Axes, name: str, draws: Array) -> None:
    ax.hist(draws, bins=24, density=True, color=BLUE, alpha=0.7)
    ax.set(xlabel=f"{as_text(name)} (–)", ylabel="Posterior density (–)")
    ax.xaxis.set_major_locator(MaxNLocator(5))


def chance_of_exceeding(ax: Axes, prediction: SinglePrediction) -> None:
    drawn = [each for each in (prediction, prediction.crest) if isinstance(each, SinglePrediction)]
    for each, colour in zip(drawn, COLOURS, strict=False):
        low, high = np.asarray(each.quantile(_DRAWN))
        heights = np.linspace(low, high, _POINTS)
        ax.plot(heights, each.exceedance(heights), color=colour, linewidth=1.6, label=_NAMES[each.measures])
    ax.set(xlabel="Height (m)", ylabel="Chance of being exceeded (–)", yscale="log", ylim=(1 - _DRAWN[1], 1.3))
    plain_log_ticks(ax.yaxis)
    legend_above(ax)


def row_by_row(ax: Axes, prediction: RowPredictions) -> None:
    """Against time, if the rows are of one site and have times."""
    rows = prediction.summary()
    name = prediction.model.measures
    is_series = has(rows, "time") and len(sites_of(rows)) == 1
    if is_series:
        rows = rows.dropna(subset="time").sort_values("time")
    places = rows["time"].to_numpy() if is_series else np.arange(len(rows))
    ax.fill_between(
        places, rows[f"{name}_q05"], rows[f"{name}_q95"], color=BLUE, alpha=0.2, linewidth=0, label="90 % interval"
    )
    ax.plot(places, rows[f"{name}_mean"], ".-", color=BLUE, linewidth=1, markersize=2, label=f"mean {_NAMES[name]}")
    ax.plot(places, rows["hs"], color=GREY, linewidth=0.8, label="Hs")
    ax.set(xlabel="Time (UTC)" if is_series else "Row", ylabel="Height (m)")
    if is_series:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    legend_above(ax)
