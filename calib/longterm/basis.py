"""A design study: fit the long-term model, and read every result from it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.bayes.tail import storm_model
from calib.longterm.cautions import warn_of_waves
from calib.longterm.changes import changes_in
from calib.longterm.checks import (
    empirical_years,
    fit_check,
    hs_curve,
    max_hs_of,
    outages_in,
    peaks_table,
    populations_of,
)
from calib.longterm.climate import Climate, climate_of
from calib.longterm.crests import with_crests
from calib.longterm.current import Current
from calib.longterm.hindcast import Corrected, corrected_hindcast
from calib.longterm.levels import (
    by_season,
    by_threshold,
    faults_believed,
    hs_correction,
    in_current,
    return_levels,
    service_life,
    wave_table,
)
from calib.longterm.model import LongTerm, StormPosterior, long_term
from calib.longterm.options import DesignOptions
from calib.longterm.result import Basis, Design, MeanAndSd, NoLevels
from calib.longterm.sectors import by_direction
from calib.longterm.tail import thresholds_for, usual_thresholds
from calib.shortterm.interface import RatioModel, matched
from calib.states.table import column, conventions_of
from calib.support.arrays import Array
from calib.support.messages import CalibError, collect
from calib.theory.normal import LogNormal

if TYPE_CHECKING:
    import pymc as pm


# The figures run over this many return periods, from at most the first to at least the second, in years.
_CURVE_POINTS = 24
_CURVE_START = 0.5
_CURVE_END = 100


def _curve_years(shortest: float, options: DesignOptions) -> Array:
    longest = max(2 * max(options.return_periods), _CURVE_END)
    return np.geomspace(min(shortest, *options.return_periods), longest, _CURVE_POINTS)


def _observed_maxima(climate: Climate) -> pd.DataFrame:
    """Each storm's largest measured wave, placed by the time that the instrument was recording."""
    maxima = column(climate.events.peak_rows, "hmax")[climate.events.is_storm]
    maxima = np.sort(maxima[np.isfinite(maxima)])[::-1]
    return pd.DataFrame({"years": empirical_years(climate.series.recorded_years, len(maxima)), "hmax": maxima})


def _over_usual_thresholds(
    fitted: LongTerm, model: RatioModel, options: DesignOptions, rng: np.random.Generator
) -> LongTerm:
    """The same study with no threshold fixed, to show what that choice does."""
    if not (options.threshold or options.storms_per_year) or not usual_thresholds(fitted.climate):
        return fitted
    free = replace(options, threshold=None, storms_per_year=None)
    with collect():
        return long_term(StormPosterior.of(fitted.climate, free, rng, fitted.storms.correction), model, free, rng)


def _basis(
    fitted: LongTerm, model: RatioModel, corrected: Corrected | None, options: DesignOptions, rng: np.random.Generator
) -> Basis:
    storms = fitted.storms
    series = fitted.climate.series
    middle = storms.middle_fit
    shapes = np.concatenate([fit.tail.populations[storms.populations[0]].shape for fit in storms.fits])
    populations = populations_of(storms, options)
    peaks = peaks_table(storms.as_fitted, populations, rng)
    current = None if options.current is None else Current(options.current, options.angle)
    return Basis(
        model=model.name,
        n=len(series.rows),
        observed_years=series.observed_years,
        span_years=series.span_years,
        storms=middle.count,
        storms_per_year=middle.count / series.observed_years,
        threshold=fitted.mode(np.array([middle.threshold])).item(),
        hs_threshold=middle.threshold,
        hs_thresholds=[fit.threshold for fit in storms.fits],
        pareto_shape=MeanAndSd(float(shapes.mean()), float(shapes.std())),
        populations=populations,
        fit_check=fit_check(storms.as_fitted, rng),
        max_hs=max_hs_of(storms, options),
        outages=outages_in(storms),
        changes=changes_in(fitted.climate, storms.fits[-1].threshold, rng),
        left_out=series.left_out,
        conventions=conventions_of(series.rows),
        threshold_sensitivity=by_threshold(fitted, _over_usual_thresholds(fitted, model, options, rng), options),
        by_season=by_season(fitted, options),
        by_direction=by_direction(fitted, options, rng),
        hs_correction=hs_correction(fitted, corrected, model, options) if corrected else None,
        campaign=corrected.campaign if corrected else None,
        faults_believed=faults_believed(fitted, model, options),
        service_life=service_life(fitted, options.life, options) if options.life else None,
        in_current=in_current(fitted, current, options, rng) if current else None,
        peaks=peaks,
        hs_curve=hs_curve(storms, _curve_years(peaks["years"].min(), options), options),
    )


def _design(states: pd.DataFrame, model: RatioModel, corrected: Corrected | None, options: DesignOptions) -> Design:
    states = matched(model, states)
    model = model.for_rows(states)
    rng = np.random.default_rng(options.seed)
    climate = climate_of(states, model.needs, options)
    storms = StormPosterior.of(climate, options, rng, corrected.correction if corrected else None)
    fitted = long_term(storms, model, options, rng)
    if corrected:
        fitted = replace(fitted, associated_period=fitted.associated_period.times(LogNormal(1.0, corrected.period_sd)))
    levels = return_levels(fitted, options)
    if levels["hmax"].isna().all():
        raise CalibError(
            f"{climate.where}: its storms come less often than once in {max(options.return_periods):g} years. "
            "Raise `return_periods`."
        )
    curve = wave_table(fitted, fitted.rates, _curve_years(_CURVE_START, options), options)
    found = Design(
        levels, options.interval, _basis(fitted, model, corrected, options, rng), curve, _observed_maxima(climate)
    )
    warn_of_waves(found, model, fitted)
    return with_crests(found, fitted.storms, options)


def design(states: pd.DataFrame, model: RatioModel, options: DesignOptions) -> Design:
    """Raises `NoLevels` if a campaign gave a correction, and the series then gave no return level."""
    corrected = corrected_hindcast(states, model, options)
    if corrected is None:
        return _design(states, model, None, options)
    try:
        found = _design(corrected.states, corrected.model, corrected, replace(options, hindcast=corrected.scatter))
    except CalibError as error:
        if corrected.campaign is None:
            raise
        raise NoLevels(str(error), corrected.campaign) from None
    return replace(found, uncorrected=corrected.uncorrected)


def symbolic_storms(states: pd.DataFrame, options: DesignOptions) -> "pm.Model":
    """At the threshold that the options fix, or else at the middle one."""
    if options.population_count is None:
        raise CalibError("A PyMC model has one population of storms or two. Give populations=1 or populations=2.")
    climate = climate_of(states, (), options)
    thresholds = thresholds_for(climate, options)
    return storm_model(climate.peaks_over(thresholds[len(thresholds) // 2]), options.population_count)
