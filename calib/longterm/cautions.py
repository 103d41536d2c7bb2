"""What could make a design wave, a crest or a total water level wrong, put into warnings."""

import numpy as np
import pandas as pd

from calib.bayes.tail import RARE
from calib.longterm.basis import DesignBasis
from calib.longterm.changes import Changes
from calib.longterm.checks import HiddenPeak
from calib.longterm.climate import Climate
from calib.longterm.events import BEYOND_CHANCE
from calib.longterm.sectors import note_few_directions
from calib.longterm.water import WaterBasis
from calib.shortterm.breaking import warn_if_shallow
from calib.shortterm.crests import CrestModel
from calib.shortterm.interface import repeat_warnings, warn_outside_range
from calib.states.table import column, has
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, SLIGHT, note, note_or_warn, warn
from calib.support.units import HOUR, interval_ends

FAR_PAST_SERIES = 4.0
# A check fails below this chance.
UNLIKELY = 0.01
# The law was fitted to the same peaks, so under a right model the chance of a misfit stays near a half.
_MISFIT = 0.1
# Breaking, or the bound on Hs, is mentioned where it moves a result by this share.
_MATTERS = 0.01
_UNSEEN_POPULATION_MATTERS = 0.1
_VARYING_DEPTH = 0.95
# An outage in one of this many highest storms is a warning by itself.
_TOP_STORMS = 3
_NAMED_OUTAGES = 3
_SAME_STORM = np.timedelta64(36, "h")
_FEW_OF_A_POPULATION = 3

# Still water decides the total if that lies less than this share of the crest above the still water's own level.
_WAVES_SHARE = 0.5
# A wave on the point of breaking in shallow water has about this share of its height above still water.
_FULLEST_CREST = 0.8
# Rows further apart than this miss high tide.
_COARSEST_STEP = 3.1 * HOUR


def _warn_of_reach(design: DesignBasis) -> None:
    model = design.height_model
    last = design.longest
    observed = design.observed_years
    if last["years"] > FAR_PAST_SERIES * observed:
        warn(
            Code.FAR_PAST_SERIES,
            f"The {last['years']:g}-year wave extrapolates far past the {observed:.1f} observed years of the series.",
            MODERATE,
            years=last["years"],
            observed_years=observed,
        )
    if "hs" in model.ranges and last["hs"] > model.ranges["hs"][1]:
        warn(
            Code.HS_PAST_CALIBRATION,
            f"The {last['years']:g}-year Hs of {last['hs']:.1f} m extrapolates past the largest that {model.name} "
            f"was calibrated on, {model.ranges['hs'][1]:.1f} m.",
            SLIGHT,
            hs=last["hs"],
            calibrated_hs=model.ranges["hs"][1],
        )
    fitted = design.long_term.fitted_peaks
    warn_outside_range(model, fitted, but="hs", counted="fitted storms' peaks")
    warn_if_shallow(model, fitted.nlargest(1, "hs").assign(hs=last["hs"]))
    absent = design.return_levels[design.return_levels["hmax"].isna()]
    if len(absent):
        warn(
            Code.NO_SHORT_RETURN_LEVEL,
            f"These storms come less often than once in {absent['years'].max():g} years, so they give no level for "
            "that return period. Lesser storms decide it: give the whole series.",
            SLIGHT,
            years=absent["years"].max(),
        )


def _warn_of_depth(design: DesignBasis) -> None:
    depths = design.long_term.climate.depths
    if depths is None:
        return
    last = design.longest
    if last["hmax"] < (1 - _MATTERS) * last["unbroken"]:
        warn(
            Code.BREAKING_LIMITS,
            f"The breaking limit in {depths.greatest:g} m of water lowers the {last['years']:g}-year wave from "
            f"{last['unbroken']:.1f} to {last['hmax']:.1f} m. Include tide and surge in `depth`.",
            last["unbroken"] / last["hmax"] - 1,
            hmax=last["hmax"],
            unbroken=last["unbroken"],
            depth=depths.greatest,
        )
    if depths.least < _VARYING_DEPTH * depths.greatest:
        note(
            Code.DEPTH_VARIES,
            f"Waves break at the depths that the storms peaked in, {depths.least:.3g} to {depths.greatest:.3g} m.",
            f"breaking at depths of {depths.least:.3g} to {depths.greatest:.3g} m",
            least=depths.least,
            greatest=depths.greatest,
        )


