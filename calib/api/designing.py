"""Design waves from a long series."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from calib.design.longterm import DesignOptions, design
from calib.io.read import as_sea_states
from calib.io.source import Source
from calib.store.catalogue import ModelLike, load_for
from calib.support.plain import plain_record


def design_wave(
    states: Source, model: ModelLike, return_periods: Sequence[float] = (1, 10, 100), **options: Any
) -> pd.DataFrame:
    """Return levels from a long series, a row for each return period in years.

    The options are those of `calib design`. `attrs` has the storms' statistics, `threshold_sensitivity`,
    `by_season`, `by_direction` and, if asked for, `service_life` and `in_current`.
    """
    table = as_sea_states(states)
    found = design(table, load_for(model, table), DesignOptions(return_periods, **options))
    found.levels.attrs.update(plain_record(found.details | found.tables))
    return found.levels
