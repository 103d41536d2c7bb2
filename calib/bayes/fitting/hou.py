"""Fitting Hou's law to one site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.bayes.fitting.settings import Settings
from calib.bayes.fitting.site import uses_years
from calib.bayes.hou.dependence import LEAST_YEARS, Dependence
from calib.bayes.hou.doubts import misfit, unidentified
from calib.bayes.hou.grid import posterior_grid, rough_peak
from calib.bayes.hou.posterior import HOU, NEEDS, HouFit
from calib.bayes.hou.records import Records
from calib.bayes.posterior.provenance import Provenance
from calib.shortterm.interface import require_columns, with_offered
from calib.states.screening import Screened, screen
from calib.states.table import conventions_of, has, require_one_site
from calib.support.arrays import Array
from calib.support.messages import CalibError, collect, note, warn


def _dependence(rows: pd.DataFrame, records: Records, merged: Records, settings: Settings) -> Dependence:
    if not settings.year_effects:
        return Dependence()
    # Its note, that undated rows count as independent, does not hold here.
    with collect():
        with_years = uses_years(rows, settings)
    law = records.law(*rough_peak(merged.log_likelihood))
    return Dependence.of(rows, law, records.ratio, with_years)


def solve_hou(data: Screened, settings: Settings) -> HouFit:
    """The posterior, without a word. The rows are in time order."""
    records = Records.of(data.rows)
    merged = records.merged()
    dependence = _dependence(data.rows, records, merged, settings)

    def log_likelihood(alpha: Array, gamma: Array) -> Array:
        return merged.log_likelihood(alpha, gamma) / dependence.design_effect

    rng = np.random.default_rng(settings.seed)
    return HouFit(
        conventions=conventions_of(data.rows),
        provenance=Provenance.of(data.rows, data.left_out, NEEDS),
        theta=posterior_grid(log_likelihood).draws(settings.draws, rng),
        new_year=np.exp(dependence.year_sd * rng.standard_normal(settings.draws)),
        dependence=dependence,
    )


def _note_years(years: int) -> None:
    if years == 0:
        note(
            "The rows have no times, so hou's intervals allow for like neighbours in the table, but not for years.",
            "no times, so no spread between years",
        )
    elif years < LEAST_YEARS:
        note(
            f"With under {LEAST_YEARS} years, hou's α and γ are those of the time observed. Its predictions add the "
            "usual spread between years.",
            "the usual spread between years",
        )


def fit_hou(data: Screened, settings: Settings) -> HouFit:
    """The posterior, with what must be said of it. The rows are in time order."""
    fit = solve_hou(data, settings)
    fit = replace(fit, misfit=misfit(fit, data.rows))
    if settings.year_effects:
        _note_years(fit.dependence.years)
    for doubt in (unidentified(fit), fit.misfit):
        if doubt:
            warn(doubt)
    return fit


def hou_rows(states: pd.DataFrame, settings: Settings, least: int) -> Screened:
    """The rows of a table that the law can be fitted to, in time order."""
    for name in ("likelihood", "sampler"):
        if getattr(settings, name) != getattr(Settings, name):
            raise CalibError(f"{HOU} is its own likelihood, and is worked out on a grid. Drop --{name}.")
    require_one_site(states, f"A fit of {HOU}")
    states = with_offered(HOU, NEEDS, states)
    require_columns(HOU, NEEDS, states)
    data = screen(states, NEEDS, settings.min_hs, least)
    return replace(data, rows=data.rows.sort_values("time", kind="stable")) if has(data.rows, "time") else data
