"""What a user can ask of a design study."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.bayes.catalogue import ModelLike, load_crests
from calib.longterm.current import OPPOSING, Current
from calib.shortterm.crests import DEFAULT_CREST_MODEL, CrestModel
from calib.states.table import as_sea_states
from calib.support.arrays import Array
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


def _periods(given: object) -> tuple[float, ...]:
    """One return period, or several."""
    try:
        years = np.atleast_1d(np.array(given, float))
    except (TypeError, ValueError):
        years = np.zeros(1)
    if years.ndim != 1 or not len(years) or not np.all((years > 0) & (years <= MAX_YEARS)):
        raise CalibError(
            f"`return_periods` are years above 0 and up to {MAX_YEARS:,}, such as `return_periods=[1, 10]`."
        )
    return tuple(years.tolist())


@dataclass(frozen=True)
class DesignOptions:
    """The keywords of `calib.design_basis`, and the flags of `calib design`.

    Parameters
    ----------
    return_periods : list of float
        In years, such as 1,10,100.
    interval : float
        The probability inside the intervals.
    storms_per_year : float
        Fit this many of the highest storms. If not given, the result is averaged over several thresholds.
    threshold : float
        Or fit the storms that peak above this Hs, in metres.
    separation : str, float or timedelta
        The quiet time that divides two storms, such as 36h.
    populations : {"auto", 1, 2}
        How many populations of storms there are: 1, 2, or auto to weigh one against two.
    observed_years : float
        For a series of storms only: the years that they were picked from.
    max_hs : float
        The highest possible Hs, in metres. If not given, 25, or less where the depth demands it.
    hindcast : bool
        Hs is a wave model's smooth value, about which each record's own Hs scatters.
    measured : DataFrame or path
        A campaign at the same place, which overlaps the series. It corrects its Hs and periods, and its Hmax updates
        the reference. The reading options do not apply to it.
    measured_layout : str or path
        A layout that describes the measured files.
    hs_bias : float
        With no measurements, your own judgement of the series' Hs over the sea's, less 1: -0.1 if it is 10 % low.
    hs_bias_sd : float
        The standard deviation of that judgement: 0.05 for 5 %.
    life : float
        A service life in years.
    height : float
        Give the chance of a wave over this height, in metres, within the life.
    risk : float
        Give the height that has this chance within the life. 0.1 if not given.
    sectors : int
        The number of sectors of direction. 4 if not given.
    current : float
        Pass the design waves into a current of this speed, in m/s.
    angle : float
        Of that current, in degrees: 0 opposes the waves.
    crest_model : str, path or model
        The law of the crests: spread, long-crested, linear, or a calibration of crests.
    seed : int
        The same seed gives the same result.
    """

    return_periods: Sequence[float] = (1, 10, 100)
    interval: float = DEFAULT_INTERVAL
    storms_per_year: float | None = None
    threshold: float | None = None
    separation: Duration = "36h"
    populations: int | str = "auto"
    observed_years: float | None = None
    max_hs: float | None = None
    hindcast: bool = False
    # Whatever `calib.read` takes. The command line reads these types, and must not need xarray for them.
    measured: Any = None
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
        object.__setattr__(self, "return_periods", _periods(self.return_periods))
        require_positive(storms_per_year=self.storms_per_year, threshold=self.threshold)
        require_positive(observed_years=self.observed_years, max_hs=self.max_hs, life=self.life, height=self.height)
        require_share(interval=self.interval, risk=self.risk)
        seconds(self.separation)
        load_crests(self.crest_model)
        if self.current is not None:
            Current(self.current, self.angle)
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
    def campaign(self) -> pd.DataFrame | None:
        """The `measured` sea states. Files that need a layout must have been read by now."""
        return None if self.measured is None else as_sea_states(self.measured)

    @property
    def years(self) -> Array:
        return np.array(self.return_periods, float)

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
