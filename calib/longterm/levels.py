"""The tables of a design basis, each read from the same long-term model."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calib.longterm.axes import levels_at, rate_above_edges, rate_at
from calib.longterm.climate import climate_of
from calib.longterm.current import Approach, Current, Passage, passage
from calib.longterm.hindcast import Corrected, factor_columns
from calib.longterm.maximum import MODEL_DRAWS
from calib.longterm.model import LongTerm, StormPosterior, long_term
from calib.longterm.options import USUAL_RISK, DesignOptions
from calib.longterm.tail import ThresholdFit, remapped
from calib.shortterm.interface import RatioModel
from calib.shortterm.theories import TheoryModel
from calib.states.seasons import SEASON_OF_MONTH, SEASONS
from calib.states.table import conventions_of, with_metadata
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, collect, warn
from calib.support.plain import INLINE, OPTIONAL
from calib.support.units import HOUR
from calib.theory.normal import normal_quantile
from calib.theory.waves import deep_wavelength

_TEXTBOOK_RATIO = 1.86
_TEXTBOOK_DURATION = 3 * HOUR

# Both models meet the same draws, so fewer tell the ratio of their levels.
_FAULT_DRAWS = 25

# Only the median is wanted. Where waves may break, the uncertainty of that limit is too wide for so few.
_UNCORRECTED_DRAWS = 15


@dataclass(frozen=True)
class Spread:
    """The posterior's median and interval at each return period. NaN where nothing comes that often."""

    middle: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, levels: Array, options: DesignOptions) -> "Spread":
        """From draws × return periods, in which 0 stands for no level."""
        middle, lower, upper = np.quantile(levels, [0.5, *options.ends], axis=0)
        exists = middle > 0
        return cls(
            np.where(exists, middle, np.nan), np.where(exists, lower, np.nan), np.where(upper > 0, upper, np.nan)
        )


def wave_table(model: LongTerm, rates: Array, years: Array, options: DesignOptions) -> pd.DataFrame:
    """From draws × heights. The predictive level is topped once in the return period on the posterior's average."""
    spread = Spread.of(model.levels(rates, years), options)
    [predictive] = model.levels(rates.mean(axis=0, keepdims=True, dtype=float), years)
    return pd.DataFrame(
        {
            "years": years,
            "hmax": spread.middle,
            "lower": spread.lower,
            "upper": spread.upper,
            "predictive": np.where(predictive > 0, predictive, np.nan),
        }
    )


def _shares_of_variance(model: LongTerm, years: Array) -> dict[str, Array]:
    """The variance that each source leaves when the others are held at their means, as a share of them all."""
    storms = model.storms
    averaged = model.kernel.averaged()
    alone = {
        "climate_share": averaged.wave_rates(storms.fitted_rates.all_year),
        "calibration_share": model.kernel.wave_rates(model.mean_climate(model.kernel.draws)),
    }
    if storms.correction:
        moved = remapped(model.mean_climate(len(model.rates)), storms.correction, storms.axes)
        alone["correction_share"] = averaged.wave_rates(moved)
    variances = {name: model.levels(rates, years).var(axis=0) for name, rates in alone.items()}
    total = np.sum(list(variances.values()), axis=0)
    return {name: variance / np.where(total > 0, total, np.nan) for name, variance in variances.items()}


def _periods(model: LongTerm, peak: Array, options: DesignOptions) -> dict[str, Array]:
    z = normal_quantile(options.ends[1])
    period = model.associated_period
    return {"period": period.at(peak), "period_lower": period.at(peak, -z), "period_upper": period.at(peak, z)}


def _return_hs(model: LongTerm, years: Array, options: DesignOptions) -> dict[str, Array]:
    """The return Hs, and the design waves usually made from it."""
    hs = Spread.of(model.storms.hs_levels(years), options)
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
    years = np.array(options.return_periods, float)
    table = wave_table(model, model.rates, years, options)
    unbroken = table["hmax"].to_numpy()
    if model.breaking:
        unbroken = Spread.of(model.levels(model.unbroken_rates(), years), options).middle
    peak = model.peak_for(unbroken)
    table = table.assign(**_shares_of_variance(model, years), **_periods(model, peak, options))
    table = table.assign(**_return_hs(model, years, options))
    if model.breaking:
        table = table.assign(breaking_limit=model.breaking.highest_limit(peak), unbroken=unbroken)
    if options.life:
        table["chance_in_life"] = -np.expm1(-options.life / years)
    return table


