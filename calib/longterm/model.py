"""The long-term model of one series under one law of the waves. Every figure of a design study is read from it."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.longterm.axes import Axes, levels_at, rate_above_edges
from calib.longterm.climate import Climate
from calib.longterm.correction import Correction
from calib.longterm.maximum import (
    MODEL_DRAWS,
    Breaking,
    Kernel,
    StormLaw,
    limit_log_factors,
    merged_sea_states,
    scaled_storms,
    storm_law,
)
from calib.longterm.options import DesignOptions
from calib.longterm.periods import PowerLaw, associated_period_law, period_law
from calib.longterm.tail import (
    LOWER,
    ByPopulation,
    PeakRates,
    ThresholdFit,
    fit_thresholds,
    labelled_populations,
    membership,
    peak_rates,
    remapped_rates,
    thresholds_for,
    warn_of_mixed_label,
)
from calib.shortterm.crests import require_heights
from calib.shortterm.interface import RatioModel
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, collect, warn

_LOWER_NODES = 3
_TAIL_NODES = 5
# The wave-height distribution is worked out for storms up to this many times the highest seen, and further if the
# design needs it:
_BEYOND_SERIES = 1.3
# up to this quantile of the Hs at the longest return period.
_REACHED_QUANTILE = 0.95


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
        labels = labelled_populations(climate, options, min(thresholds))
        fits = fit_thresholds(climate, thresholds, labels, options.population_count, rng)
        if labels:
            warn_of_mixed_label(climate, fits[len(fits) // 2], labels[0], options.seed)
        axes = Axes.of(min(thresholds), climate.bound.value)
        fitted = peak_rates(climate, fits, axes, rng)
        rates = remapped_rates(fitted, correction, axes) if correction else fitted
        return cls(climate, fits, labels, axes, rates, fitted, correction)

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

    @functools.cached_property
    def hs_rates(self) -> Array:
        """Draws × edges: the events a year whose Hs tops each."""
        return rate_above_edges(np.sum(list(self.rates.all_year.values()), axis=0))

    def hs_levels(self, years: Array) -> Array:
        """Draws × return periods."""
        return levels_at(self.hs_rates, self.axes.edges, 1 / years)


@dataclass(frozen=True)
class LongTerm:
    """The two periods follow a storm's peak Hs."""

    storms: StormPosterior
    laws: dict[str, StormLaw]
    kernel: Kernel
    tm02: PowerLaw
    associated_period: PowerLaw
    breaking: Breaking | None

    @property
    def climate(self) -> Climate:
        return self.storms.climate

    @property
    def heights(self) -> Array:
        return self.storms.axes.heights

    @functools.cached_property
    def rates(self) -> Array:
        """Draws × heights: the events a year with a wave over each."""
        return self.kernel.wave_rates(self.storms.rates.all_year)

    def levels(self, rates: Array, years: Array) -> Array:
        """Draws × return periods."""
        return levels_at(rates, self.heights, 1 / years)

    def _unbroken_kernel(self) -> Kernel:
        return Kernel.of(self.laws, self.storms.axes, None) if self.breaking else self.kernel

    def unbroken_rates(self) -> Array:
        return self._unbroken_kernel().wave_rates(self.storms.rates.all_year)

    def mean_climate(self, times: int) -> ByPopulation:
        """The posterior mean of the peaks' rates as they were fitted, so many times over."""
        all_year = self.storms.fitted_rates.all_year
        return {population: np.tile(rates.mean(axis=0), (times, 1)) for population, rates in all_year.items()}

    def mode(self, peaks: Array) -> Array:
        """The most probable largest wave of ordinary storms with these peaks, if it does not break."""
        return self.laws[self.storms.populations[0]].mode(peaks)

    @functools.cached_property
    def _peaks_by_wave(self) -> tuple[Array, Array]:
        """Heights of a storm's largest wave, and the mean of ln(its peak Hs over that height), by Bayes's rule."""
        kernel = self._unbroken_kernel().averaged()
        climate = self.mean_climate(1)
        # Cells of peak Hs × steps of height, in storms a year.
        joint = np.sum(
            [rates.T * -np.diff(kernel.chances[population][0]) for population, rates in climate.items()], axis=0
        )
        of_step = joint.sum(axis=0)
        occurs = of_step > 0
        heights = np.sqrt(self.heights[1:] * self.heights[:-1])[occurs]
        log_peaks = np.log(self.storms.axes.peaks) @ joint[:, occurs] / of_step[occurs]
        return heights, log_peaks - np.log(heights)

    def peak_for(self, heights: Array) -> Array:
        """The usual peak Hs of the storms whose largest wave, unbroken, is of these heights.

        It is under the reverse of `mode`: lesser storms are so much commoner that a rare wave mostly comes in one.
        """
        return heights * np.exp(np.interp(heights, *self._peaks_by_wave))