def _warn_of_bound(design: DesignBasis) -> None:
    bound = design.max_hs
    last = design.longest
    if bound.hs_upper_change < _MATTERS * last["hs_upper"]:
        return
    origin = " (from the depth)" if bound.source == "depth" else ""
    note_or_warn(
        Code.MAX_HS_BINDS,
        f"The highest possible Hs, {bound.value:.1f} m{origin}, holds down the {last['years']:g}-year Hs. With "
        f"`max_hs={bound.raised:.3g}` that would be about {bound.hs_change:.1f} m higher, and the top of its interval "
        f"{bound.hs_upper_change:.1f} m.",
        f"Hs at most {bound.value:.1f} m",
        bound.hs_change / last["hs"],
        serious=bound.hs_change >= _MATTERS * last["hs"],
        max_hs=bound.value,
        hs_change=bound.hs_change,
        hs_upper_change=bound.hs_upper_change,
    )


def _warn_of_fit(design: DesignBasis) -> None:
    last = design.longest
    if design.fit_check.chance_of_misfit < _MISFIT:
        warn(
            Code.TAIL_MISFIT,
            "The storm peaks stray from the fitted tail by more than chance allows. Look at them with `plot`.",
            LARGE,
            chance=design.fit_check.chance_of_misfit,
        )
    if design.fit_check.chance_of_highest < UNLIKELY:
        warn(
            Code.STORM_ABOVE_TAIL,
            f"The series' highest Hs, {design.peaks['hs'].max():.1f} m, lies above the fitted tail. Check that storm: "
            "if it is real, the site may have a rarer population of storms than the model found.",
            LARGE,
            chance=design.fit_check.chance_of_highest,
        )
    largest = design.observed["hmax"].max()
    if largest > last["upper"] and last["years"] > design.observed_years:
        warn(
            Code.WAVE_ABOVE_INTERVAL,
            f"A wave of {largest:.1f} m was measured, above the whole interval of the {last['years']:g}-year wave. "
            "Check that record.",
            largest / last["hmax"] - 1,
            hmax=largest,
        )


def _warn_of_key_storms(design: DesignBasis) -> None:
    for storm in design.hangs_on:
        warn(
            Code.HANGS_ON_STORM,
            f"The {storm.years:g}-year wave hangs on the storm of {storm.time:%Y-%m-%d} (Hs {storm.hs:.1f} m): without "
            f"it, it would be {storm.hmax:.1f} m ({storm.change:+.0%}). If that storm is a fault, give "
            f"`exclude={storm.times!r}`.",
            abs(storm.change),
            time=storm.time,
            hs=storm.hs,
            hmax=storm.hmax,
        )


def _note_unseen_population(design: DesignBasis) -> None:
    """A short series cannot rule out a rarer population of storms, though the user may know that there is none."""
    populations = design.populations
    if populations.basis != "weighed" or populations.two_are_likely:
        return
    last = design.longest
    without_rare = design.long_term.storms.rates.all_year[RARE].sum(axis=1) == 0
    levels = design.long_term.hmax.of_draws(without_rare).return_levels(np.array([last["years"]]))
    upper = np.quantile(levels, interval_ends(design.interval)[1])
    if last["upper"] > (1 + _UNSEEN_POPULATION_MATTERS) * upper:
        note(
            Code.UNSEEN_POPULATION,
            f"The {last['years']:g}-year wave's interval allows for a rarer, larger population of storms that the "
            "series cannot rule out. If you know that the site has none, `populations=1` ends it at about "
            f"{upper:.0f} m, not {last['upper']:.0f} m.",
            "a rarer, larger population of storms allowed for",
            upper=last["upper"],
            upper_without=upper,
        )


def _warn_of_discounted(design: DesignBasis) -> None:
    believed = design.faults_believed
    if believed is None:
        return
    last = design.longest
    note_or_warn(
        Code.OUTLIERS_DISCOUNTED,
        f"The calibration took {believed.rows} of its largest waves for likely faults. If they are true, the "
        f"{last['years']:g}-year wave is {believed.factor * last['hmax']:.1f} m ({believed.factor - 1:+z.1%}).",
        f"{believed.rows} of the largest waves taken for faults",
        believed.factor - 1,
        serious=believed.factor > 1 + _MATTERS,
        rows=believed.rows,
        factor=believed.factor,
    )


