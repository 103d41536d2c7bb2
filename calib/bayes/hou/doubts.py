"""What a fit of Hou's law cannot do: tell α from γ, or match the data."""

import math

import numpy as np
import pandas as pd

from calib.bayes.hou.grid import ALPHA_PRIOR, GAMMA_PRIOR
from calib.bayes.hou.posterior import HouFit
from calib.bayes.hou.records import Records
from calib.support.arrays import thinning

# The data have told little of a coefficient whose sd is still this share of its prior's.
_LITTLE_LEARNT = 0.5
_PRIOR_SDS = np.ptp([ALPHA_PRIOR, GAMMA_PRIOR], axis=1) / math.sqrt(12)
# Over this correlation, one coefficient can make up for the other.
_TIED = 0.9
_CHECKED_ROWS = 50_000
# The law is judged at the likeliest of this many draws.
_BEST_OF = 200
# A misfit is named if it is this many errors, and as large as these: in the mean, and in the sd of Hmax/Hs.
_SURE_ERRORS = 3
_LEAST_BIAS = 0.01
_LEAST_SPREAD_ERROR = 0.05
# The sd of a sample's sd, times the root of its size, for a law with Gumbel's kurtosis.
_SD_ERROR = 1.05
# A record this many sds out is a fault, and says nothing of the spread.
_MOST_SDS = 5


def unidentified(fit: HouFit) -> str | None:
    """Words for a posterior that does not tell the two coefficients apart."""
    vague = np.any(fit.theta.std(axis=0) > _LITTLE_LEARNT * _PRIOR_SDS)
    tied = abs(np.corrcoef(fit.theta.T)[0, 1]) > _TIED
    if not (vague or tied):
        return None
    alpha, gamma = (f"{row.lower:.2f} to {row.upper:.2f}" for row in fit.coefficients().itertuples())
    return (
        f"These data do not identify hou's α ({alpha}) and γ ({gamma}) apart. Quote them only as a pair; "
        "predictions allow for the doubt."
    )


def misfit(fit: HouFit, rows: pd.DataFrame) -> str | None:
    """Words for a law that misses the mean or the scatter of the very rows that it was fitted to."""
    records = Records.of(rows.iloc[thinning(len(rows), _CHECKED_ROWS)]).merged()
    best = records.log_likelihood(*fit.theta[:_BEST_OF].T).argmax()
    law = records.law(*fit.theta[best])
    mean = law.mean()
    sd = np.sqrt(law.variance())
    residuals = np.clip((records.ratio - mean) / sd, -_MOST_SDS, _MOST_SDS)
    centre = np.average(residuals, weights=records.count)
    spread = math.sqrt(np.average((residuals - centre) ** 2, weights=records.count))
    bias = np.average(mean, weights=records.count) / np.average(records.ratio, weights=records.count) - 1
    # The fit has followed the level of these very rows, so what is left of it is as for independent ones.
    error = 1 / math.sqrt(records.count.sum())

    faults = []
    if abs(bias) > _LEAST_BIAS and abs(centre) > _SURE_ERRORS * error:
        faults.append(f"its mean Hmax is {abs(bias):.1%} too {'high' if bias > 0 else 'low'}")
    if abs(spread - 1) > max(_LEAST_SPREAD_ERROR, _SURE_ERRORS * _SD_ERROR * error):
        faults.append(f"its scatter is {abs(1 / spread - 1):.0%} too {'wide' if spread < 1 else 'narrow'}")
    if not faults:
        return None
    return f"hou cannot reach the data that it was fitted to: at its best {' and '.join(faults)}. Prefer flexible."
