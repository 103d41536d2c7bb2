"""The design wave over a service life, and in a current."""

from dataclasses import dataclass, field

import numpy as np

from calib.design.current import Approach, Current, Passage, passage
from calib.design.longterm.axes import levels_at, rate_at
from calib.design.longterm.model import LongTerm
from calib.design.options import USUAL_RISK, DesignOptions
from calib.support.arrays import Array
from calib.support.messages import CalibError, warn
from calib.support.plain import INLINE, OPTIONAL
from calib.theory.waves import deep_wavelength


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
        raise CalibError(f"Not even one storm has a chance of {risk:.0%} in {life:g} years. Lower --risk.")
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
        wavelength = deep_wavelength(model.wave_period.at(model.peak_for(heights), rng.standard_normal(len(heights))))
        if depths and depths.greatest < np.median(wavelength) / 2:
            warn("The current formulas are for deep water, and this wave feels the bed.")
        found.append(LevelInCurrent(period, passage(heights, Approach(wavelength), current, options.interval)))
    return found
