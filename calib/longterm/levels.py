"""The tables of a design basis, each read from the same long-term model."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calib.longterm.axes import Exceedance, levels_at, rate_at
from calib.longterm.climate import climate_of
from calib.longterm.current import Approach, Current, Passage, passage
from calib.longterm.hindcast import Corrected, factor_columns
from calib.longterm.maximum import OF_HEIGHTS
from calib.longterm.model import LongTerm, long_term
from calib.longterm.options import USUAL_RISK, DesignOptions
from calib.longterm.tail import StormPosterior, ThresholdFit, remapped
from calib.longterm.water import Water
from calib.shortterm.interface import RatioModel
from calib.shortterm.theories import TheoryModel
from calib.states.seasons import SEASON_OF_MONTH, SEASONS
from calib.states.table import conventions_of, with_metadata
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, collect, warn
from calib.support.plain import INLINE, OPTIONAL
from calib.support.units import HOUR, percent
from calib.theory.normal import normal_quantile
from calib.theory.waves import deep_wavelength

_TEXTBOOK_RATIO = 1.86
_TEXTBOOK_DURATION = 3 * HOUR

# Both models meet the same draws, so fewer tell the ratio of their levels.
_FAULT_DRAWS = 25

# Only the median is wanted. Where waves may break, the uncertainty of that limit is too wide for so few.
_UNCORRECTED_DRAWS = 15


def wave_table(waves: Exceedance, years: Array, options: DesignOptions) -> pd.DataFrame:
    spread = waves.spread(years, options.ends)
    columns = {"hmax": spread.middle, "lower": spread.lower, "upper": spread.upper}
    return pd.DataFrame({"years": years, **columns, "predictive": waves.predictive(years)})


def crest_columns(model: LongTerm, water: Water | None, years: Array) -> dict[str, Array]:
    crest = model.crest.spread(years, model.options.ends)
    found = {"crest": crest.middle, "crest_lower": crest.lower, "crest_upper": crest.upper}
    return found | water.columns(years, crest.middle, model.options) if water else found


def _shares_of_variance(model: LongTerm, years: Array) -> dict[str, Array]:
    """The variance that each source leaves when the others are held at their means, as a share of them all."""
    storms = model.storms
    averaged = model.kernel.averaged()
    alone = {
        "climate_share": averaged.exceedance(storms.fitted_rates.all_year),
        "calibration_share": model.kernel.exceedance(model.mean_climate(model.kernel.draws)),
    }
    if storms.correction:
        moved = remapped(model.mean_climate(len(model.hmax.rates)), storms.correction, storms.axes)
        alone["correction_share"] = averaged.exceedance(moved)
    variances = {name: waves.return_levels(years).var(axis=0) for name, waves in alone.items()}
    total = np.sum(list(variances.values()), axis=0)
    return {name: variance / np.where(total > 0, total, np.nan) for name, variance in variances.items()}


def _periods(model: LongTerm, peak: Array, options: DesignOptions) -> dict[str, Array]:
    z = normal_quantile(options.ends[1])
    period = model.associated_period
    return {"period": period.at(peak), "period_lower": period.at(peak, -z), "period_upper": period.at(peak, z)}


def _return_hs(model: LongTerm, years: Array, options: DesignOptions) -> dict[str, Array]:
    """The return Hs, and the design waves usually made from it."""
    hs = model.storms.hs.spread(years, options.ends)
    tm02 = model.tm02.at(hs.middle)
    sea = with_metadata(pd.DataFrame({"hs": hs.middle, "tm02": tm02}), conventions_of(model.climate.series.rows))
    return {
        "hs": hs.middle,
        "hs_lower": hs.lower,
        "hs_upper": hs.upper,
        "tm02": tm02,
        "shortcut_1_86": _TEXTBOOK_RATIO * hs.middle,
        "rayleigh_3h": hs.middle * TheoryModel("rayleigh").formula(sea, _TEXTBOOK_DURATION),
        "forristall_3h": hs.middle * TheoryModel("forristall").formula(sea, _TEXTBOOK_DURATION),
    }


def return_levels(model: LongTerm, options: DesignOptions) -> pd.DataFrame:
    """A row for each return period; docs/design-waves.md defines the columns."""
    years = options.years
    table = wave_table(model.hmax, years, options)
    unbroken = table["hmax"].to_numpy()
    if model.breaking:
        if_unbroken = model.unbroken_kernel().exceedance(model.storms.rates.all_year)
        unbroken = if_unbroken.spread(years, options.ends).middle
    peak = model.peak_for(unbroken)
    table = table.assign(**_shares_of_variance(model, years), **_periods(model, peak, options))
    table = table.assign(**_return_hs(model, years, options))
    if model.breaking:
        table = table.assign(breaking_limit=model.breaking.highest_limit(peak), unbroken=unbroken)
    if options.life:
        table["chance_in_life"] = -np.expm1(-options.life / years)
    return table


def _threshold_rows(model: LongTerm, fit: ThresholdFit, waves: Exceedance, options: DesignOptions) -> pd.DataFrame:
    """`threshold` is the most probable largest wave of a storm at `hs_threshold`."""
    table = wave_table(waves, options.years, options)
    table.insert(0, "storms", fit.count)
    table.insert(1, "threshold", model.mode(np.array([fit.threshold])).item())
    storms_per_year = fit.count / model.climate.series.observed_years
    return table.assign(storms_per_year=storms_per_year, chosen=False, hs_threshold=fit.threshold)


def by_threshold(model: LongTerm, averaged: LongTerm, options: DesignOptions) -> pd.DataFrame:
    """The levels at each of the `averaged` model's thresholds alone; then, as `chosen`, the result itself."""
    storms = averaged.storms
    tables = []
    if len(storms.fits) > 1:
        for index, fit in enumerate(storms.fits):
            tables.append(_threshold_rows(averaged, fit, averaged.hmax.of_draws(storms.rates.fit == index), options))
    result = _threshold_rows(model, model.storms.middle_fit, model.hmax, options).assign(chosen=True)
    return pd.concat([*tables, result], ignore_index=True)


