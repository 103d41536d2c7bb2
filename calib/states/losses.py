"""Whether a rule takes away the very seas under study."""

from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array

# The highest seas are looked at in groups of these sizes, since a rule may bite only at the very top.
_GROUP_SIZES = (10, 30, 100, 300, 1000, 3000, 10_000)
_LARGEST_GROUP_SHARE = 0.25
# "Far more": this many rows and this share of the group, this many times the rest's share, and beyond chance.
_MIN_LOST = 3
_MIN_SHARE = 0.15
_TIMES_THE_REST = 3
_CHANCE_SDS = 4


@dataclass(frozen=True)
class StormLoss:
    """Of the `highest` seas, whose Hs is `threshold` metres or more, the rows at `positions` were dropped."""

    positions: Array
    highest: int
    threshold: float
    share_of_rest: float

    def __str__(self) -> str:
        return (
            f"{len(self.positions):,} of the {self.highest:,} highest seas (Hs of {self.threshold:.1f} m or more), "
            f"against {self.share_of_rest:.1%} of the rest"
        )


def storm_loss(hs: Array, dropped: Array) -> StormLoss | None:
    """The group of highest seas in which the loss most exceeds chance, if far more is lost there than elsewhere."""
    known = np.flatnonzero(hs > 0)
    all_lost = dropped[known].sum()
    if all_lost < _MIN_LOST:
        return None
    most = min(max(_GROUP_SIZES), len(known))
    high = known[hs[known] >= np.partition(hs[known], -most)[-most]]
    falling = high[np.argsort(-hs[high], kind="stable")]
    worst = None
    worst_excess = 0.0
    for size in _GROUP_SIZES:
        if size > _LARGEST_GROUP_SHARE * len(known):
            break
        group = falling[:size]
        lost = group[dropped[group]]
        share_of_rest = float((all_lost - len(lost)) / (len(known) - size))
        expected = size * share_of_rest
        needed = max(_MIN_LOST, _MIN_SHARE * size, _TIMES_THE_REST * expected, expected + _CHANCE_SDS * expected**0.5)
        excess = (len(lost) - expected) / np.sqrt(size)
        if len(lost) >= needed and excess > worst_excess:
            worst = StormLoss(lost, size, float(hs[group[-1]]), share_of_rest)
            worst_excess = excess
    return worst
