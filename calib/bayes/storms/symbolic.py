"""The storms over one threshold as a PyMC model."""

from typing import TYPE_CHECKING

import numpy as np

from calib.bayes.storms import rates
from calib.bayes.storms.peaks import Peaks
from calib.bayes.storms.sizes import SizeModel
from calib.states.seasons import MONTH_SHARES, MONTHS, SEASONS

if TYPE_CHECKING:
    import pymc as pm


def _add_rates(peaks: Peaks) -> None:
    import pymc as pm

    likeness = pm.LogNormal("likeness", np.log(rates.LIKENESS_MEDIAN), rates.LIKENESS_SD)
    mean = pm.LogNormal("mean_rate", np.log(rates.usual_rate(peaks)), rates.MEAN_SD)
    while_in_month = pm.Gamma("month_rate", alpha=likeness, beta=likeness / mean, dims="month")
    # Poisson's log likelihood, written out since a storm in an outage may count as a fraction.
    expected = while_in_month * rates.month_exposure(peaks)
    pm.Potential("counts", (peaks.by_month() * pm.math.log(while_in_month) - expected).sum())
    pm.Deterministic("storms_per_year", (while_in_month * MONTH_SHARES).sum())
    if peaks.octants > 1:
        pm.Dirichlet("direction_share", rates.direction_concentration(peaks), dims=("season", "octant"))


def _add_sizes(peaks: Peaks, kinds: int) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    sizes = SizeModel(peaks, kinds, xp=pt)
    z = {name: pm.Normal(f"{name}_standard", shape=length)[None] for name, length in sizes.lengths.items()}
    pm.Potential("peaks", sizes.log_likelihood(z).sum())
    pm.Deterministic("scale", sizes.usual_scale(z)[0, 0])
    pm.Deterministic("shape", sizes.ordinary(z, sizes.fitted).shape[0, 0])
    if kinds == 2:
        pm.Deterministic("rare_scale", sizes.rare(z).scale[0, 0])
        pm.Deterministic("rare_shape", sizes.rare(z).shape[0, 0])
        pm.Deterministic("rare_share", sizes.rare_share(z, sizes.fitted).mean())


def storm_model(peaks: Peaks, kinds: int) -> "pm.Model":
    import pymc as pm

    with pm.Model(coords={"month": MONTHS, "season": SEASONS, "octant": range(peaks.octants)}) as model:
        pm.Data("threshold", peaks.threshold)
        _add_rates(peaks)
        _add_sizes(peaks, kinds)
    return model
