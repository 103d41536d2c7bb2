"""Figures of what was fitted."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from calib.bayes.calibration import Calibration
from calib.evaluate.curves import coefficient_draws, credible_ring, fitted_curve, sound_rows
from calib.figures.style import BLUE, GREEN, GREY, RATIO, RED, as_text, band, label, legend_above
from calib.shortterm.relations import Relation
from calib.spectral.bimodal import TwoPeaks
from calib.support.arrays import Array
from calib.theory.normal import Z90

_SHOWN_DRAWS = 200
_YEAR_TICKS = 6
_YEAR_LETTERS = 9


def _published(fit: Calibration) -> Mapping[str, float]:
    return fit.spec.structure.published if isinstance(fit.spec.structure, Relation) else {}


def posterior(ax: Axes, fit: Calibration, name: str) -> None:
    """Draw one coefficient's posterior, with its published value if it has one.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    fit : Calibration
        From `calib.fit`.
    name : str
        The coefficient.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> site = calib.fit(calib.simulated_site(years=0.1), "feng", draws=200)
    >>> posterior(ax, site, "b")
    >>> ax.lines[0].get_label()
    'published, 1.7'
    """
    ax.hist(coefficient_draws(fit, name), bins=24, density=True, color=BLUE, alpha=0.7, label="this site")
    published = _published(fit).get(name)
    if published is not None:
        ax.axvline(published, color=RED, linestyle="--", label=f"published, {published:g}")
    ax.set(xlabel=f"{as_text(name)} (–)", ylabel="Posterior density (–)")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    legend_above(ax)


def joint_posterior(ax: Axes, fit: Calibration, first: str = "a", second: str = "b") -> None:
    """Draw two coefficients' posterior with its 90 % region, and the published pair if there is one.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    fit : Calibration
        From `calib.fit`.
    first, second : str
        The coefficients across and up.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> site = calib.fit(calib.simulated_site(years=0.1), "feng", draws=200)
    >>> joint_posterior(ax, site)
    >>> ax.lines[-1].get_xydata().tolist()
    [[1.555, 1.7]]
    """
    draws = coefficient_draws(fit, first, second)
    ax.plot(*draws[:_SHOWN_DRAWS].T, ".", color=BLUE, markersize=4, alpha=0.5, markeredgewidth=0, label="draws")
    ax.plot(*credible_ring(draws), color=BLUE, linewidth=1, label="90 % region")
    published = _published(fit)
    if first in published and second in published:
        ax.plot(published[first], published[second], "*", color=RED, markersize=12, label="published")
    ax.set(xlabel=f"{as_text(first)} (–)", ylabel=f"{as_text(second)} (–)")
    ax.xaxis.set_major_locator(MaxNLocator(5))
    legend_above(ax)


def fitted_ratio(ax: Axes, fit: Calibration, states: pd.DataFrame) -> None:
    """Draw the fitted mean Hmax/Hs along the site's usual seas, and on past the highest at constant steepness.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    fit : Calibration
        From `calib.fit`.
    states : DataFrame
        Sea states from `calib.read` with a measured Hmax, in time order. Missing and flagged rows are left out.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> states = calib.simulated_site(years=0.1)
    >>> fitted_ratio(ax, calib.fit(states, "feng", draws=200), states)
    >>> ax.lines[0].get_label()
    'feng'
    """
    states = sound_rows(states, fit.needs)
    curve = fitted_curve(fit, states)
    heights = curve.fitted["x"]
    ax.axvspan(states["hs"].max(), heights.max(), color="black", alpha=0.06, linewidth=0, label="beyond the data")
    band(ax, curve.fitted, as_text(fit.name), color=BLUE, linewidth=1.6)
    ax.plot(heights, curve.forristall, color=RED, linestyle="--", linewidth=1.2, label="forristall")
    seen = curve.observed
    error = seen["upper"] - seen["mean"]
    ax.errorbar(seen["x"], seen["mean"], error, fmt="o", color="black", markersize=3, linewidth=1, label="observed")
    ax.set(xlabel=label("hs", states), ylabel=f"Mean {RATIO}", xlim=(0, heights.max()))
    legend_above(ax)


def ratio_by_year(ax: Axes, years: pd.DataFrame) -> None:
    """Draw how far each year's mean Hmax/Hs lies from the model's.

    The 90 % bars take records as independent, to show how far years exceed that.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    years : DataFrame
        The `years` of `calib fit --json`: `period`, `departure`, `se` and `after_break`.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> years = {"period": ["2001", "2002"], "departure": [-0.02, 0.02], "se": 0.002, "after_break": [False, True]}
    >>> ratio_by_year(ax, pd.DataFrame(years))
    >>> [text.get_text() for text in ax.get_xticklabels()]
    ['2001', '2002']
    """
    places = np.arange(len(years))
    error = Z90 * years["se"]
    ax.errorbar(places, years["departure"], error, fmt="o", color=BLUE, markersize=3.5, linewidth=1, label="year")
    for index, place in enumerate(places[years["after_break"].to_numpy(bool)]):
        ax.axvline(place - 0.5, color=RED, linestyle="--", linewidth=1, label="break" if index == 0 else None)
    ax.axhline(0, color=GREY, linewidth=1)
    step = math.ceil(len(years) / _YEAR_TICKS)
    ax.set_xticks(places[::step], [as_text(name[:_YEAR_LETTERS]) for name in years["period"][::step]])
    ax.set(xlabel="Year", ylabel="Mean Hmax / Hs, less model's (–)", xlim=(-0.7, len(years) - 0.3))
    legend_above(ax)


def two_peaks(ax: Axes, frequency: Array, density: Array, fit: TwoPeaks) -> None:
    """Draw a spectrum with its fitted swell and wind sea.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    frequency : array
        In Hz, rising.
    density : array
        In m²/Hz.
    fit : TwoPeaks
        From `calib.spectral.bimodal`.

    Examples
    --------
    >>> import calib, matplotlib.figure
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> fit = TwoPeaks(np.array([0.2, 0.1]), np.array([0.08, 0.2]), np.array([2.0, 3.0]))
    >>> frequency = np.linspace(0.04, 0.4, 50)
    >>> two_peaks(ax, frequency, fit.components(frequency).sum(axis=0), fit)
    >>> len(ax.lines)
    4
    """
    fine = np.linspace(frequency[0], frequency[-1], 400)
    swell, wind_sea = fit.components(fine)
    ax.plot(frequency, density, "o", color="black", markersize=3, label="measured")
    ax.plot(fine, swell + wind_sea, color=BLUE, linewidth=1.6, label="sum")
    ax.plot(fine, swell, color=RED, linestyle="--", linewidth=1.2, label="swell")
    ax.plot(fine, wind_sea, color=GREEN, linestyle=":", linewidth=1.2, label="wind sea")
    ax.set(xlabel="Frequency (Hz)", ylabel="Density (m²/Hz)", ylim=(0, None))
    ax.legend(frameon=False, fontsize="small")