def by_season(model: LongTerm, options: DesignOptions) -> pd.DataFrame:
    """A season's T-year wave is topped in that season once in T years."""
    years = options.years
    storms = model.storms
    season_of_storms = SEASON_OF_MONTH[model.climate.events.month[storms.middle_fit.storms]]
    tables = []
    for index, name in enumerate(SEASONS):
        part = storms.rates.in_season(index)
        table = wave_table(model.kernel.exceedance(part), years, options)
        table["hs"] = storms.hs_exceedance(part).spread(years, options.ends).middle
        table.insert(0, "season", name)
        table.insert(1, "storms", np.sum(season_of_storms == index))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


@dataclass(frozen=True)
class ServiceLife:
    """In so many `years`, `height_for_risk` is topped with the chance `risk`, and `height` with `chance`."""

    years: float
    risk: float
    height_for_risk: float
    height: float | None = field(metadata=OPTIONAL)
    chance: float | None = field(metadata=OPTIONAL)


@dataclass(frozen=True)
class LevelInCurrent:
    years: float
    passage: Passage = field(metadata=INLINE)


def _chance_within(life: float, rates: Array) -> Array:
    """Storms come at random, so the chance of none is exp(−rate·life). That is averaged over the posterior."""
    return -np.expm1(-life * rates.astype(float)).mean(axis=0)


def service_life(model: LongTerm, life: float, options: DesignOptions) -> ServiceLife:
    waves = model.hmax
    risk = options.risk or USUAL_RISK
    height_for_risk = levels_at(_chance_within(life, waves.rates)[None], waves.levels, np.array([risk])).item()
    if height_for_risk == 0:
        raise CalibError(f"Not even one storm has a chance of {percent(risk)} in {life:g} years. Lower `risk`.")
    chance = None
    if options.height:
        chance = float(_chance_within(life, rate_at(waves.rates, waves.levels, options.height)))
    return ServiceLife(life, risk, height_for_risk, options.height, chance)


def in_current(
    model: LongTerm, current: Current, options: DesignOptions, rng: np.random.Generator
) -> list[LevelInCurrent]:
    """Each draw of a return level passes into the current with a period of its own."""
    years = options.years
    depths = model.climate.depths
    found = []
    for period, draws in zip(years, model.hmax.return_levels(years).T, strict=True):
        if np.median(draws) == 0:
            continue
        heights = draws[draws > 0]
        wavelength = deep_wavelength(
            model.associated_period.at(model.peak_for(heights), rng.standard_normal(len(heights)))
        )
        if depths and depths.greatest < np.median(wavelength) / 2:
            warn(
                Code.CURRENT_NOT_DEEP, "The current formulas are for deep water, and this wave feels the bed.", MODERATE
            )
        found.append(LevelInCurrent(period, passage(heights, Approach(wavelength), current, options.interval)))
    return found


@dataclass(frozen=True)
class FaultsBelieved:
    """With the `rows` taken for true waves, the wave of the longest return period is `factor` times as high."""

    rows: int
    factor: float


def faults_believed(fitted: LongTerm, model: RatioModel, options: DesignOptions) -> FaultsBelieved | None:
    """None if the model's fit discounted none."""
    if not model.discounted:
        return None

    def level(law: RatioModel) -> float:
        with collect():
            rough = long_term(fitted.storms, law, options, np.random.default_rng(options.seed), draws=_FAULT_DRAWS)
        return float(np.median(rough.hmax.return_levels(options.years.max(keepdims=True))))

    return FaultsBelieved(model.discounted, level(model.with_faults_believed()) / level(model))


def _uncorrected_levels(corrected: Corrected, model: RatioModel, options: DesignOptions) -> dict[str, object]:
    years = options.years
    rng = np.random.default_rng(options.seed)
    # A threshold or a bound in metres was meant for the corrected Hs.
    options = replace(options, threshold=None, max_hs=None)
    try:
        with collect():
            storms = StormPosterior.of(climate_of(corrected.uncorrected, model.needs, options), options, rng)
            draws = OF_HEIGHTS.draws if storms.climate.depths else _UNCORRECTED_DRAWS
            plain = long_term(storms, model, options, rng, draws=draws)
    except CalibError:
        return {"uncorrected_hs": np.nan, "uncorrected_hmax": np.nan}
    return {
        "uncorrected_hs": storms.hs.spread(years, options.ends).middle,
        "uncorrected_hmax": plain.hmax.spread(years, options.ends).middle,
    }


def hs_correction(fitted: LongTerm, corrected: Corrected, model: RatioModel, options: DesignOptions) -> pd.DataFrame:
    """For each return period: the factor on the hindcast's Hs with its interval, and the levels without it."""
    years = options.years
    correction = corrected.correction
    hs = fitted.storms.as_fitted.hs.spread(years, options.ends).middle
    hindcast_hs = hs / np.exp(np.interp(hs, correction.heights * np.exp(correction.middle), correction.middle))
    factors = factor_columns(correction.factor_draws(hindcast_hs), options)
    return pd.DataFrame({"years": years, **factors, **_uncorrected_levels(corrected, model, options)})
