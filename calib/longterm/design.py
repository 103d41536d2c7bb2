"""From a series to its design basis: the steps of a design study, in order."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.bayes.tail import storm_model
from calib.longterm.basis import DesignBasis, NoLevels
from calib.longterm.cautions import warn_of_crests, warn_of_waves
from calib.longterm.climate import climate_of
from calib.longterm.hindcast import Corrected, corrected_hindcast
from calib.longterm.model import long_term
from calib.longterm.options import DesignOptions
from calib.longterm.periods import ASSUMED_PERIOD_SD, with_assumed_periods
from calib.longterm.series import TooShort
from calib.longterm.tail import StormPosterior, thresholds_for
from calib.shortterm.interface import RatioModel, matched
from calib.states.table import has, recorded
from calib.support.messages import CalibError
from calib.support.plain import Provenance
from calib.theory.normal import LogNormal

if TYPE_CHECKING:
    import pymc as pm


def _fitted(
    states: pd.DataFrame, model: RatioModel, corrected: Corrected | None, options: DesignOptions, period_sd: float
) -> DesignBasis:
    """`period_sd` is the doubt in ln period that the rows themselves do not show."""
    states = matched(model, states)
    model = model.for_rows(states)
    rng = np.random.default_rng(options.seed)
    climate = climate_of(states, model.needs, options)
    storms = StormPosterior.of(climate, options, rng, corrected.correction if corrected else None)
    fitted = long_term(storms, model, options, rng)
    fitted = replace(fitted, associated_period=fitted.associated_period.times(LogNormal(1.0, period_sd)))

    if np.isnan(fitted.hmax.spread(options.years, options.ends).middle).all():
        raise CalibError(
            f"{climate.where}: its storms come less often than once in {max(options.return_periods):g} years. "
            "Raise `return_periods`."
        )
    basis = DesignBasis(fitted, model, corrected)
    warn_of_waves(basis)
    warn_of_crests(basis)
    # What the user named is worked out now, since it may be refused or warned of.
    for part in ("service_life", "in_current"):
        getattr(basis, part)
    return basis


def _corrected_and_fitted(states: pd.DataFrame, model: RatioModel, options: DesignOptions) -> DesignBasis:
    period_sd = 0.0
    if options.measured is None and not has(states, "tm02"):
        states = with_assumed_periods(states)
        period_sd = ASSUMED_PERIOD_SD
    corrected = corrected_hindcast(states, model, options)
    if corrected is None:
        return _fitted(states, model, None, options, period_sd)
    options = replace(options, hindcast=corrected.scatter)
    try:
        return _fitted(corrected.states, corrected.model, corrected, options, max(period_sd, corrected.period_sd))
    except TooShort as error:
        if corrected.campaign is None:
            raise
        raise NoLevels(str(error), corrected.campaign) from None


def design(states: pd.DataFrame, model: RatioModel, options: DesignOptions, command: str = "") -> DesignBasis:
    """Raises `NoLevels` if a campaign gave a correction, and the series was then too short for a return level."""
    with recorded([states] if options.campaign is None else [states, options.campaign]) as said:
        basis = _corrected_and_fitted(states, model, options)
    basis.messages = list(said)
    basis.provenance = Provenance.of(command, options.seed, said.inputs.values())
    return basis


def symbolic_storms(states: pd.DataFrame, options: DesignOptions) -> "pm.Model":
    """At the threshold that the options fix, or else at the middle one."""
    if options.population_count is None:
        raise CalibError("A PyMC model has one population of storms or two. Give populations=1 or populations=2.")
    climate = climate_of(states, (), options)
    thresholds = thresholds_for(climate, options)
    return storm_model(climate.peaks_over(thresholds[len(thresholds) // 2]), options.population_count)
