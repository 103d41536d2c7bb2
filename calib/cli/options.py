"""The options that commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from calib.support.messages import CalibError


def numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise CalibError(f"{option} takes numbers with commas between them, not {text!r}.") from None


@Parameter(name="*")
@dataclass(frozen=True)
class Common:
    """
    Parameters
    ----------
    json
        Print one JSON object instead of text.
    seed
        Seed of any random draws.
    """

    json: bool = False
    seed: int = 0


@Parameter(name="*", group="One sea state")
@dataclass(frozen=True)
class SeaState:
    """
    Parameters
    ----------
    hs
        Significant wave height in metres.
    tm02
        Mean period in seconds.
    tp
        Peak period in seconds.
    epsilon
        Cartwright's spectral width.
    nu
        Longuet-Higgins's spectral width.
    qp
        Goda's peakedness.
    kappa
        Van Vledder's groupiness.
    r
        Crest-trough correlation.
    rho
        First minimum of the autocorrelation (negative).
    peakedness
        Wen's peakedness.
    tm01
        Mean period m0/m1 in seconds.
    te
        Energy period in seconds.
    hs_sd
        Standard deviation of an uncertain Hs, in metres.
    hs_draws
        A file of draws of Hs, one a line.
    """

    hs: float | None = None
    tm02: Annotated[float | None, Parameter(alias="--tz")] = None
    tp: float | None = None
    epsilon: float | None = None
    nu: float | None = None
    qp: float | None = None
    kappa: float | None = None
    r: float | None = None
    rho: float | None = None
    peakedness: float | None = None
    tm01: float | None = None
    te: float | None = None
    hs_sd: float | None = None
    hs_draws: Path | None = None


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

    def options(self, seed: int) -> Any:
        from calib.design.longterm import DesignOptions

        given: dict[str, Any] = vars(self) | {"return_periods": numbers(self.return_periods, "--return-periods")}
        return DesignOptions(**given, seed=seed)
