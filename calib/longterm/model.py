"""The long-term model of one series. Every figure of a design basis is read from it."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.longterm.axes import Exceedance
from calib.longterm.climate import Climate
from calib.longterm.maximum import (
    OF_CRESTS,
    OF_HEIGHTS,
    Breaking,
    Kernel,
    Resolution,
    StormMaximum,
    limit_log_factors,
    merged_sea_states,
    storm_maxima,
)
from calib.longterm.options import DesignOptions
from calib.longterm.periods import PowerLaw, associated_period_law, period_law
from calib.longterm.tail import ByPopulation, StormPosterior
from calib.shortterm.crests import require_heights
from calib.shortterm.interface import RatioModel
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, collect, warn

# The largest wave is worked out for storms up to this many times the highest seen; and further if the design needs it,
_BEYOND_SERIES = 1.3
# up to this quantile of the Hs at the longest return period.
_REACHED_QUANTILE = 0.95


@dataclass(frozen=True)
class LongTerm:
    """`maxima` are of the largest wave if it does not break. `limit_factors` are draws of the breaking limit's error.

    The two periods follow a storm's peak Hs. `merged` are the storms' sea states.
    """

    storms: StormPosterior
    options: DesignOptions
    merged: pd.DataFrame
    maxima: dict[str, StormMaximum]
    tm02: PowerLaw
    associated_period: PowerLaw
    breaking: Breaking | None
    limit_factors: Array

    @property
    def climate(self) -> Climate:
        return self.storms.climate

    @property
    def fitted_peaks(self) -> pd.DataFrame:
        """The highest row of each storm over the middle threshold."""
        return self.climate.events.peak_rows.iloc[self.storms.middle_fit.storms]

    @functools.cached_property
    def kernel(self) -> Kernel:
        """Of the largest wave, with any breaking in it."""
        axes = self.storms.axes
        standing = self.breaking.standing_share(axes, self.limit_factors) if self.breaking else None
        return Kernel.of(self.maxima, axes, standing)

    def forget_kernel(self) -> None:
        """It is the largest array of a study, and is made again if it is needed."""
        vars(self).pop("kernel", None)

    @functools.cached_property
    def crest_maxima(self) -> dict[str, StormMaximum]:
        options = self.options
        top = self.climate.bound.value
        return storm_maxima(self.storms, options.crests, self.merged, top, options.hindcast, OF_CRESTS)

    def crest_kernel(self) -> Kernel:
        return Kernel.of(self.crest_maxima, self.storms.axes)

    def unbroken_kernel(self) -> Kernel:
        return Kernel.of(self.maxima, self.storms.axes) if self.breaking else self.kernel

    @functools.cached_property
    def hmax(self) -> Exceedance:
        return self.kernel.exceedance(self.storms.rates.all_year)

    @functools.cached_property
    def crest(self) -> Exceedance:
        return self.crest_kernel().exceedance(self.storms.rates.all_year)

    def mean_climate(self, times: int) -> ByPopulation:
        """The posterior mean of the peaks' rates as they were fitted, so many times over."""
        all_year = self.storms.fitted_rates.all_year
        return {population: np.tile(rates.mean(axis=0), (times, 1)) for population, rates in all_year.items()}

    def mode(self, peaks: Array) -> Array:
        """The most probable largest wave of ordinary storms with these peaks, if it does not break."""
        return self.maxima[self.storms.populations[0]].mode(peaks)

    @functools.cached_property
    def _peaks_by_wave(self) -> tuple[Array, Array]:
        """Heights of a storm's largest wave, and the mean of ln(its peak Hs over that height), by Bayes's rule."""
        kernel = self.unbroken_kernel().averaged()
        climate = self.mean_climate(1)
        # Cells of peak Hs × steps of height, in storms a year.
        joint = np.sum(
            [rates.T * -np.diff(kernel.chances[population][0]) for population, rates in climate.items()], axis=0
        )
        of_step = joint.sum(axis=0)
        occurs = of_step > 0
        heights = np.sqrt(kernel.levels[1:] * kernel.levels[:-1])[occurs]
        log_peaks = np.log(self.storms.axes.peaks) @ joint[:, occurs] / of_step[occurs]
        return heights, log_peaks - np.log(heights)

    def peak_for(self, heights: Array) -> Array:
        """The usual peak Hs of the storms whose largest wave, unbroken, is of these heights.

        It is under the reverse of `mode`: lesser storms are so much commoner that a rare wave mostly comes in one.
        """
        return heights * np.exp(np.interp(heights, *self._peaks_by_wave))


def _maxima_within_reach(
    storms: StormPosterior, model: RatioModel, merged: pd.DataFrame, options: DesignOptions, resolution: Resolution
) -> dict[str, StormMaximum]:
    """A formula may give nonsense in seas far past the series. Its ratio is then held from nearer in."""
    near = min(_BEYOND_SERIES * storms.climate.peak_hs.max(), storms.climate.bound.value)
    far = float(np.quantile(storms.hs.return_levels(options.years.max(keepdims=True)), _REACHED_QUANTILE))
    if far > near:
        try:
            with collect():
                return storm_maxima(storms, model, merged, far, options.hindcast, resolution)
        except CalibError:
            words = f"{model.name} has no answer at an Hs of {far:.1f} m. Its Hmax/Hs was held above {near:.1f} m."
            warn(Code.RATIO_HELD, words, MODERATE, model=model.name, hs=near)
    return storm_maxima(storms, model, merged, near, options.hindcast, resolution)


def long_term(
    storms: StormPosterior,
    model: RatioModel,
    options: DesignOptions,
    rng: np.random.Generator,
    durations: Array | None = None,
    draws: int = OF_HEIGHTS.draws,
) -> LongTerm:
    """`durations` are the seconds of waves in each row: the time that it stands for, unless given.

    `draws` are those of the model.
    """
    require_heights(model)
    climate = storms.climate
    merged = merged_sea_states(climate, climate.series.stands_for if durations is None else durations)
    maxima = _maxima_within_reach(storms, model, merged, options, replace(OF_HEIGHTS, draws=draws))

    fitted = climate.events.peak_rows.iloc[storms.middle_fit.storms]
    tm02 = period_law(fitted, "tm02")
    stormy_rows = climate.series.rows[climate.events.is_storm[climate.events.of_row]]
    associated_period = associated_period_law(tm02, fitted, stormy_rows)

    breaking = Breaking(climate.depths, associated_period) if climate.depths else None
    return LongTerm(storms, options, merged, maxima, tm02, associated_period, breaking, limit_log_factors(draws, rng))
