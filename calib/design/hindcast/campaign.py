"""What a campaign shows of the hindcast, before and after its correction."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calib.design.hindcast.correction import Correction
from calib.design.hindcast.pairing import Pairs
from calib.design.hindcast.periods import PeriodCorrection
from calib.design.options import DesignOptions
from calib.support.arrays import Array
from calib.support.plain import HIDDEN


@dataclass(frozen=True)
class Agreement:
    """Of Hs: the `bias` in metres, the sd of the error over the measured mean, and the correlation.

    `peak_bias` is the mean of hindcast over measured, less 1, in the storms.
    """

    bias: float
    scatter_index: float
    correlation: float
    peak_bias: float

    @classmethod
    def of(cls, rows: pd.DataFrame, storms: pd.DataFrame, name: str) -> "Agreement":
        error = rows[name] - rows["measured"]
        return cls(
            bias=error.mean(),
            scatter_index=error.std() / rows["measured"].mean(),
            correlation=rows[name].corr(rows["measured"]),
            peak_bias=storms[name].sum() / storms["measured"].sum() - 1,
        )


@dataclass(frozen=True)
class Campaign:
    """`storms` and `series` have the `hindcast`, the `corrected` and the `measured` Hs at each `time`.

    `by_height` has the factor at the hindcast's heights. `record_scatter` is added to the corrected Hs, or is 0.
    """

    days: float
    clock_offset_hours: int
    record_scatter: float
    period_factor: float | None
    before: Agreement
    after: Agreement
    by_height: pd.DataFrame
    storms: pd.DataFrame
    series: pd.DataFrame = field(metadata=HIDDEN)


def factor_columns(draws: Array, options: DesignOptions) -> dict[str, Array]:
    middle, lower, upper = np.quantile(draws, [0.5, *options.ends], axis=0)
    return {"factor": middle, "lower": lower, "upper": upper}


def _by_height(correction: Correction, storms: pd.DataFrame, pairs: Pairs, options: DesignOptions) -> pd.DataFrame:
    """At the campaign's lowest, middle and highest storm, and at the hindcast's highest sea."""
    heights = np.unique(np.round([*storms["hindcast"].quantile([0, 0.5, 1]), pairs.hindcast.hs.max()], 1))
    return pd.DataFrame({"hs": heights, **factor_columns(correction.factor_draws(heights), options)})


def _corrected(table: pd.DataFrame, correction: Correction) -> pd.DataFrame:
    hs = table["hindcast"].to_numpy()
    return table.assign(corrected=hs * correction.factor(hs, table["direction"].to_numpy(float)))


def campaign_of(
    pairs: Pairs,
    storms: pd.DataFrame,
    correction: Correction,
    periods: PeriodCorrection | None,
    scatter: float,
    options: DesignOptions,
) -> Campaign:
    series = _corrected(pairs.rows.rename(columns={"hs": "hindcast"}), correction)
    storms = _corrected(storms, correction)
    has_own_periods = pairs.rows["tm02"].notna().any()
    return Campaign(
        days=pairs.days,
        clock_offset_hours=pairs.offset,
        record_scatter=scatter,
        period_factor=periods.factor(storms["hindcast"].to_numpy()).mean() if periods and has_own_periods else None,
        before=Agreement.of(series, storms, "hindcast"),
        after=Agreement.of(series, storms, "corrected"),
        by_height=_by_height(correction, storms, pairs, options),
        storms=storms[["time", "hindcast", "corrected", "measured", "direction"]],
        series=series[["time", "hindcast", "corrected", "measured"]],
    )