def _storm_laws(
    storms: StormPosterior, model: RatioModel, merged: pd.DataFrame, top: float, hindcast: bool, draws: int
) -> dict[str, StormLaw]:
    highest_threshold = storms.fits[0].threshold
    lowest_threshold = storms.fits[-1].threshold
    lowest_peak = min(np.median(storms.climate.events.seen), lowest_threshold / 2)
    nodes = {population: np.geomspace(lowest_threshold, top, _TAIL_NODES) for population in storms.populations}
    nodes[LOWER] = np.geomspace(lowest_peak, highest_threshold, _LOWER_NODES)
    laws = {}
    for population, peaks in nodes.items():
        scaled = scaled_storms(storms.climate, merged, peaks, storms.membership(population))
        laws[population] = storm_law(model, scaled, peaks, hindcast, draws)
    return laws


def _laws_within_reach(
    storms: StormPosterior, model: RatioModel, durations: Array, options: DesignOptions, draws: int
) -> dict[str, StormLaw]:
    """A formula may give nonsense in seas far past the series. Its law is then held from nearer in."""
    merged = merged_sea_states(storms.climate, durations)
    near = min(_BEYOND_SERIES * storms.climate.peak_hs.max(), storms.climate.bound.value)
    longest = np.array([max(options.return_periods)], float)
    far = float(np.quantile(storms.hs_levels(longest), _REACHED_QUANTILE))
    if far > near:
        try:
            with collect():
                return _storm_laws(storms, model, merged, far, options.hindcast, draws)
        except CalibError:
            warn(
                Code.RATIO_HELD,
                f"{model.name} has no answer at an Hs of {far:.1f} m. Its Hmax/Hs was held above {near:.1f} m.",
                MODERATE,
                model=model.name,
                hs=near,
            )
    return _storm_laws(storms, model, merged, near, options.hindcast, draws)


def long_term(
    storms: StormPosterior,
    model: RatioModel,
    options: DesignOptions,
    rng: np.random.Generator,
    durations: Array | None = None,
    draws: int = MODEL_DRAWS,
) -> LongTerm:
    """`durations` are the seconds of waves in each row: the time that it stands for, unless given.

    `draws` are those of the wave-height distribution.
    """
    require_heights(model)
    climate = storms.climate
    if durations is None:
        durations = climate.series.stands_for
    laws = _laws_within_reach(storms, model, durations, options, draws)
    fitted = climate.events.peak_rows.iloc[storms.middle_fit.storms]
    tm02 = period_law(fitted, "tm02")
    stormy_rows = climate.series.rows[climate.events.is_storm[climate.events.of_row]]
    associated_period = associated_period_law(tm02, fitted, stormy_rows)
    breaking = Breaking(climate.depths, associated_period) if climate.depths else None
    standing = breaking.standing_share(storms.axes, limit_log_factors(draws, rng)) if breaking else None
    return LongTerm(storms, laws, Kernel.of(laws, storms.axes, standing), tm02, associated_period, breaking)
