"""The posterior of the storm climate: how many events a year peak at each Hs.

Over a threshold that is the fitted tail, averaged over several thresholds. Under it, events count as they came.
"""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.bayes.tail import Tail, fit_labelled, fit_tail
from calib.longterm.axes import STEP, Axes, Exceedance, rate_above_edges
from calib.longterm.climate import Climate
from calib.longterm.correction import Correction
from calib.longterm.options import POSTERIOR_DRAWS, DesignOptions
from calib.longterm.series import MIN_STORMS, TooShort
from calib.states.seasons import SEASON_OF_MONTH, SEASONS
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, CalibError, note, warn
from calib.support.progress import progress
from calib.support.units import rough_percent

STORMS_PER_YEAR = np.array([2, 3, 5, 8, 12])
# A short series uses more storms a year, to have this many. A very long one uses fewer, to have at most that many.
WANTED_STORMS = 25
_MOST_STORMS = 720
# The lowest third of storms is never fitted: they are marked out by the level that defines a storm, not by the tail.
FITTED_SHARE = 2 / 3
_LEAST_RANGE = 0.01
_TRIAL_DRAWS = 300
_LIKELY_MIXED = 0.7

# In place of a population, for the events under the threshold. No label can be empty.
LOWER = ""
# A part of the climate. For each population: draws × … × cells of peak Hs, in events a year.
ByPopulation = dict[str, Array]

# An upward error fades out toward the highest possible sea, as one less this power of a peak over that bound.
_FADING = 8


@dataclass(frozen=True)
class ThresholdFit:
    """`fitted` are the positions of the events that may have topped the threshold, and `storms` of those that did.

    They differ by the peaks hidden in outages that more likely stayed under it.
    """

    threshold: float
    fitted: Array
    storms: Array
    tail: Tail

    @property
    def count(self) -> int:
        return len(self.storms)


def _under_highest(climate: Climate, count: int) -> float:
    """A level that this many peaks top, or more where they tie: halfway down to the next lower one."""
    ranked = np.sort(climate.peak_hs)[::-1]
    lowest = ranked[count - 1]
    lower = ranked[ranked < lowest]
    next_lower = lower[0] if len(lower) else lowest - np.ptp(ranked) / count**2
    return float((lowest + next_lower) / 2)


def _usual_counts(climate: Climate) -> list[int]:
    counts = STORMS_PER_YEAR * climate.series.observed_years
    counts = counts * min(_MOST_STORMS / counts.max(), 1)
    storms = int(climate.events.is_storm.sum())
    # Storms that the user picked have no such lowest third to spare, where they are few.
    most = max(FITTED_SHARE * storms, min(storms, WANTED_STORMS) if climate.series.storms_only else 0)
    counts = counts * min(most / np.median(counts), 1)
    return sorted({int(min(max(round(count), WANTED_STORMS), most)) for count in counts})


def _require_enough(count: int, climate: Climate, remedy: str, error: type[CalibError] = CalibError) -> None:
    if count < MIN_STORMS:
        raise error(
            f"{climate.where}: too few storms for a return level: {count} can be fitted in "
            f"{climate.series.observed_years:.1f} observed years, and {MIN_STORMS} are needed. {remedy}."
        )
    if np.ptp(np.sort(climate.peak_hs)[-count:]) < _LEAST_RANGE:
        raise CalibError(
            f"{climate.where}: the highest storms all have the same Hs. Check the column: it seems capped or constant."
        )


def usual_thresholds(climate: Climate) -> list[float]:
    """From the highest to the lowest, in metres of Hs. Empty if the series has too few storms for them."""
    counts = [count for count in _usual_counts(climate) if count >= MIN_STORMS]
    return list(dict.fromkeys(_under_highest(climate, count) for count in counts))


