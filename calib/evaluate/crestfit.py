"""What a fit of crests says about its site."""

from dataclasses import dataclass

import pandas as pd

from calib.bayes.crests import COEFFICIENTS, CrestFit
from calib.bayes.fitted import Estimate, estimates
from calib.evaluate.crests import CrestCheck, crest_check
from calib.shortterm.interface import Ranges
from calib.states.table import Conventions


@dataclass(frozen=True)
class CrestSummary:
    """All that `calib fit --crests` reports. `held_up` says that it never goes under the second-order law."""

    model: str
    measures: str
    n: int
    interval: float
    coefficients: dict[str, Estimate]
    held_up: bool
    crest_check: CrestCheck | None
    conventions: Conventions
    left_out: dict[str, int]
    ranges: Ranges


def describe_crests(fit: CrestFit, rows: pd.DataFrame, interval: float) -> CrestSummary:
    return CrestSummary(
        model=fit.name,
        measures=fit.measures,
        n=fit.n,
        interval=interval,
        coefficients=estimates(fit.theta, COEFFICIENTS, interval),
        held_up=fit.held_up,
        crest_check=crest_check(fit.as_measured(rows), rows),
        conventions=fit.conventions,
        left_out=fit.provenance.left_out,
        ranges=fit.ranges,
    )
