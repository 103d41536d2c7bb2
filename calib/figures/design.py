"""Figures of design waves."""

import pandas as pd
from matplotlib.axes import Axes

from calib.figures.style import BLUE, GREEN, RED, legend_above, plain_log_ticks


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
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> return_levels(ax, calib.design_wave(calib.simulated_site(years=2), "forristall"))
    >>> ax.lines[0].get_xdata().tolist()
    [1.0, 10.0, 100.0]
    """
    years = levels["years"]
    ax.fill_between(
        years, levels["lower"], levels["upper"], color=BLUE, alpha=0.18, linewidth=0, label="credible interval"
    )
    ax.plot(years, levels["hmax"], color=BLUE, linewidth=1.8, label="design wave")
    ax.plot(years, levels["predictive"], color=GREEN, linewidth=1.2, linestyle="--", label="predictive level")
    if observed is not None and observed["years"].max() >= years.min():
        shown = observed[observed["years"] >= years.min()]
        ax.plot(shown["years"], shown["hmax"], "o", color=RED, markersize=4, fillstyle="none", label="observed maxima")
    ax.set(xscale="log", xlabel="Return period (years)", ylabel="Hmax (m)")
    plain_log_ticks(ax.xaxis)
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
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> levels = calib.design_wave(calib.simulated_site(years=2), "forristall")
    >>> threshold_sensitivity(ax, pd.DataFrame(levels.attrs["threshold_sensitivity"]))
    >>> ax.get_ylabel()
    '100-year Hmax (m)'
    """
    longest = table["years"].max()
    rows = table[table["years"] == longest]
    reach = [rows["hmax"] - rows["lower"], rows["upper"] - rows["hmax"]]
    rates = rows["storms_per_year"]
    ax.errorbar(
        rates,
        rows["hmax"],
        reach,
        fmt="o-",
        color=BLUE,
        markersize=4,
        linewidth=1,
        capsize=2,
        label="with its interval",
    )
    used = rows[rows["chosen"]]
    ax.plot(used["storms_per_year"], used["hmax"], "s", color=RED, markersize=9, fillstyle="none", label="used")
    ax.set(xlabel="Storms fitted (a year)", ylabel=f"{longest:g}-year Hmax (m)", xlim=(0, None))
    legend_above(ax)
