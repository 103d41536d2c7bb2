"""Figures of the data: the papers' analyses, redone. Each takes good rows in time order; bands are 90 %."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from calib.evaluate.binned import binned_mean, histogram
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
from calib.laws.model import Model, View
from calib.states.storms import time_stood_for
from calib.states.table import column, epoch_seconds, has
from calib.support.arrays import Array


def _values(states: pd.DataFrame, name: str) -> Array:
    return column(states, "record_length") / column(states, "tm02") if name == "N" else column(states, name)


def _ratio(states: pd.DataFrame) -> Array:
    return column(states, "hmax") / column(states, "hs")


def coverage(ax: Axes, states: pd.DataFrame) -> None:
    """The share of each month that was observed."""
    times = states["time"].dropna().drop_duplicates().sort_values()
    days = time_stood_for(epoch_seconds(times.to_frame())) / 86400
    years = np.arange(times.dt.year.min(), times.dt.year.max() + 1)
    shares = np.zeros((12, len(years)))
    np.add.at(shares, (times.dt.month - 1, times.dt.year - years[0]), 100 * days / times.dt.days_in_month)
    mesh = ax.pcolormesh(np.r_[years, years[-1] + 1] - 0.5, np.arange(13), shares, cmap="Blues", vmin=0, vmax=100)
    ax.figure.colorbar(mesh, ax=ax, label="Month observed (%)")
    ax.set_yticks(np.arange(0, 12, 2) + 0.5, ["Jan", "Mar", "May", "Jul", "Sep", "Nov"])
    ax.set_xticks(years[:: -(-len(years) // 6)])
    ax.set(xlabel="Year", ylabel="Month")
    ax.grid(False)


def distribution(ax: Axes, states: pd.DataFrame, name: str) -> None:
    """The density of hmax, hs, N or tp."""
    edges, density, error = histogram(_values(states, name), 14 if name == "tp" else 30)
    ax.stairs(
        density + error,
        edges,
        baseline=np.maximum(density - error, 0),
        fill=True,
        color=BLUE,
        alpha=0.25,
        linewidth=0,
    )
    ax.stairs(density, edges, color=BLUE, linewidth=1.3)
    unit = {"N": "per wave", "tp": "1/s"}.get(name, "1/m")
    ax.set(xlabel=label(name, states), ylabel=f"Probability density ({unit})", ylim=(0, None))


def hmax_against_hs(ax: Axes, states: pd.DataFrame) -> None:
    hs, hmax = column(states, "hs"), column(states, "hmax")
    counts, across, up = np.histogram2d(hs, hmax, int(np.clip(len(hs) ** 0.5, 15, 70)))
    norm = LogNorm(1, max(counts.max(), 10))
    mesh = ax.pcolormesh(across, up, np.ma.masked_equal(counts.T, 0), norm=norm, cmap="viridis_r", rasterized=True)
    plain_log_ticks(ax.figure.colorbar(mesh, ax=ax, label="Records in a cell").ax.yaxis)
    ends, mean = across[[0, -1]], np.mean(hmax / hs)
    ax.plot(ends, mean * ends, color=RED, linewidth=1.2, label=f"mean, {mean:.2f} Hs")
    ax.plot(ends, 2 * ends, color="black", linewidth=1, linestyle="--", label="2 Hs")
    ax.set(xlabel=label("hs", states), ylabel=label("hmax", states))
    legend_above(ax)


def counted_waves(ax: Axes, states: pd.DataFrame) -> None:
    """The record length over each period, against the waves counted (or the record length over Tz)."""
    length = column(states, "record_length")
    counted = column(states, "n_waves") if has(states, "n_waves") else length / column(states, "tz")
    periods = [
        n for n in ("tm02", "tm01", "tp") if has(states, n) and not ("tz" in states and states[n].equals(states["tz"]))
    ]
    for index, name in enumerate(periods):
        estimate = length / column(states, name)
        correlation = pd.Series(counted).corr(pd.Series(estimate))
        band(
            ax,
            binned_mean(counted, estimate),
            f"{name.capitalize()}, r = {correlation:.3f}",
            **series_style(index),
        )
    ends = np.nanquantile(counted, [0.001, 0.999])
    ax.plot(ends, ends, color=GREY, linewidth=1, linestyle="--", label="equal")
    ax.set(xlabel="Waves counted (–)", ylabel="Record length / period (–)")
    legend_above(ax)


def ratio_in_bins(ax: Axes, states: pd.DataFrame, name: str) -> None:
    """The mean ratio against steepness or a width: over all records, and within thirds of N."""
    values, ratio, waves = column(states, name), _ratio(states), _values(states, "N")
    low, high = np.quantile(waves, [1 / 3, 2 / 3])
    classes = {
        f"N < {low:.0f}": waves < low,
        f"N {low:.0f}–{high:.0f}": (waves >= low) & (waves < high),
        f"N ≥ {high:.0f}": waves >= high,
    }
    bins = 12 if len(states) > 3000 else 6
    for index, (text, rows) in enumerate(classes.items()):
        band(ax, binned_mean(values[rows], ratio[rows], bins * 2 // 3), text, **series_style(index))
    band(ax, binned_mean(values, ratio, bins), "all", color="black", linewidth=2)
    ax.set(xlabel=label(name, states), ylabel=f"Mean {RATIO}")
    legend_above(ax, 4)


def predicted_over_observed(ax: Axes, states: pd.DataFrame, models: Mapping[str, Model], formula: bool = False) -> None:
    """Each model's mean, or with `formula` its closed form, over the observed Hmax, against Hs."""
    hs = column(states, "hs")
    bins = 10 if len(hs) > 3000 else 6
    # Every high sea counts; the many calm ones are thinned.
    states = states[
        (hs > np.quantile(hs, max(1 - 5000 / len(hs), 0))) | (np.arange(len(hs)) % max(len(hs) // 15_000, 1) == 0)
    ]
    for index, (name, model) in enumerate(models.items()):
        view = View(model, states)
        predicted = view.formula() if formula else view.law().mean()
        if predicted is not None:
            band(
                ax,
                binned_mean(column(states, "hs"), predicted / _ratio(states), bins),
                as_text(name),
                **series_style(index),
            )
    ax.axhline(1, color=GREY, linewidth=1)
    ax.set(xlabel=label("hs", states), ylabel=f"{'Formula' if formula else 'Mean'} / observed Hmax (–)")
    legend_above(ax, 3)


def ratio_by_site(ax: Axes, sites: Mapping[str, pd.DataFrame]) -> None:
    for index, (name, states) in enumerate(sites.items()):
        band(ax, binned_mean(column(states, "hs"), _ratio(states), 10), as_text(name), **series_style(index))
        ax.set(xlabel=label("hs", states), ylabel=f"Mean {RATIO}")
    legend_above(ax)
