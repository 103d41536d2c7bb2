"""What a study's crests and water levels rest on."""

from dataclasses import dataclass, field

from calib.evaluate.crests import CrestCheck
from calib.support.plain import OPTIONAL


@dataclass(frozen=True)
class WaterBasis:
    """Levels are in metres above the datum.

    `surge` is how much higher still water stands at the longest return period's Hs than in the median storm.
    """

    mean_level: float
    highest_level: float
    observed_years: float
    storms: int
    surge: float
    surge_lower: float
    surge_upper: float


@dataclass(frozen=True)
class CrestBasis:
    """`crest_assumed` names what the series lacks, of depth, tm01 and tp."""

    crest_model: str
    crest_assumed: list[str]
    crest_check: CrestCheck | None = field(metadata=OPTIONAL)
    still_water: WaterBasis | None = field(metadata=OPTIONAL)
