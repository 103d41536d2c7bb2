"""Figures of fits, checks and design waves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from calib.bayes.posterior.calibration import Calibration
from calib.bayes.regression.gaussian import Gaussian
from calib.evaluate.binned import Z90, binned_mean
from calib.figures.style import (
    BLUE,
    COLOURS,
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
from calib.laws.model import TheoryModel, View
from calib.states.table import column
from calib.support.arrays import Array


def _draws(fit: Calibration, *names: str) -> Array:
    return fit.spec.natural(fit.theta)[:, [fit.spec.names.index(name) for name in names]]


def _published(fit: Calibration) -> Mapping[str, float]:
    return getattr(fit.spec.structure, "published", {})


def posterior(ax: Axes, fit: Calibration, name: str) -> None:
    """One coefficient's posterior, with its published value if it has one."""
    ax.hist(_draws(fit, name)[:, 0], 24, density=True, color=BLUE, alpha=0.7, label="this site")
    if name in _published(fit):
        ax.axvline(_published(fit)[name], color=RED, linestyle="--", label=f"published, {_published(fit)[name]:g}")
    ax.set(xlabel=f"{as_text(name)} (–)", ylabel="Posterior density (–)")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    legend_above(ax)


def joint_posterior(ax: Axes, fit: Calibration, first: str = "a", second: str = "b") -> None:
    draws = _draws(fit, first, second)
    ax.plot(*draws[:200].T, ".", color=BLUE, markersize=4, alpha=0.5, markeredgewidth=0, label="draws")
    shape, turn = Gaussian.of_draws(draws), np.linspace(0, 2 * np.pi, 80)
    ring = shape.mean[:, None] + np.sqrt(-2 * np.log(0.1)) * shape.root() @ [np.cos(turn), np.sin(turn)]
    ax.plot(*ring, color=BLUE, linewidth=1, label="90 % region")
    if {first, second} <= set(_published(fit)):
        ax.plot(_published(fit)[first], _published(fit)[second], "*", color=RED, markersize=12, label="published")
    ax.set(xlabel=f"{as_text(first)} (–)", ylabel=f"{as_text(second)} (–)")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    legend_above(ax, 3)


def fitted_ratio(ax: Axes, fit: Calibration, states: pd.DataFrame) -> None:
    """The fitted mean ratio along the site's usual seas, and on past the highest at constant steepness."""
    hs = column(states, "hs")
    observed = binned_mean(hs, column(states, "hmax") / hs, 12)
    periods = binned_mean(hs, column(states, "tm02"), 12)
    grid = np.linspace(hs.min(), 1.5 * hs.max(), 40)
    tm02 = np.interp(grid, periods["x"], periods["mean"]) * np.sqrt(np.maximum(grid / periods["x"].iloc[-1], 1))
    kept = ["record_length", *fit.needs, *(["depth"] if "depth" in states else [])]
    seas = (
        states.iloc[np.zeros(len(grid), int)][["qc"]]
        .assign(**{n: np.nanmedian(column(states, n)) for n in kept})
        .assign(hs=grid, tm02=tm02)
    )
    means = np.array([law.mean() for law in View(fit, seas).draws(400)])
    lower, middle, upper = np.quantile(means, [0.05, 0.5, 0.95], axis=0)
    ax.axvspan(hs.max(), grid[-1], color="#000000", alpha=0.06, linewidth=0, label="beyond the data")
    band(
        ax,
        pd.DataFrame({"x": grid, "mean": middle, "lower": lower, "upper": upper}),
        as_text(fit.name),
        color=BLUE,
        linewidth=1.6,
    )
    ax.plot(
        grid,
        View(TheoryModel("forristall"), seas).law().mean(),
        color=RED,
        linestyle="--",
        linewidth=1.2,
        label="forristall",
    )
    ax.errorbar(
        observed["x"],
        observed["mean"],
        observed["upper"] - observed["mean"],
        fmt="o",
        color="black",
        markersize=3,
        linewidth=1,
        label="observed",
    )
    ax.set(xlabel=label("hs", states), ylabel=f"Mean {RATIO}", xlim=(0, grid[-1]))
    legend_above(ax)