def threshold_rows(model: LongTerm, fit: ThresholdFit, rates: Array, options: DesignOptions) -> pd.DataFrame:
    """`threshold` is the most probable largest wave of a storm at `hs_threshold`."""
    table = wave_table(model, rates, np.array(options.return_periods, float), options)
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
            tables.append(threshold_rows(averaged, fit, averaged.rates[storms.rates.fit == index], options))
    result = threshold_rows(model, model.storms.middle_fit, model.rates, options).assign(chosen=True)
    return pd.concat([*tables, result], ignore_index=True)


def by_season(model: LongTerm, options: DesignOptions) -> pd.DataFrame:
    """A season's T-year wave is topped in that season once in T years."""
    years = np.array(options.return_periods, float)
    storms = model.storms
    season_of_storms = SEASON_OF_MONTH[model.climate.events.month[storms.middle_fit.storms]]
    tables = []
    for index, name in enumerate(SEASONS):
        peak_rates = {population: rates[:, index] for population, rates in storms.rates.seasons.items()}
        table = wave_table(model, model.kernel.wave_rates(peak_rates), years, options)
        hs_rates = rate_above_edges(np.sum(list(peak_rates.values()), axis=0))
        table["hs"] = Spread.of(levels_at(hs_rates, storms.axes.edges, 1 / years), options).middle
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
    risk = options.risk or USUAL_RISK
    height_for_risk = levels_at(_chance_within(life, model.rates)[None], model.heights, np.array([risk])).item()
    if height_for_risk == 0:
        raise CalibError(f"Not even one storm has a chance of {risk:.0%} in {life:g} years. Lower `risk`.")
    chance = None
    if options.height:
        chance = float(_chance_within(life, rate_at(model.rates, model.heights, options.height)))
    return ServiceLife(life, risk, height_for_risk, options.height, chance)


def in_current(
    model: LongTerm, current: Current, options: DesignOptions, rng: np.random.Generator
) -> list[LevelInCurrent]:
    """Each draw of a return level passes into the current with a period of its own."""
    years = np.array(options.return_periods, float)
    depths = model.climate.depths
    found = []
    for period, draws in zip(years, model.levels(model.rates, years).T, strict=True):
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
        return float(np.median(rough.levels(rough.rates, np.array([max(options.return_periods)], float))))

    return FaultsBelieved(model.discounted, level(model.with_faults_believed()) / level(model))


def _uncorrected_levels(corrected: Corrected, model: RatioModel, options: DesignOptions) -> dict[str, object]:
    years = np.array(options.return_periods, float)
    rng = np.random.default_rng(options.seed)
    # A threshold or a bound in metres was meant for the corrected Hs.
    options = replace(options, threshold=None, max_hs=None)
    try:
        with collect():
            storms = StormPosterior.of(climate_of(corrected.uncorrected, model.needs, options), options, rng)
            draws = MODEL_DRAWS if storms.climate.depths else _UNCORRECTED_DRAWS
            plain = long_term(storms, model, options, rng, draws=draws)
    except CalibError:
        return {"uncorrected_hs": np.nan, "uncorrected_hmax": np.nan}
    return {
        "uncorrected_hs": Spread.of(storms.hs_levels(years), options).middle,
        "uncorrected_hmax": Spread.of(plain.levels(plain.rates, years), options).middle,
    }


def hs_correction(fitted: LongTerm, corrected: Corrected, model: RatioModel, options: DesignOptions) -> pd.DataFrame:
    """For each return period: the factor on the hindcast's Hs with its interval, and the levels without it."""
    years = np.array(options.return_periods, float)
    correction = corrected.correction
    hs = Spread.of(fitted.storms.as_fitted.hs_levels(years), options).middle
    hindcast_hs = hs / np.exp(np.interp(hs, correction.heights * np.exp(correction.middle), correction.middle))
    factors = factor_columns(correction.factor_draws(hindcast_hs), options)
    return pd.DataFrame({"years": years, **factors, **_uncorrected_levels(corrected, model, options)})