def _warn_of_unmeasured_population(design: DesignBasis) -> None:
    campaign = design.campaign
    peaks = design.peaks
    if campaign is None or peaks["kind"].nunique() == 1:
        return
    largest = peaks["kind"].iloc[0]
    own_times = peaks["time"][peaks["kind"] == largest].to_numpy("datetime64[h]")
    apart = np.abs(own_times[:, None] - campaign.storms["time"].to_numpy("datetime64[h]"))
    measured = int(np.sum(apart.min(axis=1) <= _SAME_STORM))
    if measured < _FEW_OF_A_POPULATION:
        warn(
            Code.POPULATION_UNMEASURED,
            f"The campaign measured {measured} of the {largest!r} storms, which give the highest seas. Their "
            "correction is that of the other storms, and a model is often further out in them than its interval says.",
            LARGE,
            storms=measured,
        )


def _named(storm: HiddenPeak) -> str:
    return f"{storm.gap_from:%Y-%m-%d} (Hs {storm.hs_seen:.1f} m seen)"


def _warn_of_outages(design: DesignBasis) -> None:
    outages = design.outages
    follow_weather = outages.chance < BEYOND_CHANCE
    if follow_weather and not outages.storms:
        warn(
            Code.OUTAGES_FOLLOW_STORMS,
            "Outages open in high seas more often than chance allows, so storms may be missing from the series.",
            MODERATE,
            chance=outages.chance,
        )
    if not outages.storms:
        return
    named = ", ".join(map(_named, outages.storms[:_NAMED_OUTAGES]))
    more = ", and more" if len(outages.storms) > _NAMED_OUTAGES else ""
    hidden = f"the peaks of {len(outages.storms)} storms" if len(outages.storms) > 1 else "the peak of a storm"
    text = f"Outages hide {hidden}: {named}{more}. Each counts as at least what was seen."
    if follow_weather:
        warn(
            Code.OUTAGES_FOLLOW_STORMS,
            f"{text} The gaps open in high seas more often than chance allows, so the worst storms may be lost whole.",
            LARGE,
            chance=outages.chance,
            storms=len(outages.storms),
        )
    elif np.any(design.peaks["hidden"][:_TOP_STORMS]):
        warn(Code.PEAKS_HIDDEN, f"{text} One is among the highest of the series.", MODERATE, storms=len(outages.storms))
    else:
        note(Code.PEAKS_HIDDEN, text, f"outages hide {hidden}", storms=len(outages.storms))


def _warn_of_changes(design: DesignBasis, changes: Changes) -> None:
    last = design.longest
    if changes.found == "trend":
        change = changes.trend
        text = f"The storms show a trend: their Hs changes by {change.growth:+z.0%} over the series"
        latest = "the last year's"
    else:
        change = changes.step
        text = f"The storms show a step: their Hs changes by {change.growth:+z.0%} at about {change.year}"
        latest = "the later"
    warn(
        Code.CLIMATE_CHANGES,
        f"{text}, as a changing climate, instrument or reanalysis would make it. The levels are for the series as a "
        f"whole; in {latest} climate the {last['years']:g}-year wave would be about "
        f"{change.factor * last['hmax']:.1f} m ({change.factor - 1:+z.0%}).",
        abs(change.factor - 1),
        growth=change.growth,
        factor=change.factor,
    )


def warn_of_waves(design: DesignBasis) -> None:
    _warn_of_reach(design)
    _warn_of_depth(design)
    _warn_of_bound(design)
    _warn_of_fit(design)
    _warn_of_key_storms(design)
    _note_unseen_population(design)
    _warn_of_discounted(design)
    _warn_of_unmeasured_population(design)
    _warn_of_outages(design)
    note_few_directions(design.long_term.climate)
    changes = design.changes
    if changes and changes.found:
        _warn_of_changes(design, changes)


def _design_storms(peaks: pd.DataFrame, hs: float) -> pd.DataFrame:
    """One sea state: the fitted storms' peaks scaled to this Hs at their own steepness, and averaged."""
    stretch = np.sqrt(hs / column(peaks, "hs"))
    periods = {name: pd.Series(column(peaks, name) * stretch).median() for name in ("tm02", "tm01") if has(peaks, name)}
    return peaks.nlargest(1, "hs").assign(hs=hs, **periods)


