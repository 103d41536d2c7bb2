"""A site that lies far from all those behind a pooled prior.

A normal prior would hold such a site near the others, and put the difference down to an odd year.
"""

import numpy as np
import pandas as pd

from calib.bayes.regression.gaussian import Gaussian
from calib.bayes.regression.spec import YEAR_SD_SCALES, Spec
from calib.states.table import column
from calib.support.arrays import thinning
from calib.support.messages import warn

_ROWS = 4000
_UNUSUAL_SDS = 2.5


def widened_if_unusual(spec: Spec, prior: Gaussian, rows: pd.DataFrame) -> Gaussian:
    """For the flexible model, whose first coefficient is its level."""
    rows = rows.iloc[thinning(len(rows), _ROWS)]
    design = spec.design(rows)
    [mean], [spread] = spec.evaluate(prior.mean[None], None, design)
    expected = spec.likelihood.law(mean, spread, design.waves).repeated(
        column(rows, "record_length") / spec.record_length
    )
    misses = column(rows, "hmax") / column(rows, "hs") - expected.mean()
    usual_row = design.basis.mean(axis=0)
    between_sites = usual_row @ prior.covariance[: spec.split, : spec.split] @ usual_row
    sd = np.sqrt(between_sites + YEAR_SD_SCALES[0] ** 2 + expected.variance().mean() / len(rows))
    if abs(misses.mean()) < _UNUSUAL_SDS * sd:
        return prior
    warn(
        f"These waves conflict with the prior: their Hmax/Hs is {misses.mean() / mean.mean():+z.0%} from what it "
        "expects. The fit follows the data, so check the Hs definition, the record length and the instrument."
    )
    covariance = prior.covariance.copy()
    covariance[0, 0] += misses.mean() ** 2
    return Gaussian(prior.mean, covariance)