def thresholds_for(climate: Climate, options: DesignOptions) -> list[float]:
    """The one that the user fixed, or else the usual ones."""
    storms = int(climate.events.is_storm.sum())
    if options.threshold:
        _require_enough(int(np.sum(climate.peak_hs > options.threshold)), climate, "Lower `threshold`")
        return [options.threshold]
    if options.storms_per_year:
        count = round(options.storms_per_year * climate.series.observed_years)
        if count > storms:
            note(
                Code.ALL_STORMS_FITTED,
                f"The series has only {storms} storms, so all of them were fitted.",
                f"all {storms} storms fitted",
                storms=storms,
            )
        _require_enough(min(count, storms), climate, "Raise `storms_per_year`")
        return [_under_highest(climate, min(count, storms))]
    _require_enough(_usual_counts(climate)[0], climate, "Give a longer series", TooShort)
    return usual_thresholds(climate)


def _labelled_populations(climate: Climate, options: DesignOptions, lowest_threshold: float) -> list[str]:
    """The user's populations among the fitted storms, the commonest first. Empty if the labels are not used."""
    if climate.events.labels is None:
        return []
    if options.population_count == 1:
        note(
            Code.LABELS_UNUSED,
            "`populations=1` was given, so the storms' labels were not used.",
            "storm labels not used",
        )
        return []
    names = list(pd.Series(climate.events.labels[climate.peak_hs > lowest_threshold]).value_counts().index)
    if len(names) == 1 and not climate.series.storms_only:
        note(
            Code.LABELS_UNUSED,
            f"Every fitted storm is labelled {names[0]!r}, so the labels were not used.",
            "storm labels not used",
        )
        return []
    if options.population_count == 2 and len(names) != options.population_count:
        note(
            Code.LABELS_OVERRULE,
            f"The labels name {len(names)} populations of storms, which were fitted in place of `populations=2`.",
            f"{len(names)} labelled populations of storms, not 2",
            populations=len(names),
        )
    return names


def _warn_of_mixed_label(climate: Climate, fit: ThresholdFit, name: str, seed: int) -> None:
    """The commonest label may hide storms of a larger population that nobody labelled."""
    assert climate.events.labels is not None
    own = climate.peaks_over(fit.threshold).take(climate.events.labels[fit.fitted] == name)
    if own.count < WANTED_STORMS:
        return
    chance = fit_tail(own, None, _TRIAL_DRAWS, np.random.default_rng(seed)).chance_of_two or 0.0
    if chance > _LIKELY_MIXED:
        warn(
            Code.MIXED_LABEL,
            f"The storms labelled {name!r} seem themselves to be of two populations (a chance of "
            f"{rough_percent(chance)}), but were fitted as one, which errs low. Label the largest of them, or leave "
            "the labels out.",
            LARGE,
            chance=chance,
        )


def fit_thresholds(
    climate: Climate, thresholds: list[float], labels: list[str], populations: int | None, rng: np.random.Generator
) -> list[ThresholdFit]:
    fits = []
    draws = POSTERIOR_DRAWS // len(thresholds)
    for threshold in progress(thresholds, "thresholds"):
        fitted = climate.over(threshold)
        peaks = climate.peaks_over(threshold)
        if labels and climate.events.labels is not None:
            tail = fit_labelled(peaks, climate.events.labels[fitted], labels, draws, rng)
        else:
            tail = fit_tail(peaks, populations, draws, rng)
        fits.append(ThresholdFit(threshold, fitted, np.flatnonzero(climate.peak_hs > threshold), tail))
    if not all(fit.tail.passed for fit in fits):
        warn(
            Code.SAMPLER_FAILED,
            "The storm model's sampler failed its check. Run again with another `seed`, and compare the results.",
            MODERATE,
        )
    return fits


def membership(fits: list[ThresholdFit], population: str, events: int) -> Array:
    """For each event, its chance of being of a population, over the fits that took it in; 0 if none did."""
    chances = np.zeros(events)
    times_fitted = np.zeros(events)
    for fit in fits:
        chances[fit.fitted] += fit.tail.membership[population]
        times_fitted[fit.fitted] += 1
    return chances / np.maximum(times_fitted, 1)


@dataclass(frozen=True)
class PeakRates:
    """`seasons` has draws × seasons × cells. `octants` has draws × octants × the highest cells, of the tail alone.

    `fit` says which threshold each draw is from.
    """

    seasons: ByPopulation
    octants: ByPopulation
    fit: Array

    @functools.cached_property
    def all_year(self) -> ByPopulation:
        return {population: rates.sum(axis=1) for population, rates in self.seasons.items()}

    def in_season(self, index: int) -> ByPopulation:
        return {population: rates[:, index] for population, rates in self.seasons.items()}


