"""The ways in which scores fall short, by more than chance and by enough to matter."""

import math

from calib.evaluate.scores import Scores
from calib.evaluate.storms import StormCheck

# Each miss must be at least this large…
_COVERAGE_MISS = 0.03
_EXCESS_AT_1PCT = 0.007
_EXCESS_AT_01PCT = 0.001
_STORM_PIT_MISS = 0.05
# …and at least this many standard errors.
_RECORD_ERRORS = 3
_STORM_ERRORS = 2


def _by_chance(share: float, count: int) -> float:
    """How far an observed share may stray from the true one."""
    return _RECORD_ERRORS * math.sqrt(share * (1 - share) / count)


def _too_often(observed: float, stated: float, least_excess: float, count: int) -> bool:
    return observed - stated > max(least_excess, _by_chance(stated, count))


def findings(every: Scores, highest: Scores, storms: StormCheck) -> list[str]:
    found = []
    if abs(every.coverage_90 - 0.9) > max(_COVERAGE_MISS, _by_chance(0.9, every.n)):
        found.append(f"its 90 % intervals cover {every.coverage_90:.0%} of records")
    for scores, where in ((every, "of records"), (highest, "of the highest seas")):
        if _too_often(scores.exceed_1pct, 0.01, _EXCESS_AT_1PCT, scores.n):
            found.append(f"its 1 % level is exceeded in {scores.exceed_1pct:.1%} {where}, which is unsafe")
    if _too_often(every.exceed_01pct, 0.001, _EXCESS_AT_01PCT, every.n):
        found.append(f"its 0.1 % level is exceeded in {every.exceed_01pct:.2%} of records")
    if storms.mean_pit is None or storms.se is None:
        return found
    if abs(storms.mean_pit - 0.5) > max(_STORM_PIT_MISS, _STORM_ERRORS * storms.se):
        side = "overrates" if storms.mean_pit < 0.5 else "underrates"
        found.append(f"it {side} storm maxima (mean PIT {storms.mean_pit:.2f}, where 0.5 is right)")
    return found
