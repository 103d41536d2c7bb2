"""How far the design wave moves if the waves that the calibration discounted as faults are believed."""

from dataclasses import dataclass

import numpy as np

from calib.design.longterm.model import LongTerm, long_term
from calib.design.options import DesignOptions
from calib.shortterm.interface import RatioModel
from calib.support.messages import collect

# Both models meet the same draws, so fewer tell the ratio of their levels.
_DRAWS = 25


@dataclass(frozen=True)
class FaultsBelieved:
    """With the `rows` taken for true waves, the wave of the longest return period is `factor` times as high."""

    rows: int
    factor: float


def faults_believed(fitted: LongTerm, model: RatioModel, options: DesignOptions) -> FaultsBelieved | None:
    """None if the model's fit discounted none."""
    if not model.discounted:
        return None

    def level(law: RatioModel) -> float:
        with collect():
            rough = long_term(fitted.storms, law, options, np.random.default_rng(options.seed), draws=_DRAWS)
        return float(np.median(rough.levels(rough.rates, np.array([max(options.return_periods)], float))))

    return FaultsBelieved(model.discounted, level(model.with_faults_believed()) / level(model))
