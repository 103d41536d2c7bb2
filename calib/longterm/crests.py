"""Return levels of the crest and of the total water level, from the storms of a design study."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.evaluate.crests import crest_check
from calib.longterm.axes import STEP, levels_at
from calib.longterm.cautions import warn_of_crests
from calib.longterm.crestlaw import DRAWS, CrestLaw, crest_kernel, crest_laws
from calib.longterm.levels import Spread
from calib.longterm.model import StormPosterior
from calib.longterm.options import DesignOptions
from calib.longterm.periods import mostly_have_tp, period_law
from calib.longterm.result import CrestBasis, Design, WaterBasis
from calib.longterm.stillwater import StillWater, Surge, still_water_of
from calib.longterm.waterlift import lifted
from calib.shortterm.crests import CrestModel, jonswap_period
from calib.shortterm.interface import repeat_warnings
from calib.states.table import column, conventions_of
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import note

# The water has a random stream of its own, so that the heights do not depend on it.
_WATER_STREAM = 15


@dataclass(frozen=True)
class _Rates:
    """Draws × levels: the events a year that top each level."""

    levels: Array
    rates: Array

    @classmethod
    def of(cls, laws: dict[str, CrestLaw], storms: StormPosterior) -> "_Rates":
        top = max(law.quantiles(law.nodes).max() for law in laws.values())
        levels = np.exp(np.arange(np.log(storms.axes.heights[0]), np.log(top) + STEP, STEP))
        return cls(levels, crest_kernel(laws, storms, levels).wave_rates(storms.rates.all_year))

    def spread(self, years: Array, options: DesignOptions) -> Spread:
        return Spread.of(levels_at(self.rates, self.levels, 1 / years), options)


@dataclass(frozen=True)
class _Water:
    """`total` is above the mean level."""

    still: StillWater
    surge: Surge
    total: _Rates

    @classmethod
    def of(cls, laws: dict[str, CrestLaw], storms: StormPosterior, model: CrestModel, seed: int) -> "_Water | None":
        still = still_water_of(storms.climate)
        if still is None:
            return None
        rng = np.random.default_rng([seed, _WATER_STREAM])
        surge = still.surge(DRAWS, rng)
        return cls(still, surge, _Rates.of(lifted(laws, storms, still, surge, model, rng), storms))

    def columns(self, years: Array, crest: Array, options: DesignOptions) -> dict[str, Array]:
        alone = self.still.return_levels(years)
        total = self.total.spread(years, options)
        ends = {"": total.middle, "_lower": total.lower, "_upper": total.upper}
        # Still water that is fitted alone can reach past the series' own, and the total is never under it.
        floor = np.nan_to_num(alone, nan=-np.inf)
        totals = {f"total_water_level{end}": np.maximum(self.still.mean + each, floor) for end, each in ends.items()}
        return totals | {"still_water_level": alone, "sum_of_levels": alone + crest}

    def basis(self, hs: float, options: DesignOptions) -> WaterBasis:
        still = self.still
        usual = np.median(still.climate.events.seen[still.storms])
        rises = np.diff(self.surge.draws(np.array([usual, hs])))
        middle, lower, upper = np.quantile(rises, [0.5, *options.ends])
        return WaterBasis(
            still.mean, float(np.nanmax(still.level)), still.observed_years, len(still.storms), middle, lower, upper
        )


def _columns(table: pd.DataFrame, crests: _Rates, water: _Water | None, options: DesignOptions) -> dict[str, Array]:
    years = column(table, "years")
    crest = crests.spread(years, options)
    found = {"crest": crest.middle, "crest_lower": crest.lower, "crest_upper": crest.upper}
    return found | water.columns(years, crest.middle, options) if water else found


def _peak_periods(levels: pd.DataFrame, peaks: pd.DataFrame) -> tuple[Array, bool]:
    """The Tp of each return Hs, from the fitted storms' peaks; and whether it was derived."""
    if not mostly_have_tp(peaks):
        note(
            Code.TP_DERIVED,
            "The storms have no Tp, so that of the return Hs was derived from Tm02 through a JONSWAP spectrum.",
            "Tp from JONSWAP",
        )
        return jonswap_period("tp", column(levels, "tm02"), peaks), True
    periods = period_law(peaks, "tp").at(column(levels, "hs"))
    return periods, "tp" in conventions_of(peaks).parametric


def with_crests(design: Design, storms: StormPosterior, options: DesignOptions) -> Design:
    """The study with the crest, Tp and any total water level in its tables, and their doubts said."""
    model = options.crests
    peaks = storms.climate.events.peak_rows.iloc[storms.middle_fit.storms]
    model.note_assumptions(peaks)
    repeat_warnings(model)
    laws = crest_laws(storms, model, options.hindcast)
    crests = _Rates.of(laws, storms)
    water = _Water.of(laws, storms, model, options.seed)

    tp, tp_is_derived = _peak_periods(design.return_levels, peaks)
    levels = design.return_levels.assign(tp=tp, **_columns(design.return_levels, crests, water, options))
    curve = design.curve.assign(**_columns(design.curve, crests, water, options))
    basis = CrestBasis(
        crest_model=model.name,
        crest_assumed=model.assumed(peaks) + (["tp"] if tp_is_derived else []),
        crest_check=crest_check(model, storms.climate.series.rows),
        still_water=water.basis(design.longest["hs"], options) if water else None,
    )
    found = replace(design, return_levels=levels, curve=curve, basis=replace(design.basis, crests=basis))
    warn_of_crests(found, basis, model, storms.climate, peaks)
    return found
