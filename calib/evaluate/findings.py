"""The ways in which a model falls short, by more than chance and by enough to matter."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.evaluate.scores import StormCheck, highest
from calib.states.dependence import Mean, storm_stretches, stretches
from calib.support.arrays import Array

# Each miss must be at least this large…
_BIAS_MISS = 0.015
_COVERAGE_MISS = 0.03
_EXCESS_AT_1PCT = 0.007
_EXCESS_AT_01PCT = 0.001
_STORM_PIT_MISS = 0.05
# …and this rare under a right model. Two tests of bias and five others add up to 9 % at most.
_BIAS_CHANCE = 0.02
_OTHER_CHANCE = 0.01
# A fault could have been seen if the test would miss it no more often than this.
_MISSED_CHANCE = 0.05


@dataclass(frozen=True)
class Bias:
    """The predicted mean of Hmax/Hs over the measured mean, less 1. Negative is low.

    `limit` is the bias from which it is named. A true one of `detectable` would be, 19 times in 20.
    """

    value: float
    se: float
    limit: float
    detectable: float

    @classmethod
    def of(cls, by_row: pd.DataFrame, stretch: Array) -> "Bias":
        # A mean of ratios would not do: for a right model it is 0.7 % high.
        predicted = by_row["mean"].to_numpy()
        measured = by_row["ratio"].where(by_row["mean"].notna())
        miss = Mean.of((predicted - measured.to_numpy()) / measured.mean(), stretch)
        limit = max(_BIAS_MISS, miss.margin(_BIAS_CHANCE / 2))
        return cls(miss.value, miss.se, limit, limit + miss.margin(_MISSED_CHANCE))

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "unknown"
        error = f" ± {self.se:.1%}" if math.isfinite(self.se) else ""
        if not round(self.value, 3):
            return f"off by 0.0%{error}"
        return f"{'low' if self.value < 0 else 'high'} by {abs(self.value):.1%}{error}"


def _share(events: Array, pit: Array, stretch: Array) -> Mean:
    """Among the rows that have a prediction."""
    return Mean.of(np.where(np.isnan(pit), np.nan, events), stretch)


@dataclass(frozen=True)
class Checks:
    """All that a verdict rests on. The shares are of rows inside the 90 % interval, or over a level."""

    unpredicted: int
    bias: Bias
    bias_highest: Bias
    inside_90: Mean
    over_1pct: Mean
    over_1pct_highest: Mean
    over_01pct: Mean
    storms: StormCheck

    @classmethod
    def of(cls, by_row: pd.DataFrame, rows: pd.DataFrame, storms: StormCheck) -> "Checks":
        """`by_row` has the scores of the rows, which are in time order."""
        pit = by_row["pit"].to_numpy()
        stretch = stretches(len(rows))
        high = highest(rows)
        high_stretch = storm_stretches(rows[high])
        return cls(
            unpredicted=int(np.isnan(pit).sum()),
            bias=Bias.of(by_row, stretch),
            bias_highest=Bias.of(by_row[high], high_stretch),
            inside_90=_share(np.abs(pit - 0.5) <= 0.9 / 2, pit, stretch),
            over_1pct=_share(pit > 1 - 0.01, pit, stretch),
            over_1pct_highest=_share(pit[high] > 1 - 0.01, pit[high], high_stretch),
            over_01pct=_share(pit > 1 - 0.001, pit, stretch),
            storms=storms,
        )


def _chance_of_as_many(share: float, stated: float, count: float) -> float:
    """The binomial law's upper tail, for a count that need not be whole."""
    from scipy.special import betainc

    events = share * count
    return float(betainc(events, count - events + 1, stated))


def _too_often(found: Mean, stated: float, least_excess: float) -> bool:
    matters = found.value - stated > least_excess
    return matters and _chance_of_as_many(found.value, stated, found.worth) < _OTHER_CHANCE


def _covers_wrongly(inside: Mean, stated: float) -> bool:
    if not abs(inside.value - stated) > _COVERAGE_MISS:
        return False
    as_many = _chance_of_as_many(inside.value, stated, inside.worth)
    as_few = _chance_of_as_many(1 - inside.value, 1 - stated, inside.worth)
    return (as_many if inside.value > stated else as_few) < _OTHER_CHANCE / 2


@dataclass(frozen=True)
class Finding:
    """A way in which a model falls short. `is_low` says that it understates the waves, or gives no answer."""

    text: str
    is_low: bool


def _of_means(checks: Checks) -> Iterator[Finding]:
    for bias, where in ((checks.bias, "overall"), (checks.bias_highest, "in the highest seas")):
        if abs(bias.value) > bias.limit:
            yield Finding(
                f"its mean Hmax is {bias} {where}{', which is unsafe' if bias.value < 0 else ''}", is_low=bias.value < 0
            )


def _of_shares(checks: Checks) -> Iterator[Finding]:
    if _covers_wrongly(checks.inside_90, 0.9):
        yield Finding(f"its 90 % intervals cover {checks.inside_90.value:.0%} of records", is_low=False)
    for over, where in ((checks.over_1pct, "of records"), (checks.over_1pct_highest, "of the highest seas")):
        if _too_often(over, 0.01, _EXCESS_AT_1PCT):
            yield Finding(f"its 1 % level is exceeded in {over.value:.1%} {where}, which is unsafe", is_low=True)
    if _too_often(checks.over_01pct, 0.001, _EXCESS_AT_01PCT):
        yield Finding(f"its 0.1 % level is exceeded in {checks.over_01pct.value:.2%} of records", is_low=True)


def _of_storms(storms: StormCheck) -> Iterator[Finding]:
    from scipy.special import ndtri

    if storms.mean_pit is None or storms.se is None:
        return
    by_chance = ndtri(1 - _OTHER_CHANCE / 2) * storms.se
    if abs(storms.mean_pit - 0.5) > max(_STORM_PIT_MISS, by_chance):
        side = "overrates" if storms.mean_pit < 0.5 else "underrates"
        yield Finding(
            f"it {side} storm maxima (on average they lie at its {storms.mean_pit:.0%} level, not at 50%)",
            is_low=storms.mean_pit > 0.5,
        )


def findings(checks: Checks, only_low: bool = False) -> list[str]:
    found = [*_of_means(checks), *_of_shares(checks), *_of_storms(checks.storms)]
    if checks.unpredicted:
        found.append(Finding(f"it gives no prediction for {checks.unpredicted:,} of the records", is_low=True))
    return [each.text for each in found if each.is_low or not only_low]


def blind_spots(checks: Checks) -> str:
    """How large a fault these data could not have seen."""
    overall, high = (
        f"up to {bias.detectable:.1%}" if bias.detectable < 1 else "of any size"
        for bias in (checks.bias, checks.bias_highest)
    )
    return f"These data could have missed a bias {overall} overall, and {high} in the highest seas."
