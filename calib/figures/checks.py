"""Figures that compare models, and check them against what was observed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from calib.figures.style import RIGHT_BAND, as_text, legend_above, plain_log_ticks, series_style
from calib.support.arrays import Array
from calib.theory.normal import Z90

# A level is shown if this many records are expected above it.
_LEAST_EXPECTED = 3
# Kolmogorov's 90 % bound on a sample's distribution function, times the root of its size.
_KOLMOGOROV_90 = 1.22
_MARKERS_A_CURVE = 8


def comparison(ax: Axes, table: pd.DataFrame) -> None:
    """Draw how far each model trails the best on held-out blocks of time, ± two standard errors.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    table : DataFrame
        From `calib.compare`.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> comparison(ax, calib.compare(calib.simulated_site(years=0.1), ["rayleigh", "forristall"], only=True))
    >>> [text.get_text() for text in ax.get_yticklabels()]
    ['rayleigh', 'forristall']
    """
    ranked = table.sort_values("elpd_cv")
    behind = -ranked["elpd_cv_diff"] / ranked["n"]
    error = 2 * ranked["cv_dse"] / ranked["n"]
    places = np.arange(len(ranked))
    for index, kind in enumerate(ranked["kind"].unique()[::-1]):
        own = (ranked["kind"] == kind).to_numpy()
        style = series_style(index, markersize=5)
        ax.errorbar(behind[own], places[own], xerr=error[own], linestyle="", label=kind, **style)
    ax.set_xscale("symlog", linthresh=0.01, linscale=0.6)
    plain_log_ticks(ax.xaxis)
    ax.set_xlim(-0.002, max(1.3 * (behind + error).max(), 0.1))
    names = [f"{name} (parametric)" if row.get("parametric") else str(name) for name, row in ranked.iterrows()]
    ax.set_yticks(places, [as_text(name) for name in names], fontsize="small")
    ax.set(xlabel="Behind the best (nats a record)")
    legend_above(ax)


def pit_histogram(ax: Axes, counts: Mapping[str, Array]) -> None:
    """Draw how the PITs fall: the chances that a model gave to each observed Hmax or less. A right model is flat.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    counts : dict
        For each model by name, the number of PITs in each of some equal bins from 0 to 1.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> pit_histogram(ax, {"mine": np.array([30, 10])})
    >>> ax.lines[0].get_xydata().tolist()
    [[0.25, 1.5], [0.75, 0.5]]
    """
    for index, (name, each) in enumerate(counts.items()):
        centres = (np.arange(len(each)) + 0.5) / len(each)
        ax.plot(centres, each / each.mean(), label=as_text(name), **series_style(index))
    error = Z90 / np.sqrt(each.mean())
    ax.axhspan(1 - error, 1 + error, **RIGHT_BAND)
    ax.set(xlabel="PIT of the observed Hmax (–)", ylabel="Density (–)", xlim=(0, 1), ylim=(0, None))
    legend_above(ax)


def tail_check(ax: Axes, chances: Array, shares: Mapping[str, Array], count: int) -> None:
    """Draw how often each model's upper levels were exceeded, over how often they should be. Above 1 is unsafe.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    chances : array
        The stated chance of exceeding each level.
    shares : dict
        For each model by name, the share of records above each level.
    count : int
        The number of records.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> tail_check(ax, np.array([0.1, 0.01]), {"mine": np.array([0.1, 0.02])}, count=1000)
    >>> ax.lines[0].get_ydata().tolist()
    [1.0, 2.0]
    """
    shown = chances * count >= _LEAST_EXPECTED
    percent = 100 * chances[shown]
    error = Z90 / np.sqrt(chances[shown] * count)
    ax.fill_between(percent, 1 - error, 1 + error, **RIGHT_BAND)
    for index, (name, each) in enumerate(shares.items()):
        ax.plot(percent, (each / chances)[shown], label=as_text(name), **series_style(index))
    ax.set(xscale="log", xlabel="Stated chance of exceedance (%)")
    ax.set(ylabel="Exceedances seen / expected (–)", ylim=(0, None))
    ax.invert_xaxis()
    plain_log_ticks(ax.xaxis)
    legend_above(ax)


def storm_check(ax: Axes, pits: Mapping[str, Array]) -> None:
    """Draw how the PITs of the storms' largest waves fall. A curve above the diagonal overrates the storms.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    pits : dict
        For each model by name, the chance that it gave to each storm's largest wave or less.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> storm_check(ax, {"mine": np.array([0.1, 0.2, 0.6])})
    >>> ax.lines[0].get_label()
    'mine, mean 0.30'
    """
    for index, (name, each) in enumerate(pits.items()):
        style = series_style(index, markevery=max(len(each) // _MARKERS_A_CURVE, 1))
        at_or_below = (np.arange(len(each)) + 0.5) / len(each)
        ax.plot(np.sort(each), at_or_below, label=f"{as_text(name)}, mean {each.mean():.2f}", **style)
    ends = np.array([0, 1])
    width = _KOLMOGOROV_90 / np.sqrt(len(each))
    ax.fill_between(ends, ends - width, ends + width, **RIGHT_BAND)
    ax.set(xlabel="PIT of a storm's largest wave (–)", xlim=(0, 1))
    ax.set(ylabel="Share of storms at or below (–)", ylim=(0, 1))
    legend_above(ax)
