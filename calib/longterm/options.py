"""What a user can ask of a design study."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from calib.bayes.catalogue import ModelLike, load_crests
from calib.longterm.current import OPPOSING, Current
from calib.shortterm.crests import DEFAULT_CREST_MODEL, CrestModel
from calib.states.table import Source
from calib.support.messages import CalibError
from calib.support.units import (
    DEFAULT_INTERVAL,
    DEFAULT_SEED,
    Duration,
    interval_ends,
    require_positive,
    require_share,
    seconds,
)

MAX_YEARS = 100_000
MAX_SECTORS = 36
USUAL_RISK = 0.1
# Of the storms, and of a hindcast's correction: each draw of the one meets a draw of the other.
POSTERIOR_DRAWS = 2000
_GREATEST_BIAS = 0.5
_POPULATIONS = {"auto": None, "1": 1, "2": 2}


class DesignKeywords(TypedDict, total=False):
    """The fields of `DesignOptions`, for the functions that pass them on."""

    return_periods: Sequence[float]
    interval: float
    storms_per_year: float | None
    threshold: float | None
    separation: Duration
    populations: int | str
    observed_years: float | None
    max_hs: float | None
    hindcast: bool
    measured: "Source | None"
    measured_layout: str | Path | None
    hs_bias: float | None
    hs_bias_sd: float | None
    life: float | None
    height: float | None
    risk: float | None
    sectors: int
    current: float | None
    angle: float
    crest_model: ModelLike
    seed: int


@dataclass(frozen=True)
class DesignOptions:
    """`calib.design_wave` describes each field."""

    return_periods: Sequence[float] = (1, 10, 100)
    interval: float = DEFAULT_INTERVAL
    storms_per_year: float | None = None
    threshold: float | None = None
    separation: Duration = "36h"
    populations: int | str = "auto"
    observed_years: float | None = None
    max_hs: float | None = None
    hindcast: bool = False
    measured: "Source | None" = None
    measured_layout: str | Path | None = None
    hs_bias: float | None = None
    hs_bias_sd: float | None = None
    life: float | None = None
    height: float | None = None
    risk: float | None = None
    sectors: int = 4
    current: float | None = None
    angle: float = OPPOSING
    crest_model: ModelLike = DEFAULT_CREST_MODEL
    seed: int = DEFAULT_SEED

    def __post_init__(self) -> None:
        require_positive(storms_per_year=self.storms_per_year, threshold=self.threshold)
        require_positive(observed_years=self.observed_years, max_hs=self.max_hs, life=self.life, height=self.height)
        require_share(interval=self.interval, risk=self.risk)
        seconds(self.separation)
        load_crests(self.crest_model)
        if self.current is not None:
            Current(self.current, self.angle)
        if not len(self.return_periods) or not all(0 < years <= MAX_YEARS for years in self.return_periods):
            raise CalibError(f"`return_periods` are years above 0 and up to {MAX_YEARS:,}, such as 1,10,100.")
        if str(self.populations) not in _POPULATIONS:
            raise CalibError(f"`populations` is auto, 1 or 2, not {self.populations!r}.")
        if self.life is None and (self.height or self.risk):
            raise CalibError("`height` and `risk` need a service life. Add `life=YEARS`.")
        if self.life is not None and self.life < 1:
            raise CalibError("`life` must be 1 year or more: over less, the season decides, and calm events count.")
        if self.threshold and self.storms_per_year:
            raise CalibError("Give `threshold` or `storms_per_year`, not both.")
        if not 1 <= self.sectors <= MAX_SECTORS or self.seed < 0:
            raise CalibError(f"`sectors` is a number from 1 to {MAX_SECTORS}, and `seed` is 0 or more.")
        self._check_correction()

    def _check_correction(self) -> None:
        if self.measured is None and self.measured_layout is not None:
            raise CalibError("`measured_layout` describes the files of `measured`. Give those too.")
        if self.measured is not None and (self.hs_bias is not None or self.hs_bias_sd is not None):
            raise CalibError("Give `measured` or your own `hs_bias`, not both: each would correct Hs in full.")
        if not abs(self.hs_bias or 0) <= _GREATEST_BIAS:
            raise CalibError(
                f"`hs_bias` is a share between {-_GREATEST_BIAS} and {_GREATEST_BIAS}, not {self.hs_bias:g}. For a "
                "hindcast that is 10 % low, give -0.1."
            )
        if not 0 <= (self.hs_bias_sd or 0) <= _GREATEST_BIAS:
            raise CalibError(
                f"`hs_bias_sd` is a share between 0 and {_GREATEST_BIAS}, not {self.hs_bias_sd:g}. For 5 %, give 0.05."
            )

    @property
    def ends(self) -> tuple[float, float]:
        return interval_ends(self.interval)

    @property
    def crests(self) -> CrestModel:
        return load_crests(self.crest_model)

    @property
    def population_count(self) -> int | None:
        """How many populations of storms there are, or None to weigh one against two."""
        return _POPULATIONS[str(self.populations)]
