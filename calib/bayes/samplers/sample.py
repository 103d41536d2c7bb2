"""What a sampler returns."""

from dataclasses import dataclass
from typing import NotRequired, TypedDict

from calib.bayes.regression.hierarchy import Draws


class Diagnostics(TypedDict):
    """`ess` is the effective number of draws. "laplace" and "smc" have a Pareto `khat`, and "nuts" the last three."""

    sampler: str
    ess: float
    passed: bool
    khat: NotRequired[float]
    rhat: NotRequired[float]
    divergences: NotRequired[int]
    chains: NotRequired[int]


@dataclass(frozen=True)
class Sample:
    draws: Draws
    diagnostics: Diagnostics
