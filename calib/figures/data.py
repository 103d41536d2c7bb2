"""Figures of the data: the papers' analyses, redone. Bands are 90 % intervals from blocks of time."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from calib.evaluate.curves import (
    binned_mean,
    histogram,
    months_observed,
    mostly_high_seas,
    over_observed,
    ratio_of,
    sound_rows,
    waves_in_record,
)
from calib.figures.style import (
    BLUE,
    GREY,
    RATIO,
    RED,
    as_text,
    band,
    label,
    legend_above,
    plain_log_ticks,
    series_style,
)
from calib.shortterm.model import Model
from calib.states.table import column, has

# A table with more rows than this can fill more bins.
_MANY_ROWS = 3000
_FEW_BINS = 6
_YEAR_TICKS = 6


def coverage(ax: Axes, states: pd.DataFrame) -> None:
    """Draw the share of each month that was observed.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    states : DataFrame
        Sea states from `calib.read`, in time order. Missing and flagged rows are left out.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> coverage(ax, calib.simulated_site(years=0.1))
    >>> ax.get_xlabel()
    'Year'
    """
    states = sound_rows(states, observed=False)
    shares = months_observed(states)
    years = shares.columns.to_numpy()
    year_edges = np.r_[years, years[-1] + 1] - 0.5
    mesh = ax.pcolormesh(year_edges, np.arange(13), 100 * shares.to_numpy(), cmap="Blues", vmin=0, vmax=100)
    ax.figure.colorbar(mesh, ax=ax, label="Month observed (%)")
    ax.set_yticks(np.arange(0, 12, 2) + 0.5, ["Jan", "Mar", "May", "Jul", "Sep", "Nov"])
    ax.set_xticks(years[:: math.ceil(len(years) / _YEAR_TICKS)])
    ax.set(xlabel="Year", ylabel="Month")
    ax.grid(False)


def distribution(ax: Axes, states: pd.DataFrame, name: str) -> None:
    """Draw one quantity's probability density, with its 90 % band.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    states : DataFrame
        Sea states from `calib.read`, in time order. Missing and flagged rows are left out.
    name : {"hmax", "hs", "N", "tp"}
        The quantity. N is the number of waves in a record.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> distribution(ax, calib.simulated_site(years=0.1), "hmax")
    >>> ax.get_xlabel()
    'Hmax (m)'
    """
    states = sound_rows(states, observed=name == "hmax")
    values = waves_in_record(states) if name == "N" else column(states, name)
    bars = histogram(values, bins=14 if name == "tp" else 30)
    lower = np.maximum(bars.density - bars.error, 0)
    ax.stairs(bars.density + bars.error, bars.edges, baseline=lower, fill=True, color=BLUE, alpha=0.25, linewidth=0)
    ax.stairs(bars.density, bars.edges, color=BLUE, linewidth=1.3)
    unit = {"N": "per wave", "tp": "1/s"}.get(name, "1/m")
    ax.set(xlabel=label(name, states), ylabel=f"Probability density ({unit})", ylim=(0, None))


def hmax_against_hs(ax: Axes, states: pd.DataFrame) -> None:
    """Draw the records' Hmax against their Hs, with the mean ratio and the line of 2 Hs.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    states : DataFrame
        Sea states from `calib.read` with a measured Hmax, in time order. Missing and flagged rows are left out.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> hmax_against_hs(ax, calib.simulated_site(years=0.1))
    >>> ax.lines[1].get_label()
    '2 Hs'
    """
    states = sound_rows(states)
    cells_a_side = int(np.clip(math.sqrt(len(states)), 15, 70))
    counts, across, up = np.histogram2d(column(states, "hs"), column(states, "hmax"), cells_a_side)
    norm = LogNorm(1, max(counts.max(), 10))
    mesh = ax.pcolormesh(across, up, np.ma.masked_equal(counts.T, 0), norm=norm, cmap="viridis_r", rasterized=True)
    plain_log_ticks(ax.figure.colorbar(mesh, ax=ax, label="Records in a cell").ax.yaxis)
    ends = across[[0, -1]]
    mean = ratio_of(states).mean()
    ax.plot(ends, mean * ends, color=RED, linewidth=1.2, label=f"mean, {mean:.2f} Hs")
    ax.plot(ends, 2 * ends, color="black", linewidth=1, linestyle="--", label="2 Hs")
    ax.set(xlabel=label("hs", states), ylabel=label("hmax", states))
    legend_above(ax)


def counted_waves(ax: Axes, states: pd.DataFrame) -> None:
    """Draw the record length over each period against the waves counted, or against the record length over Tz.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    states : DataFrame
        Sea states from `calib.read`, in time order. Missing and flagged rows are left out.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> counted_waves(ax, calib.simulated_site(years=0.1))
    >>> ax.lines[0].get_label()[:4]
    'Tm02'
    """
    states = sound_rows(states, observed=False)
    counted = column(states, "n_waves") if has(states, "n_waves") else waves_in_record(states, "tz")
    periods = [name for name in ("tm02", "tm01", "tp") if has(states, name)]
    if has(states, "tz"):
        # A period that was copied from Tz would only be compared with itself.
        periods = [name for name in periods if (states[name] - states["tz"]).abs().max() > 0]
    for index, name in enumerate(periods):
        estimate = waves_in_record(states, name)
        correlation = pd.Series(counted).corr(pd.Series(estimate))
        text = f"{name.capitalize()}, r = {correlation:.3f}"
        band(ax, binned_mean(counted, estimate, bins=14), text, **series_style(index))
    ends = np.nanquantile(counted, [0.001, 0.999])
    ax.plot(ends, ends, color=GREY, linewidth=1, linestyle="--", label="equal")
    ax.set(xlabel="Waves counted (–)", ylabel="Record length / period (–)")
    legend_above(ax)


def ratio_in_bins(ax: Axes, states: pd.DataFrame, name: str) -> None:
    """Draw the mean Hmax/Hs against a predictor: over all records, and within thirds of the wave count N.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    states : DataFrame
        Sea states from `calib.read` with a measured Hmax, in time order. Missing and flagged rows are left out.
    name : str
        The predictor: "steepness", or a width such as "epsilon" or "qp".

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> ratio_in_bins(ax, calib.simulated_site(years=0.1), "qp")
    >>> ax.lines[-1].get_label()
    'all'
    """
    states = sound_rows(states)
    values = column(states, name)
    ratio = ratio_of(states)
    waves = waves_in_record(states)
    low, high = np.quantile(waves, [1 / 3, 2 / 3])
    classes = {
        f"N < {low:.0f}": waves < low,
        f"N {low:.0f}–{high:.0f}": (waves >= low) & (waves < high),
        f"N ≥ {high:.0f}": waves >= high,
    }
    bins = 12 if len(states) > _MANY_ROWS else _FEW_BINS
    for index, (text, rows) in enumerate(classes.items()):
        band(ax, binned_mean(values[rows], ratio[rows], bins * 2 // 3), text, **series_style(index))
    band(ax, binned_mean(values, ratio, bins), "all", color="black", linewidth=2)
    ax.set(xlabel=label(name, states), ylabel=f"Mean {RATIO}")
    legend_above(ax)


def predicted_over_observed(ax: Axes, states: pd.DataFrame, models: Mapping[str, Model], formula: bool = False) -> None:
    """Draw each model's mean Hmax over the observed one, against Hs.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    states : DataFrame
        Sea states from `calib.read` with a measured Hmax, in time order. Missing and flagged rows are left out.
    models : dict
        Models from `calib.load` or `calib.fit`, by the name to show.
    formula : bool
        Draw the closed forms instead, as the papers do. A model with none is left out.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> predicted_over_observed(ax, calib.simulated_site(years=0.1), {"Rayleigh": calib.load("rayleigh")})
    >>> ax.lines[0].get_label()
    'Rayleigh'
    """
    states = sound_rows(states)
    bins = 10 if len(states) > _MANY_ROWS else _FEW_BINS
    shown = mostly_high_seas(states)
    for index, (name, model) in enumerate(models.items()):
        binned = over_observed(model, shown, formula, bins)
        if binned is not None:
            band(ax, binned, as_text(name), **series_style(index))
    ax.axhline(1, color=GREY, linewidth=1)
    ax.set(xlabel=label("hs", states), ylabel=f"{'Formula' if formula else 'Mean'} / observed Hmax (–)")
    legend_above(ax)


def ratio_by_site(ax: Axes, sites: Mapping[str, pd.DataFrame]) -> None:
    """Draw each site's mean Hmax/Hs against Hs.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    sites : dict
        Each site's good rows with a measured Hmax, by the name to show.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> ratio_by_site(ax, {"North": calib.simulated_site(years=0.1)})
    >>> ax.lines[0].get_label()
    'North'
    """
    for index, (name, table) in enumerate(sites.items()):
        states = sound_rows(table)
        band(ax, binned_mean(column(states, "hs"), ratio_of(states), bins=10), as_text(name), **series_style(index))
        ax.set(xlabel=label("hs", states), ylabel=f"Mean {RATIO}")
    legend_above(ax)
