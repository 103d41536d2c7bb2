"""Figures of design waves."""

import pandas as pd
from matplotlib.axes import Axes

from calib.figures.style import (
    BLUE,
    GREEN,
    GREY,
    RED,
    RIGHT_BAND,
    as_text,
    legend_above,
    return_period_axis,
    series_style,
)

# matplotlib's code for a caret that stands on its point.
_UP_ARROW = 10


def return_levels(ax: Axes, levels: pd.DataFrame, observed: pd.DataFrame | None = None) -> None:
    """Draw the design wave against its return period, with its interval.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    levels : DataFrame
        From `calib.design_wave`.
    observed : DataFrame
        Storms' largest waves: `hmax` in metres, and the empirical return period in `years`.

    Examples
    --------
    >>> import matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> waves = {"hmax": [10, 13], "lower": [9, 12], "upper": [11, 15], "predictive": [10, 13.2]}
    >>> return_levels(ax, pd.DataFrame({"years": [1, 10], **waves}))
    >>> ax.lines[0].get_xydata().tolist()
    [[1.0, 10.0], [10.0, 13.0]]
    """
    years = levels["years"]
    ax.fill_between(years, levels["lower"], levels["upper"], color=BLUE, alpha=0.18, linewidth=0, label="interval")
    ax.plot(years, levels["hmax"], color=BLUE, linewidth=1.8, label="design wave")
    ax.plot(years, levels["predictive"], color=GREEN, linewidth=1.2, linestyle="--", label="predictive level")
    if observed is not None and observed["years"].max() >= years.min():
        shown = observed[observed["years"] >= years.min()]
        ax.plot(shown["years"], shown["hmax"], "o", color=RED, markersize=4, fillstyle="none", label="observed maxima")
    ax.set(ylabel="Hmax (m)")
    return_period_axis(ax)
    legend_above(ax)


def threshold_sensitivity(ax: Axes, table: pd.DataFrame) -> None:
    """Draw the longest return period's wave, against how many storms a year were fitted.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    table : DataFrame
        The `attrs["threshold_sensitivity"]` of `calib.design_wave`.

    Examples
    --------
    >>> import matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> waves = {"years": 100, "hmax": [15, 16], "lower": 14, "upper": 18}
    >>> threshold_sensitivity(ax, pd.DataFrame({"storms_per_year": [2, 5], "chosen": [False, True], **waves}))
    >>> ax.get_ylabel()
    '100-year Hmax (m)'
    """
    longest = table["years"].max()
    rows = table[table["years"] == longest]
    result = rows[rows["chosen"]].iloc[0]
    ax.axhspan(result["lower"], result["upper"], color=RED, alpha=0.12, linewidth=0)
    ax.axhline(result["hmax"], color=RED, linewidth=1.4, label="the result")
    each = rows[~rows["chosen"]] if len(rows) > 1 else rows
    reach = [each["hmax"] - each["lower"], each["upper"] - each["hmax"]]
    style = series_style(0, markersize=4)
    ax.errorbar(each["storms_per_year"], each["hmax"], reach, capsize=2, label="one threshold alone", **style)
    ax.set(xlabel="Storms fitted (a year)", ylabel=f"{longest:g}-year Hmax (m)", xlim=(0, None))
    legend_above(ax)


def storm_peaks(ax: Axes, peaks: pd.DataFrame, curve: pd.DataFrame) -> None:
    """Draw the storms' peak Hs against their return periods, by kind, over the fitted tail.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    peaks : DataFrame
        The `attrs["peaks"]` of `calib.design_wave`.
    curve : DataFrame
        Its `attrs["hs_curve"]`.

    Examples
    --------
    >>> import matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> peaks = pd.DataFrame({"years": [2, 9], "hs": [6, 7], "kind": "ordinary", "hidden": False})
    >>> storm_peaks(ax, peaks, pd.DataFrame({"years": [1, 10], "hs": [5, 7], "lower": [4, 6], "upper": [6, 9]}))
    >>> ax.lines[1].get_label()
    'ordinary (2)'
    """
    years = curve["years"]
    ax.fill_between(years, curve["lower"], curve["upper"], color=GREY, alpha=0.18, linewidth=0)
    ax.plot(years, curve["hs"], color="black", linewidth=1.4, label="fitted, with its interval")
    kinds = peaks["kind"].value_counts()
    for index, (kind, count) in enumerate(kinds.items()):
        style = series_style(index, markersize=4)
        own = peaks[peaks["kind"] == kind]
        name = f"{as_text(str(kind))} ({count})"
        ax.plot(own["years"], own["hs"], linestyle="", fillstyle="none", label=name, **style)
        if len(kinds) > 1:
            ax.plot(years, curve[f"hs of {kind}"].astype(float), color=style["color"], linewidth=1, linestyle="--")
    hidden = peaks[peaks["hidden"]]
    if len(hidden):
        ax.plot(
            hidden["years"], hidden["hs"], linestyle="", marker=_UP_ARROW, color="black", label="hidden by an outage"
        )
    ax.set(ylabel="Peak Hs (m)")
    return_period_axis(ax)
    legend_above(ax)


def tail_fit(ax: Axes, peaks: pd.DataFrame) -> None:
    """Draw each storm's peak Hs against what the fitted model expects of a peak of that rank.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    peaks : DataFrame
        The `attrs["peaks"]` of `calib.design_wave`.

    Examples
    --------
    >>> import matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> tail_fit(ax, pd.DataFrame({"hs": [7.0], "expected": 6.5, "expected_lower": 6, "expected_upper": 8}))
    >>> ax.lines[1].get_xydata().tolist()
    [[6.5, 7.0]]
    """
    expected = peaks["expected"].astype(float)
    ax.fill_between(
        expected, peaks["expected_lower"].astype(float), peaks["expected_upper"].astype(float), **RIGHT_BAND
    )
    ax.plot(expected, expected, color="black", linewidth=1)
    ax.plot(expected, peaks["hs"], linestyle="", fillstyle="none", label="storms", **series_style(0, markersize=4))
    ax.set(xlabel="Peak Hs expected of that rank (m)", ylabel="Observed peak Hs (m)")
    legend_above(ax)