def _warn_of_crest_reach(design: DesignBasis, model: CrestModel, peaks: pd.DataFrame) -> None:
    last = design.longest
    if np.isnan(last["hs"]):
        return
    model.warn_outside_fit(_design_storms(peaks, last["hs"]), f" at the {last['years']:g}-year Hs")
    if last["crest"] > last["hmax"]:
        warn(
            Code.CREST_IGNORES_BREAKING,
            f"The {last['years']:g}-year crest, {last['crest']:.1f} m, is above the whole wave of {last['hmax']:.1f} "
            "m. The crest law knows nothing of breaking, so in water this shallow it errs high.",
            LARGE,
            crest=last["crest"],
            hmax=last["hmax"],
        )
    elif last["crest"] > _FULLEST_CREST * last["hmax"] or last["crest_upper"] > last["upper"]:
        warn(
            Code.CREST_IGNORES_BREAKING,
            f"The {last['years']:g}-year crest is {last['crest'] / last['hmax']:.0%} of the whole wave, and its "
            f"interval ends at {last['crest_upper']:.1f} m against the wave's {last['upper']:.1f} m. The crest law "
            "knows nothing of breaking, so in water this shallow it errs high.",
            MODERATE,
            crest=last["crest"],
            hmax=last["hmax"],
        )


def _warn_of_measured(design: DesignBasis) -> None:
    check = design.crest_check
    if check is None:
        return
    last = design.longest
    if check.law_is_low:
        warn(
            Code.CREST_LAW_LOW,
            f"In the highest seas the measured crests are {check.measured / check.predicted - 1:.0%} above those of "
            f"{design.crest_model}, so the design crest is likely low. Calibrate it with `calib.fit(crests=True)`.",
            check.measured / check.predicted - 1,
            measured=check.measured,
            predicted=check.predicted,
        )
    if check.highest > last["crest_upper"] and last["years"] > design.observed_years:
        warn(
            Code.CREST_ABOVE_INTERVAL,
            f"A crest of {check.highest:.1f} m was measured, above the whole interval of the {last['years']:g}-year "
            "crest. Check that record.",
            check.highest / last["crest"] - 1,
            crest=check.highest,
        )


def _tell_of_water(design: DesignBasis, water: WaterBasis, climate: Climate) -> None:
    last = design.longest
    depth = ", and the depth was taken to be that under this mean" if climate.depths else ""
    note(
        Code.WATER_DATUM,
        f"The total water level is above the datum of the water level, whose mean is {water.mean_level:.2f} m{depth}. "
        "No rise in sea level is included.",
        f"mean water level {water.mean_level:.2f} m above datum, no sea-level rise",
        mean_level=water.mean_level,
    )
    water_decides = last["total_water_level"] - last["still_water_level"] < _WAVES_SHARE * last["crest"]
    if water_decides and last["years"] > water.observed_years:
        warn(
            Code.STILL_WATER_GOVERNS,
            f"Still water, more than the waves, sets the {last['years']:g}-year total water level. Surge that does "
            f"not follow Hs is not extrapolated past its {water.observed_years:.1f} observed years, so the total may "
            "be low and its interval narrow. Compare the sum of the separate levels.",
            MODERATE,
            observed_years=water.observed_years,
        )
    if climate.series.storms_only:
        warn(
            Code.WATER_IN_STORMS_ONLY,
            "The series holds storms only, so high water between them counts in no water level.",
            MODERATE,
        )
    step = np.median(climate.series.stands_for)
    if step > _COARSEST_STEP:
        warn(
            Code.HIGH_WATER_MISSED,
            f"Rows come {step / HOUR:.0f} h apart, which misses high water. The water levels may be low.",
            MODERATE,
            seconds=step,
        )


def warn_of_crests(design: DesignBasis) -> None:
    model = design.long_term.options.crests
    peaks = design.long_term.fitted_peaks
    model.note_assumptions(peaks)
    repeat_warnings(model)
    _warn_of_crest_reach(design, model, peaks)
    _warn_of_measured(design)
    if design.still_water:
        _tell_of_water(design, design.still_water, design.long_term.climate)
