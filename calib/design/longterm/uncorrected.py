"""What correcting the hindcast did to the levels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.design.climate.climate import climate_of
from calib.design.hindcast.campaign import factor_columns
from calib.design.hindcast.corrected import Corrected
from calib.design.longterm.levels import Spread
from calib.design.longterm.model import LongTerm, StormPosterior, long_term
from calib.design.longterm.stormlaw import MODEL_DRAWS
from calib.design.options import DesignOptions
from calib.shortterm.interface import RatioModel
from calib.support.messages import CalibError, collect

# Only the median is wanted. Where waves may break, the doubt of that limit is too wide for so few.
_DRAWS = 15


def _uncorrected_levels(corrected: Corrected, model: RatioModel, options: DesignOptions) -> dict[str, object]:
    years = np.array(options.return_periods, float)
    rng = np.random.default_rng(options.seed)
    # A threshold or a bound in metres was meant for the corrected Hs.
    options = replace(options, threshold=None, max_hs=None)
    try:
        with collect():
            storms = StormPosterior.of(climate_of(corrected.uncorrected, model.needs, options), options, rng)
            draws = MODEL_DRAWS if storms.climate.depths else _DRAWS
            plain = long_term(storms, model, options, rng, draws=draws)
    except CalibError:
        return {"uncorrected_hs": np.nan, "uncorrected_hmax": np.nan}
    return {
        "uncorrected_hs": Spread.of(storms.hs_levels(years), options).middle,
        "uncorrected_hmax": Spread.of(plain.levels(plain.rates, years), options).middle,
    }


def hs_correction(fitted: LongTerm, corrected: Corrected, model: RatioModel, options: DesignOptions) -> pd.DataFrame:
    """For each return period: the factor on the hindcast's Hs with its interval, and the levels without it."""
    years = np.array(options.return_periods, float)
    correction = corrected.correction
    hs = Spread.of(fitted.storms.as_fitted.hs_levels(years), options).middle
    hindcast_hs = hs / np.exp(np.interp(hs, correction.heights * np.exp(correction.middle), correction.middle))
    factors = factor_columns(correction.factor_draws(hindcast_hs), options)
    return pd.DataFrame({"years": years, **factors, **_uncorrected_levels(corrected, model, options)})