def lower_rates(
    climate: Climate, threshold: float, peaks: Array, axes: Axes, draws: int, rng: np.random.Generator
) -> Array:
    """Draws × seasons × cells, of the events under a threshold, each counted at its value in `peaks`.

    A cell with n events in t observed years has a gamma posterior of shape n and rate t.
    """
    under = 1 - climate.chance_above(threshold)
    season = SEASON_OF_MONTH[climate.events.month]
    lowered = peaks * np.minimum(threshold / climate.peak_hs, 1)
    counts = np.array([axes.counts(lowered[season == at], under[season == at]) for at in range(len(SEASONS))])
    years = np.where(counts.any(axis=1), climate.series.season_years, 1)
    occupied = counts > 0
    drawn = np.zeros((draws, *counts.shape), "f4")
    drawn[:, occupied] = rng.standard_gamma(counts[occupied], (draws, occupied.sum()))
    drawn /= years[:, None].astype("f4")
    return drawn


def _joined(parts: Iterable[ByPopulation]) -> ByPopulation:
    listed = list(parts)
    return {population: np.concatenate([part[population] for part in listed]) for population in listed[0]}


def _in_cells(above_edges: Array) -> Array:
    return np.maximum(-np.diff(above_edges), 0)


def _of_fit(
    climate: Climate, fit: ThresholdFit, axes: Axes, first_cell: int, rng: np.random.Generator
) -> tuple[ByPopulation, ByPopulation]:
    seasons = {}
    octants = {}
    for population, tail in fit.tail.populations.items():
        above = tail.rate_above(axes.edges[first_cell:], bound=axes.edges[-1])
        seasons[population] = np.pad(_in_cells(above.sum(axis=2)), ((0, 0), (0, 0), (first_cell, 0)))
        octants[population] = _in_cells(above.sum(axis=1))
    seasons[LOWER] = lower_rates(climate, fit.threshold, climate.peak_hs, axes, len(above), rng)
    return seasons, octants


def _peak_rates(climate: Climate, fits: list[ThresholdFit], axes: Axes, rng: np.random.Generator) -> PeakRates:
    first_cell = int(np.searchsorted(axes.edges, fits[-1].threshold, side="right")) - 1
    parts = [_of_fit(climate, fit, axes, first_cell, rng) for fit in fits]
    draws = [len(seasons[LOWER]) for seasons, _ in parts]
    return PeakRates(
        seasons=_joined(seasons for seasons, _ in parts),
        octants=_joined(octants for _, octants in parts),
        fit=np.repeat(np.arange(len(fits)), draws),
    )


def _origins(correction: Correction, axes: Axes, draws: int) -> Array:
    """Draws × edges: where among the edges, counted from 0, the peaks were that move to each."""
    errors = correction.log_errors(axes.edges)[:draws]
    errors = np.where(errors > 0, errors * (1 - (axes.edges / axes.edges[-1]) ** _FADING), errors)
    places = np.arange(len(axes.edges))
    moved = np.minimum(np.maximum.accumulate(places + errors / STEP, axis=1), places[-1])
    origins = np.array([np.interp(places, own, places) for own in moved])
    origins[:, -1] = places[-1]
    return origins


def _moved(in_cells: Array, origins: Array) -> Array:
    """Of draws × … × the highest cells, or all of them."""
    cells = origins.shape[1] - 1
    flat = in_cells.reshape(len(in_cells), -1, in_cells.shape[-1])
    above = rate_above_edges(flat).astype("f4")
    places = np.maximum(origins - (cells - flat.shape[-1]), 0)[:, None]
    below = np.minimum(places.astype(int), flat.shape[-1] - 1)
    share = (places - below).astype("f4")
    at_origins = (1 - share) * np.take_along_axis(above, below, 2) + share * np.take_along_axis(above, below + 1, 2)
    return np.maximum(-np.diff(at_origins), 0).reshape(*in_cells.shape[:-1], cells)


