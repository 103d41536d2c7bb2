"""How a site's Hmax/Hs moves from year to year, and where it steps."""

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.regression import Periods
from calib.states.table import column
from calib.support.arrays import Array, batches

# A step between runs of years counts as a break when it is this large in Hmax/Hs, and this many errors.
BREAK_SIZE = 0.02
BREAK_Z = 4.0
# Years with fewer records are not searched for breaks.
_FULL_YEAR_ROWS = 200
# Years differ by at least this sd, however alike a few of them happen to be.
_LEAST_YEAR_SD = 0.004
_BATCH_ROWS = 10_000
_CURVED_DRAWS = 100


def _step_z(before: Array, after: Array, least_sd: float) -> float:
    """The step between two runs of levels, in standard errors; 0 if it is too small to matter."""
    step = abs(after.mean() - before.mean())
    if step < BREAK_SIZE:
        return 0.0
    scatter = np.r_[before - before.mean(), after - after.mean()]
    pooled_sd = np.sqrt(scatter @ scatter / max(len(scatter) - 2, 1))
    return step / (max(pooled_sd, least_sd) * np.sqrt(1 / len(before) + 1 / len(after)))


def _breaks(levels: Array, errors: Array) -> list[int]:
    """Where runs of years change level, by splitting again and again at the clearest step."""
    if len(levels) < 2:
        return []
    least_sd = max(np.sqrt(np.mean(errors**2)), _LEAST_YEAR_SD)
    z = {at: _step_z(levels[:at], levels[at:], least_sd) for at in range(1, len(levels))}
    clearest = max(z, key=lambda at: z[at])
    if z[clearest] <= BREAK_Z:
        return []
    earlier = _breaks(levels[:clearest], errors[:clearest])
    later = _breaks(levels[clearest:], errors[clearest:])
    return [*earlier, clearest, *(clearest + at for at in later)]


def _expected_ratio(fit: Calibration, rows: pd.DataFrame) -> Array:
    """Each row's mean Hmax/Hs in a usual year, under the posterior's mean."""
    spec = fit.spec
    theta = fit.theta.mean(axis=0, keepdims=True)
    if spec.is_curved:
        # The mean of a bent posterior lies off it.
        theta = fit.theta[:_CURVED_DRAWS]
    parts = []
    for part in batches(len(rows), _BATCH_ROWS):
        chosen = rows.iloc[part]
        design = spec.design(chosen)
        mean, spread = spec.evaluate(theta, None, design)
        law = spec.likelihood.law(mean.mean(axis=0), spread.mean(axis=0), design.waves)
        parts.append(law.repeated(column(chosen, "record_length") / spec.record_length).mean())
    return np.concatenate(parts)


def by_year(fit: Calibration, rows: pd.DataFrame) -> pd.DataFrame:
    """Each year's mean Hmax/Hs, its departure from the model, and whether a break precedes it."""
    periods = Periods.of(rows)
    ratio = column(rows, "hmax") / column(rows, "hs")
    groups = pd.DataFrame({"ratio": ratio, "departure": ratio - _expected_ratio(fit, rows)}).groupby(periods.of_row)
    table = groups.mean().assign(n=groups.size(), se=groups["departure"].sem(), after_break=False)
    table.insert(0, "period", periods.names)
    full = table[table["n"] >= _FULL_YEAR_ROWS]
    breaks = _breaks(full["departure"].to_numpy(), full["se"].to_numpy())
    table.loc[full.index[breaks], "after_break"] = True
    return table.reset_index(drop=True)