def comparison(ax: Axes, table: pd.DataFrame) -> None:
    """The table of `calib.compare`: how far each model trails the best on held-out blocks, ± two errors."""
    ranked = table.sort_values("elpd_cv")
    behind, error, rows = (
        -ranked["elpd_cv_diff"] / ranked["n"],
        2 * ranked["cv_dse"] / ranked["n"],
        np.arange(len(ranked)),
    )
    for index, kind in enumerate(ranked["kind"].unique()[::-1]):
        own = (ranked["kind"] == kind).to_numpy()
        ax.errorbar(
            behind[own],
            rows[own],
            xerr=error[own],
            linestyle="",
            label=kind,
            **series_style(index, markersize=5),
        )
    ax.set_xscale("symlog", linthresh=0.01, linscale=0.6)
    plain_log_ticks(ax.xaxis)
    ax.set_xlim(-0.002, max(1.3 * (behind + error).max(), 0.1))
    ax.set_yticks(rows, [as_text(name) for name in ranked.index], fontsize="small")
    ax.set(xlabel="Behind the best (nats a record)")
    legend_above(ax)


def pit_histogram(ax: Axes, counts: Mapping[str, Array]) -> None:
    """Counts of PIT values in equal bins, by model. A right model is flat."""
    for index, (name, each) in enumerate(counts.items()):
        centres = (np.arange(len(each)) + 0.5) / len(each)
        ax.plot(centres, each / each.mean(), label=as_text(name), **series_style(index))
    ax.axhspan(
        *(1 + Z90 / np.sqrt(each.mean()) * np.array([-1, 1])),
        color=GREY,
        alpha=0.25,
        linewidth=0,
        label="right, 90 %",
    )
    ax.set(xlabel="PIT of the observed Hmax (–)", ylabel="Density (–)", xlim=(0, 1), ylim=(0, None))
    legend_above(ax)


def tail_check(ax: Axes, chances: Array, shares: Mapping[str, Array], count: int) -> None:
    """How often each model's upper levels were exceeded among `count` records. Above the line is unsafe."""
    shown = chances * count >= 3
    error = Z90 / np.sqrt(chances[shown] * count)
    ax.fill_between(
        100 * chances[shown], 1 - error, 1 + error, color=GREY, alpha=0.25, linewidth=0, label="right, 90 %"
    )
    for index, (name, each) in enumerate(shares.items()):
        ax.plot(100 * chances[shown], (each / chances)[shown], label=as_text(name), **series_style(index))
    ax.set(
        xscale="log",
        xlabel="Stated chance of exceedance (%)",
        ylabel="Exceedances seen / expected (–)",
        ylim=(0, None),
    )
    ax.invert_xaxis()
    plain_log_ticks(ax.xaxis)
    legend_above(ax)


