"""The table of return levels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.design.longterm.model import LongTerm
from calib.design.longterm.remapping import remapped
from calib.design.options import DesignOptions
from calib.shortterm.theories import TheoryModel
from calib.states.table import conventions_of, with_metadata
from calib.support.arrays import Array
from calib.support.units import HOUR
from calib.theory.normal import normal_quantile

_TEXTBOOK_RATIO = 1.86
_TEXTBOOK_DURATION = 3 * HOUR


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


def _shares_of_doubt(model: LongTerm, years: Array) -> dict[str, Array]:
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
    period = model.wave_period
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
    table = table.assign(**_shares_of_doubt(model, years), **_periods(model, peak, options))
    table = table.assign(**_return_hs(model, years, options))
    if model.breaking:
        table = table.assign(breaking_limit=model.breaking.highest_limit(peak), unbroken=unbroken)
    if options.life:
        table["chance_in_life"] = -np.expm1(-options.life / years)
    return table
