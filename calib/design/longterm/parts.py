"""Return levels at each threshold, and in each season. The seasons' rates add up to the year's."""

import numpy as np
import pandas as pd

from calib.design.longterm.axes import levels_at, rate_above_edges
from calib.design.longterm.levels import Spread, wave_table
from calib.design.longterm.model import LongTerm
from calib.design.longterm.thresholds import ThresholdFit
from calib.design.options import DesignOptions
from calib.states.seasons import SEASON_OF_MONTH, SEASONS
from calib.support.arrays import Array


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
    season_of_storms = SEASON_OF_MONTH[model.climate.spells.month[storms.middle_fit.storms]]
    tables = []
    for index, name in enumerate(SEASONS):
        peak_rates = {kind: rates[:, index] for kind, rates in storms.rates.seasons.items()}
        table = wave_table(model, model.kernel.wave_rates(peak_rates), years, options)
        hs_rates = rate_above_edges(np.sum(list(peak_rates.values()), axis=0))
        table["hs"] = Spread.of(levels_at(hs_rates, storms.axes.edges, 1 / years), options).middle
        table.insert(0, "season", name)
        table.insert(1, "storms", np.sum(season_of_storms == index))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
