"""Colours, labels and small drawing habits that the figures share."""

import math
from typing import TypedDict, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from calib.states.table import HS_NAMES, conventions_of

# Okabe and Ito's colours, which stay apart for colour-blind readers. Markers tell them apart in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = "os^Dv<P>"
BLUE, RED, GREEN = COLOURS[:3]
GREY = "#555555"
RATIO = "Hmax / Hs (–)"
_LONGEST_NAME = 28
_DECADES_WITH_ROOM = 3.7
_MOST_TICKS = 12
# So many letters of legend fit across a panel; a key takes the room of a few.
_LEGEND_LETTERS = 60
_KEY_LETTERS = 6
_LABELS = {
    "hmax": "Hmax (m)",
    "tp": "Peak period Tp (s)",
    "N": "Waves in a record, N (–)",
    "steepness": "Steepness (–)",
    "epsilon": "Cartwright's width ε (–)",
    "nu": "Longuet-Higgins's width ν (–)",
    "qp": "Goda's peakedness Qp (–)",
    "peakedness": "Wen's peakedness P (–)",
    "kappa": "Van Vledder's κ (–)",
}


class LineStyle(TypedDict, total=False):
    color: str
    marker: str
    markersize: float
    markevery: int
    linewidth: float


class Shade(TypedDict):
    color: str
    alpha: float
    linewidth: float
    label: str


# Where the checks of a right model fall.
RIGHT_BAND = Shade(color=GREY, alpha=0.25, linewidth=0, label="right, 90 %")


def label(name: str, states: pd.DataFrame) -> str:
    return f"Hs, as {HS_NAMES[conventions_of(states).hs_definition]} (m)" if name == "hs" else _LABELS.get(name, name)


def as_text(name: str) -> str:
    """A user's name, which matplotlib must neither typeset nor hide."""
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1] + "…"
    if name.startswith("_"):
        name = "\u200b" + name
    return name.replace("$", r"\$")


def series_style(index: int, **changes: Unpack[LineStyle]) -> LineStyle:
    colour = COLOURS[index % len(COLOURS)]
    return LineStyle(color=colour, marker=MARKERS[index % len(MARKERS)], markersize=3.5, linewidth=1.2) | changes


def band(ax: Axes, table: pd.DataFrame, name: str | None, **style: Unpack[LineStyle]) -> None:
    """A binned mean with its interval."""
    ax.fill_between(table["x"], table["lower"], table["upper"], color=style["color"], alpha=0.13, linewidth=0)
    ax.plot(table["x"], table["mean"], label=name, **style)


def _columns_that_fit(names: list[str]) -> int:
    """The most columns in which these names fit across a panel."""
    widths = np.array([len(name) + _KEY_LETTERS for name in names])
    for columns in range(len(names), 1, -1):
        if sum(own.max() for own in np.array_split(widths, columns)) <= _LEGEND_LETTERS:
            return columns
    return 1


def legend_rows(ax: Axes) -> int:
    """The height of the legend that `legend_above` drew."""
    legend = ax.get_legend()
    names = [text.get_text() for text in legend.get_texts()] if legend else []
    return math.ceil(len(names) / _columns_that_fit(names))


def legend_above(ax: Axes) -> None:
    """Outside the axes, where it can hide no data."""
    handles, names = ax.get_legend_handles_labels()
    ax.legend(
        handles,
        names,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=_columns_that_fit(names),
        frameon=False,
        fontsize="small",
        columnspacing=1,
        handlelength=1.6,
        borderaxespad=0.2,
    )


def plain_log_ticks(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
    axis.set_minor_locator(NullLocator())


def return_period_axis(ax: Axes) -> None:
    """Years on a logarithmic scale, marked at 1, 2, 5, 10 and so on where there is room."""
    ax.set(xscale="log", xlabel="Return period (years)")
    shortest, longest = ax.get_xlim()
    has_room = math.log10(longest / shortest) <= _DECADES_WITH_ROOM
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if has_room else (1,), numticks=_MOST_TICKS))
    plain_log_ticks(ax.xaxis)
