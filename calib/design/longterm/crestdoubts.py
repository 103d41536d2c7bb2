"""What could make a design crest or a total water level wrong, put into warnings."""

import numpy as np
import pandas as pd

from calib.design.climate.climate import Climate
from calib.design.longterm.crestbasis import CrestBasis, WaterBasis
from calib.design.longterm.result import Design
from calib.shortterm.crests import CrestModel
from calib.states.table import column, has
from calib.support.messages import note, warn
from calib.support.units import HOUR

# Still water decides the total if that lies less than this share of the crest above the still water's own level.
_WAVES_SHARE = 0.5
# A wave on the point of breaking in shallow water has about this share of its height above still water.
_FULLEST_CREST = 0.8
# Rows further apart than this miss high tide.
_COARSEST_STEP = 3.1 * HOUR


def _design_storms(peaks: pd.DataFrame, hs: float) -> pd.DataFrame:
    """One sea state: the fitted storms' peaks scaled to this Hs at their own steepness, and averaged."""
    stretch = np.sqrt(hs / column(peaks, "hs"))
    periods = {name: pd.Series(column(peaks, name) * stretch).median() for name in ("tm02", "tm01") if has(peaks, name)}
    return peaks.nlargest(1, "hs").assign(hs=hs, **periods)


def _warn_of_reach(design: Design, model: CrestModel, peaks: pd.DataFrame) -> None:
    last = design.longest
    if np.isnan(last["hs"]):
        return
    model.warn_outside_fit(_design_storms(peaks, last["hs"]), f" at the {last['years']:g}-year Hs")
    if last["crest"] > last["hmax"]:
        warn(
            f"The {last['years']:g}-year crest, {last['crest']:.1f} m, is above the whole wave of {last['hmax']:.1f} "
            "m. The crest law knows nothing of breaking, so in water this shallow it errs high."
        )
    elif last["crest"] > _FULLEST_CREST * last["hmax"] or last["crest_upper"] > last["upper"]:
        warn(
            f"The {last['years']:g}-year crest is {last['crest'] / last['hmax']:.0%} of the whole wave, and its "
            f"interval ends at {last['crest_upper']:.1f} m against the wave's {last['upper']:.1f} m. The crest law "
            "knows nothing of breaking, so in water this shallow it errs high."
        )


def _warn_of_measured(design: Design, basis: CrestBasis) -> None:
    check = basis.crest_check
    if check is None:
        return
    last = design.longest
    if check.law_is_low:
        warn(
            f"In the highest seas the measured crests are {check.measured / check.predicted - 1:.0%} above those of "
            f"{basis.crest_model}, so the design crest is likely low. Calibrate it with calib fit --crests."
        )
    if check.highest > last["crest_upper"] and last["years"] > design.basis.observed_years:
        warn(
            f"A crest of {check.highest:.1f} m was measured, above the whole interval of the {last['years']:g}-year "
            "crest. Check that record."
        )


def _tell_of_water(design: Design, water: WaterBasis, climate: Climate) -> None:
    last = design.longest
    depth = ", and the depth was taken to be that under this mean" if climate.depths else ""
    note(
        f"The total water level is above the datum of the water level, whose mean is {water.mean_level:.2f} m{depth}. "
        "No rise in sea level is included.",
        f"mean water level {water.mean_level:.2f} m above datum, no sea-level rise",
    )
    water_decides = last["total_water_level"] - last["still_water_level"] < _WAVES_SHARE * last["crest"]
    if water_decides and last["years"] > water.observed_years:
        warn(
            f"Still water, more than the waves, sets the {last['years']:g}-year total water level. Surge that does "
            f"not follow Hs is not extrapolated past its {water.observed_years:.1f} observed years, so the total may "
            "be low and its interval narrow. Compare the sum of the separate levels."
        )
    if climate.series.storms_only:
        warn("The series holds storms only, so high water between them counts in no water level.")
    step = np.median(climate.series.stands_for)
    if step > _COARSEST_STEP:
        warn(f"Rows come {step / HOUR:.0f} h apart, which misses high water. The water levels may be low.")


def report_crest_doubts(
    design: Design, basis: CrestBasis, model: CrestModel, climate: Climate, peaks: pd.DataFrame
) -> None:
    """`peaks` are the fitted storms' highest rows."""
    _warn_of_reach(design, model, peaks)
    _warn_of_measured(design, basis)
    if basis.still_water:
        _tell_of_water(design, basis.still_water, climate)
