"""The options of a design study."""

from dataclasses import dataclass
from typing import Any

from cyclopts import Parameter

from calib.cli.options import numbers
from calib.design.longterm import DesignOptions


@Parameter(name="*", group="Design")
@dataclass(frozen=True)
class Designing:
    """
    Parameters
    ----------
    return_periods
        In years, with commas between.
    interval
        Probability inside the intervals.
    hindcast
        The series is a model's: allow for the scatter of a record's own Hs.
    storms_per_year
        How many of the highest storms to fit (5 if not given).
    threshold
        Or fit as many storms as peak above this Hs, in metres.
    separation
        Quiet time that divides two storms.
    life
        Service life in years.
    height
        Give the chance of meeting this height within the life.
    risk
        Give the height with this chance within the life (0.1 if not given).
    sectors
        Number of direction sectors.
    current
        Pass the design waves through a current of this speed, in m/s.
    angle
        Of that current in degrees: 0 opposes the waves.
    """

    return_periods: str = "1,10,100"
    interval: float = 0.9
    hindcast: bool = False
    storms_per_year: float | None = None
    threshold: float | None = None
    separation: str = "36h"
    life: float | None = None
    height: float | None = None
    risk: float | None = None
    sectors: int = 4
    current: float | None = None
    angle: float = 0.0

    def options(self, seed: int) -> DesignOptions:
        given: dict[str, Any] = vars(self) | {"return_periods": numbers(self.return_periods, "--return-periods")}
        return DesignOptions(**given, seed=seed)


DESIGNING = Designing()