def remapped(by_population: ByPopulation, correction: Correction, axes: Axes) -> ByPopulation:
    origins = _origins(correction, axes, len(next(iter(by_population.values()))))
    return {population: _moved(in_cells, origins) for population, in_cells in by_population.items()}


def _remapped_rates(rates: PeakRates, correction: Correction, axes: Axes) -> PeakRates:
    return PeakRates(remapped(rates.seasons, correction, axes), remapped(rates.octants, correction, axes), rates.fit)


@dataclass(frozen=True)
class StormPosterior:
    """The model of storm peaks. `fits` run from the highest threshold to the lowest.

    For a corrected hindcast, `rates` have the uncertainty of its `correction` in them, and `fitted_rates` do not.
    """

    climate: Climate
    fits: list[ThresholdFit]
    labels: list[str]
    axes: Axes
    rates: PeakRates
    fitted_rates: PeakRates
    correction: Correction | None

    @classmethod
    def of(
        cls, climate: Climate, options: DesignOptions, rng: np.random.Generator, correction: Correction | None = None
    ) -> "StormPosterior":
        thresholds = thresholds_for(climate, options)
        labels = _labelled_populations(climate, options, min(thresholds))
        fits = fit_thresholds(climate, thresholds, labels, options.population_count, rng)
        if labels:
            _warn_of_mixed_label(climate, fits[len(fits) // 2], labels[0], options.seed)
        axes = Axes.of(min(thresholds), climate.bound.value)
        fitted = _peak_rates(climate, fits, axes, rng)
        rates = _remapped_rates(fitted, correction, axes) if correction else fitted
        return cls(climate, fits, labels, axes, rates, fitted, correction)

    def fits_to(self, climate: Climate, options: DesignOptions, rng: np.random.Generator) -> list[ThresholdFit]:
        """Another climate's, over the same thresholds and with the same populations."""
        thresholds = [fit.threshold for fit in self.fits]
        return fit_thresholds(climate, thresholds, self.labels, options.population_count, rng)

    def refitted(self, climate: Climate, options: DesignOptions, rng: np.random.Generator) -> "StormPosterior":
        """To other peaks, over the same thresholds and on the same axes."""
        fits = self.fits_to(climate, options, rng)
        fitted = _peak_rates(climate, fits, self.axes, rng)
        rates = _remapped_rates(fitted, self.correction, self.axes) if self.correction else fitted
        return replace(self, climate=climate, fits=fits, rates=rates, fitted_rates=fitted)

    @functools.cached_property
    def as_fitted(self) -> "StormPosterior":
        """With the series' Hs taken as exact."""
        return replace(self, rates=self.fitted_rates, correction=None) if self.correction else self

    @property
    def middle_fit(self) -> ThresholdFit:
        return self.fits[len(self.fits) // 2]

    @property
    def populations(self) -> list[str]:
        return list(self.middle_fit.tail.populations)

    def membership(self, population: str) -> Array:
        events = len(self.climate.events)
        return np.ones(events) if population == LOWER else membership(self.fits, population, events)

    def tail_draws(self) -> dict[str, Array]:
        """Draws × populations: the storms a year over the draw's threshold, and their Pareto scale and shape.

        The scale is the mean over those storms. It and the shape are NaN in a draw that lacks the population.
        """
        found: dict[str, list[Array]] = {"storms_per_year": [], "scale": [], "shape": []}
        for population in self.populations:
            tails = [fit.tail.populations[population] for fit in self.fits]
            rate = np.concatenate([tail.rate.sum(axis=(1, 2)) for tail in tails])
            occurring = np.where(rate > 0, rate, np.nan)
            found["storms_per_year"].append(rate)
            for name in ("scale", "shape"):
                weighted = [np.sum(tail.rate * getattr(tail, name), axis=(1, 2)) for tail in tails]
                found[name].append(np.concatenate(weighted) / occurring)
        return {name: np.column_stack(columns) for name, columns in found.items()}

    def hs_exceedance(self, part: ByPopulation) -> Exceedance:
        return Exceedance(self.axes.edges, rate_above_edges(np.sum(list(part.values()), axis=0)))

    @functools.cached_property
    def hs(self) -> Exceedance:
        """Of the whole climate."""
        return self.hs_exceedance(self.rates.all_year)
