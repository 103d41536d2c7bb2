"""The result of a design study."""

from dataclasses import dataclass, field

import pandas as pd

from calib.evaluate.crests import CrestCheck
from calib.longterm.changes import Changes
from calib.longterm.checks import FitCheck, MaxHs, Outages, Populations
from calib.longterm.hindcast import Campaign
from calib.longterm.levels import FaultsBelieved, LevelInCurrent, ServiceLife
from calib.states.table import Conventions
from calib.support.messages import CalibError
from calib.support.plain import HIDDEN, INLINE, OPTIONAL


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


@dataclass(frozen=True)
class MeanAndSd:
    mean: float
    sd: float


@dataclass(frozen=True)
class Basis:
    """What the levels rest on, and what else was read from the same model.

    `storms` and the two thresholds are those of the middle fit. `threshold` is the most probable largest wave of a
    storm at `hs_threshold`. `pareto_shape` is the ordinary population's.
    """

    model: str
    n: int
    observed_years: float
    span_years: float
    storms: int
    storms_per_year: float
    threshold: float
    hs_threshold: float
    hs_thresholds: list[float]
    pareto_shape: MeanAndSd
    populations: Populations
    fit_check: FitCheck
    max_hs: MaxHs
    outages: Outages
    changes: Changes | None
    left_out: dict[str, int]
    conventions: Conventions
    hs_correction: pd.DataFrame | None = field(metadata=OPTIONAL)
    campaign: Campaign | None = field(metadata=OPTIONAL)
    faults_believed: FaultsBelieved | None = field(metadata=OPTIONAL)
    service_life: ServiceLife | None = field(metadata=OPTIONAL)
    in_current: list[LevelInCurrent] | None = field(metadata=OPTIONAL)
    threshold_sensitivity: pd.DataFrame
    by_season: pd.DataFrame
    by_direction: pd.DataFrame | None = field(metadata=OPTIONAL)
    peaks: pd.DataFrame
    hs_curve: pd.DataFrame
    crests: CrestBasis | None = field(default=None, metadata=INLINE)


@dataclass(frozen=True)
class Design:
    """`curve` has the levels at many return periods, and `observed` the measured storm maxima, for the figures.

    `uncorrected` are a corrected hindcast's own sea states, with the campaign's periods if it had none.
    """

    return_levels: pd.DataFrame
    interval: float
    basis: Basis = field(metadata=INLINE)
    curve: pd.DataFrame = field(metadata=HIDDEN)
    observed: pd.DataFrame = field(metadata=HIDDEN)
    uncorrected: pd.DataFrame | None = field(default=None, metadata=HIDDEN)

    @property
    def longest(self) -> pd.Series:
        """The row of the longest return period."""
        return self.return_levels.sort_values("years").iloc[-1]


@dataclass(frozen=True)
class CorrectionAlone:
    """What is left of a study where a campaign corrects the hindcast, but that is too short for return levels.

    With no return periods to go by, `hs_correction` is by the hindcast's Hs.
    """

    campaign: Campaign
    hs_correction: pd.DataFrame
    return_levels: pd.DataFrame = field(default_factory=pd.DataFrame)


class NoLevels(CalibError):
    def __init__(self, reason: str, campaign: Campaign) -> None:
        super().__init__(f"The hindcast was corrected, but gives no return level. {reason}")
        self.left = CorrectionAlone(campaign, campaign.by_height)
