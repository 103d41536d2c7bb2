"""Figures of crests, water levels and the surface elevation."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from calib.evaluate.crests import crests_by_height
from calib.evaluate.elevation import Elevations, elevations_of
from calib.figures.style import BLUE, GREEN, GREY, RED, label, legend_above, return_period_axis
from calib.io.options import ReadOptions
from calib.io.read import read_records
from calib.states.table import OneSite
from calib.support.keywords import keywords_of

# Beyond the measured elevations, this many standard deviations are shown.
_MARGIN = 0.5


def crest_levels(ax: Axes, levels: pd.DataFrame) -> None:
    """Draw the crest against its return period; with a water level, also the total and the sum of the separate levels.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    levels : DataFrame
        From `calib.design_wave`.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> levels = {"years": [1, 100], "crest": [6, 9], "crest_lower": [5.5, 8], "crest_upper": [6.5, 11]}
    >>> crest_levels(ax, pd.DataFrame(levels))
    >>> ax.lines[0].get_label()
    'crest, above still water'
    """
    years = levels["years"]
    drawn = [("crest", "crest, above still water", BLUE), ("total_water_level", "total, above the datum", RED)]
    for name, words, colour in drawn:
        if name in levels:
            ax.fill_between(years, levels[f"{name}_lower"], levels[f"{name}_upper"], color=colour, alpha=0.18, lw=0)
            ax.plot(years, levels[name], color=colour, linewidth=1.8, label=words)
    if "sum_of_levels" in levels:
        ax.plot(years, levels["sum_of_levels"], color=GREY, linestyle="--", label="sum of separate levels")
    ax.set(ylabel="Height (m)")
    return_period_axis(ax)
    legend_above(ax)


def measured_crests(ax: Axes, states: pd.DataFrame) -> None:
    """Draw the mean of each record's highest crest over Hs, against Hs, beside the linear and the second-order law.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    states : DataFrame
        From `calib.read`, with a `crest` column.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> sea = calib.spectral.simulate_sea(lambda f: calib.spectral.jonswap(f, 3, 9), 1200, 2, 8)
    >>> measured_crests(ax, calib.read(sea, sample_rate=2))
    >>> ax.get_ylabel()
    'Highest crest / Hs (–)'
    """
    table = crests_by_height(states)
    ax.plot(table["hs"], table["second_order"], color=RED, marker="_", label="second order, spread")
    ax.plot(table["hs"], table["linear"], color=GREEN, marker="_", linestyle="--", label="linear")
    ax.errorbar(table["hs"], table["measured"], table["margin"], fmt="o", color=BLUE, markersize=4, label="measured")
    ax.set(xlabel=label("hs", states), ylabel="Highest crest / Hs (–)")
    legend_above(ax)


def draw_elevations(ax: Axes, found: Elevations) -> None:
    occurs = found.measured > 0
    ax.plot(found.eta, found.gaussian, color=GREY, linestyle="--", label="Gaussian")
    ax.plot(found.eta, found.huang, color=RED, label="Huang")
    ax.plot(found.eta, found.ding, color=GREEN, linestyle="-.", label="Ding's variant")
    name = f"measured ({found.records:,} records)"
    ax.plot(found.eta[occurs], found.measured[occurs], "o", color=BLUE, markersize=3.5, fillstyle="none", label=name)
    ax.set(yscale="log", xlabel="Elevation (standard deviations)", ylabel="Probability density (–)")
    ax.set_xlim(np.min(found.eta[occurs]) - _MARGIN, np.max(found.eta[occurs]) + _MARGIN)
    ax.set_ylim(found.measured[occurs].min() / 10, 1)
    legend_above(ax)


@keywords_of(ReadOptions)
def surface_elevation(ax: Axes, records: OneSite, **options: Any) -> None:
    """Draw the density of the measured surface elevation, against the Gaussian, Huang's law and Ding's variant.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    records : path or array
        Raw records of elevation, as `calib.read` takes them. Those that fail quality control are left out.
    **options

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> sea = calib.spectral.simulate_sea(lambda f: calib.spectral.jonswap(f, 3, 9), 1200, 2, 8)
    >>> surface_elevation(ax, sea, sample_rate=2)
    >>> [line.get_label() for line in ax.lines]
    ['Gaussian', 'Huang', "Ding's variant", 'measured (8 records)']
    """
    reading = ReadOptions(**options)
    draw_elevations(ax, elevations_of(read_records(records, reading)))