def storm_check(ax: Axes, pits: Mapping[str, Array]) -> None:
    """The PITs of storm maxima, by model. A curve above the diagonal overrates the storms."""
    for index, (name, each) in enumerate(pits.items()):
        style = series_style(index, markevery=max(len(each) // 8, 1))
        ax.plot(
            np.sort(each),
            (np.arange(len(each)) + 0.5) / len(each),
            label=f"{as_text(name)}, mean {each.mean():.2f}",
            **style,
        )
    ends, width = np.array([0, 1]), 1.22 / np.sqrt(len(each))
    ax.fill_between(ends, ends - width, ends + width, color=GREY, alpha=0.25, linewidth=0, label="right, 90 %")
    ax.set(
        xlabel="PIT of a storm's largest wave (–)",
        ylabel="Share of storms at or below (–)",
        xlim=(0, 1),
        ylim=(0, 1),
    )
    legend_above(ax)


def ratio_by_year(ax: Axes, years: pd.DataFrame) -> None:
    """The `years` of `calib fit --json`. Error bars take records as independent, to show how far years exceed that."""
    places = np.arange(len(years))
    ax.errorbar(
        places,
        years["departure"],
        Z90 * years["se"],
        fmt="o",
        color=BLUE,
        markersize=3.5,
        linewidth=1,
        label="year",
    )
    for index, place in enumerate(places[years["after_break"].to_numpy(bool)]):
        ax.axvline(place - 0.5, color=RED, linestyle="--", linewidth=1, label=None if index else "break")
    ax.axhline(0, color=GREY, linewidth=1)
    step = -(-len(years) // 6)
    ax.set_xticks(places[::step], [as_text(name[:9]) for name in years["period"][::step]])
    ax.set(xlabel="Year", ylabel="Mean Hmax / Hs, less model's (–)", xlim=(-0.7, len(years) - 0.3))
    legend_above(ax)


def return_levels(ax: Axes, levels: pd.DataFrame, observed: pd.DataFrame | None = None) -> None:
    """The table of `calib.design_wave`, and storm maxima with their empirical return periods in `years`."""
    ax.fill_between(
        levels["years"],
        levels["lower"],
        levels["upper"],
        color=BLUE,
        alpha=0.18,
        linewidth=0,
        label="credible interval",
    )
    ax.plot(levels["years"], levels["hmax"], color=BLUE, linewidth=1.8, label="design wave")
    ax.plot(
        levels["years"],
        levels["predictive"],
        color=COLOURS[2],
        linewidth=1.2,
        linestyle="--",
        label="predictive level",
    )
    if observed is not None and len(shown := observed[observed["years"] >= levels["years"].min()]):
        ax.plot(
            shown["years"],
            shown["hmax"],
            "o",
            color=RED,
            markersize=4,
            markerfacecolor="none",
            label="observed maxima",
        )
    ax.set(xscale="log", xlabel="Return period (years)", ylabel="Hmax (m)")
    plain_log_ticks(ax.xaxis)
    legend_above(ax)


def threshold_sensitivity(ax: Axes, table: pd.DataFrame) -> None:
    """The longest return period's wave, against how many storms a year were fitted."""
    rows = table[table["years"] == table["years"].max()]
    ax.errorbar(
        rows["storms_per_year"],
        rows["hmax"],
        [rows["hmax"] - rows["lower"], rows["upper"] - rows["hmax"]],
        fmt="o-",
        color=BLUE,
        markersize=4,
        linewidth=1,
        capsize=2,
        label="with its interval",
    )
    used = rows[rows["chosen"]]
    ax.plot(
        used["storms_per_year"],
        used["hmax"],
        "s",
        color=RED,
        markersize=9,
        markerfacecolor="none",
        markeredgewidth=1.5,
        label="used",
    )
    ax.set(xlabel="Storms fitted (a year)", ylabel=f"{rows['years'].max():g}-year Hmax (m)", xlim=(0, None))
    legend_above(ax)


def two_peaks(ax: Axes, frequency: Array, density: Array, fit: Any) -> None:
    """A spectrum, and a fit from `calib.spectral.bimodal`."""
    fine = np.linspace(frequency[0], frequency[-1], 400)
    parts = fit.components(fine)
    ax.plot(frequency, density, "o", color="black", markersize=3, label="measured")
    ax.plot(fine, parts.sum(axis=0), color=BLUE, linewidth=1.6, label="sum")
    for part, name, colour, dashes in zip(parts, ("swell", "wind sea"), COLOURS[1:], ("--", ":"), strict=False):
        ax.plot(fine, part, color=colour, linestyle=dashes, linewidth=1.2, label=name)
    ax.set(xlabel="Frequency (Hz)", ylabel="Density (m²/Hz)", ylim=(0, None))
    ax.legend(frameon=False, fontsize="small")
