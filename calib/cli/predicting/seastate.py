"""The options that give one sea state."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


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


NO_SEA_STATE = SeaState()
