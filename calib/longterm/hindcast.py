"""A hindcast corrected by a campaign or by judgement, and how well it agrees with the campaign before and after."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calib.bayes.calibration import Calibration
from calib.bayes.catalogue import DEFAULT_MODEL, load_for
from calib.bayes.fit import fit_table
from calib.bayes.fitted import Settings
from calib.longterm.campaign import paired_storms, record_scatter
from calib.longterm.correction import Correction, PeriodCorrection, fitted_correction, with_campaigns_tp
from calib.longterm.options import DesignOptions
from calib.longterm.pairing import MEASURED, Pairs, checked_campaign, pairs_of
from calib.shortterm.interface import RatioModel
from calib.states.screening import row_qc
from calib.states.table import (
    SEA_PERIODS,
    column,
    conventions_of,
    has,
    is_hindcast,
    require_one_site,
    source_names,
    with_metadata,
)
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, SLIGHT, CalibError, collect, note, warn
from calib.support.plain import HIDDEN
from calib.support.workers import Runner
from calib.theory.waves import steady_period

# These would no longer agree with the corrected Hs.
_OUTDATED = ("hm0", "h13", "h110", "hmax", "hmax_estimate", "thmax", "crest", "steepness")
_UPDATE_DRAWS = 400


@dataclass(frozen=True)
class Agreement:
    """Of Hs: the `bias` in metres, the sd of the error over the measured mean, and the correlation.

    `peak_bias` is the mean of hindcast over measured, less 1, in the storms.
    """

    bias: float
    scatter_index: float
    correlation: float
    peak_bias: float

    @classmethod
    def of(cls, rows: pd.DataFrame, storms: pd.DataFrame, name: str) -> "Agreement":
        error = rows[name] - rows["measured"]
        return cls(
            bias=error.mean(),
            scatter_index=error.std() / rows["measured"].mean(),
            correlation=rows[name].corr(rows["measured"]),
            peak_bias=storms[name].sum() / storms["measured"].sum() - 1,
        )


@dataclass(frozen=True)
class Campaign:
    """`storms` and `series` have the `hindcast`, the `corrected` and the `measured` Hs at each `time`.

    `by_height` has the factor at the hindcast's heights. `record_scatter` is added to the corrected Hs, or is 0.
    """

    days: float
    clock_offset_hours: int
    record_scatter: float
    period_factor: float | None
    before: Agreement
    after: Agreement
    by_height: pd.DataFrame
    storms: pd.DataFrame
    series: pd.DataFrame = field(metadata=HIDDEN)


def factor_columns(draws: Array, options: DesignOptions) -> dict[str, Array]:
    middle, lower, upper = np.quantile(draws, [0.5, *options.ends], axis=0)
    return {"factor": middle, "lower": lower, "upper": upper}


def _by_height(correction: Correction, storms: pd.DataFrame, pairs: Pairs, options: DesignOptions) -> pd.DataFrame:
    """At the campaign's lowest, middle and highest storm, and at the hindcast's highest sea."""
    heights = np.unique(np.round([*storms["hindcast"].quantile([0, 0.5, 1]), pairs.hindcast.hs.max()], 1))
    return pd.DataFrame({"hs": heights, **factor_columns(correction.factor_draws(heights), options)})


def _corrected(table: pd.DataFrame, correction: Correction) -> pd.DataFrame:
    hs = table["hindcast"].to_numpy()
    return table.assign(corrected=hs * correction.factor(hs, table["direction"].to_numpy(float)))


def _campaign_of(
    pairs: Pairs,
    storms: pd.DataFrame,
    correction: Correction,
    periods: PeriodCorrection | None,
    scatter: float,
    options: DesignOptions,
) -> Campaign:
    series = _corrected(pairs.rows.rename(columns={"hs": "hindcast"}), correction)
    storms = _corrected(storms, correction)
    has_own_periods = pairs.rows["tm02"].notna().any()
    return Campaign(
        days=pairs.days,
        clock_offset_hours=pairs.offset,
        record_scatter=scatter,
        period_factor=periods.factor(storms["hindcast"].to_numpy()).mean() if periods and has_own_periods else None,
        before=Agreement.of(series, storms, "hindcast"),
        after=Agreement.of(series, storms, "corrected"),
        by_height=_by_height(correction, storms, pairs, options),
        storms=storms[["time", "hindcast", "corrected", "measured", "direction"]],
        series=series[["time", "hindcast", "corrected", "measured"]],
    )


@dataclass(frozen=True)
class Corrected:
    """`states` are corrected by the posterior's middle, and `uncorrected` only have periods if they lacked them.

    With `scatter`, each record's Hs is to scatter about theirs. `period_sd` is the uncertainty in ln period at high
    seas.
    """

    states: pd.DataFrame
    uncorrected: pd.DataFrame
    correction: Correction
    model: RatioModel
    scatter: bool
    period_sd: float = 0.0
    campaign: Campaign | None = None


def _scaled(states: pd.DataFrame, hs_factor: Array | float, period_factor: Array | float) -> pd.DataFrame:
    """The mark of a hindcast comes off, since `Corrected.scatter` now says whether to add the scatter."""
    scaled = states.drop(columns=list(_OUTDATED), errors="ignore")
    scaled["hs"] = column(states, "hs") * hs_factor
    for name in scaled.columns.intersection(list(SEA_PERIODS)):
        scaled[name] = column(states, name) * period_factor
    scaled["qc"] = row_qc(scaled)
    return with_metadata(scaled, replace(conventions_of(states), hindcast=False))


def _positive_hs(states: pd.DataFrame) -> Array:
    hs = column(states, "hs")
    return np.where(hs > 0, hs, np.nan)


def _with_campaigns_periods(states: pd.DataFrame, periods: PeriodCorrection) -> pd.DataFrame:
    note(
        Code.PERIODS_FROM_CAMPAIGN,
        "The hindcast has no periods, so each Hs was given the period that went with it in the campaign's storms.",
        "periods taken from the campaign",
    )
    hs = _positive_hs(states)
    return states.assign(tm02=steady_period(hs) * periods.factor(hs))


def _updated(model: RatioModel, measured: pd.DataFrame, options: DesignOptions) -> RatioModel:
    """The reference, updated with the campaign's Hmax against its own records' Hs."""
    if not has(measured, "hmax"):
        return model
    reference = load_for(DEFAULT_MODEL, measured)
    if model.name != DEFAULT_MODEL or not isinstance(reference, Calibration):
        note(
            Code.MODEL_NOT_UPDATED,
            f"{model.name} was used as it is. With no `model`, the campaign's Hmax would update the reference.",
            f"{model.name} not updated by the campaign",
            model=model.name,
        )
        return model
    try:
        with collect() as messages:
            fitted = fit_table(measured, None, reference, Settings(draws=_UPDATE_DRAWS, seed=options.seed), Runner())
    except CalibError as error:
        warn(
            Code.MODEL_NOT_UPDATED,
            f"The campaign's Hmax could not update the reference, which was used as it is. {error}",
            SLIGHT,
        )
        return model
    messages.repeat(MEASURED)
    assert isinstance(fitted.model, Calibration)
    note(
        Code.REFERENCE_UPDATED,
        f"The reference was updated with the campaign's {len(fitted.rows):,} records of Hmax.",
        "reference updated with the campaign's Hmax",
        rows=len(fitted.rows),
    )
    return replace(fitted.model, about=fitted.model.about | {"name": "reference (updated)"})


def _by_campaign(states: pd.DataFrame, model: RatioModel, options: DesignOptions) -> Corrected:
    require_one_site(states, "A correction by `measured`")
    if not has(states, "time"):
        raise CalibError(
            f"{source_names(states)}: the hindcast has no times. Name them with `columns=dict(time=NAME)`."
        )
    rng = np.random.default_rng(options.seed)
    assert options.campaign is not None
    measured = checked_campaign(options.campaign, states)
    pairs = pairs_of(states, measured)
    model = _updated(model, measured, options)
    scatter = record_scatter(pairs, model.record_length)
    storms = paired_storms(pairs, scatter, source_names(measured))
    correction = fitted_correction(storms, pairs, rng)
    periods = PeriodCorrection.fit(storms, rng)

    hs = _positive_hs(states)
    hs_factor = correction.factor(hs, column(states, "direction"))
    period_sd = periods.log_sd(np.nanmax(hs)) if periods else 0.0
    if periods is None and not has(states, "tm02"):
        raise CalibError(
            f"Neither {source_names(states)} nor {source_names(measured)} has a wave period, which the largest wave "
            "needs. Name its column with `columns=dict(tm02=NAME)`, or in `measured_layout`."
        )
    if periods is None:
        note(
            Code.STEEPNESS_KEPT,
            "The campaign has no periods, so the hindcast's were changed only to keep its steepness.",
            "the hindcast's steepness kept",
        )
        period_factor = np.sqrt(hs_factor)
    elif has(states, "tm02"):
        period_factor = periods.factor(hs)
    else:
        states = with_campaigns_tp(_with_campaigns_periods(states, periods), measured, column(states, "tp"))
        period_factor = np.ones(len(states))
        period_sd = float(np.hypot(period_sd, periods.scatter))
    campaign = _campaign_of(pairs, storms, correction, periods, scatter, options)
    corrected = _scaled(states, hs_factor, period_factor)
    if periods:
        corrected = with_campaigns_tp(corrected, measured, column(states, "tp") * np.sqrt(hs_factor))
    return Corrected(corrected, _scaled(states, 1, 1), correction, model, scatter > 0, period_sd, campaign)


def _by_judgement(states: pd.DataFrame, model: RatioModel, options: DesignOptions) -> Corrected:
    bias = options.hs_bias or 0.0
    factor = 1 / (1 + bias)
    if bias < 0:
        note(
            Code.HS_SCALED,
            f"`hs_bias={bias:g}` says that Hs is {-bias:.0%} too low, so it was multiplied by {factor:.3f}.",
            f"Hs multiplied by {factor:.3f}",
            factor=factor,
        )
    if bias > 0:
        warn(
            Code.HS_SCALED,
            f"`hs_bias={bias:g}` says that Hs is {bias:.0%} too HIGH, so it was multiplied by {factor:.3f}, which "
            f"lowers the design wave. For a hindcast that runs low, give `hs_bias={-bias:g}`.",
            1 - factor,
            factor=factor,
        )
    if options.hs_bias_sd is None:
        warn(
            Code.BIAS_TAKEN_AS_EXACT,
            "The interval takes `hs_bias` as exact. Say how sure you are with `hs_bias_sd`, such as 0.05.",
            MODERATE,
        )
    correction = Correction.judged(bias, options.hs_bias_sd or 0.0, np.random.default_rng(options.seed))
    scatter = options.hindcast or is_hindcast(states)
    return Corrected(_scaled(states, factor, np.sqrt(factor)), _scaled(states, 1, 1), correction, model, scatter)


def corrected_hindcast(states: pd.DataFrame, model: RatioModel, options: DesignOptions) -> Corrected | None:
    """None if the options ask for no correction."""
    if options.measured is not None:
        return _by_campaign(states, model, options)
    if options.hs_bias is not None or options.hs_bias_sd is not None:
        return _by_judgement(states, model, options)
    if options.hindcast or is_hindcast(states):
        warn(
            Code.HINDCAST_UNCORRECTED,
            "The interval leaves out the hindcast's own error. Hindcasts are often 10-25 % low at storm peaks, and "
            "the design wave is then as low. Give a buoy's files as `measured`, or your judgement as `hs_bias` and "
            "`hs_bias_sd`.",
            LARGE,
        )
    return None
