"""The campaign's storms, each as the hindcast and as the instrument had it. A storm is one piece of evidence.

Storms are compared by (Σ duration·Hs¹⁶)^(1/16), with which their largest wave goes. So it does not matter that a
model's storm comes early, or is smoother and longer, and one record's noise counts no more than it does for the waves.
"""

import numpy as np
import pandas as pd

from calib.longterm.pairing import MEASURED, POWER, Pairs, Track
from calib.shortterm.interface import hm0_scatter
from calib.states.storms import BRIDGED_GAP, STORM_QUANTILE
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, CalibError, note, said_of, warn
from calib.support.units import DAY
from calib.theory.waves import steady_period

_APART = 3 * DAY
# Lesser blows make the storms up to this number.
_WANTED = 15
_FEW_STORMS = 8
# A record's noise is found from fourth differences, which a smooth storm has next to none of: √(1 + 16 + 36 + 16 + 1).
_DIFFERENCES = 4
_DIFFERENCES_SD = 70**0.5
_MAD_TO_SD = 1.4826
_HIGH_QUANTILE = 0.8
# The records scatter about the hindcast if they have this share of the variance that theory gives them, beyond its own.
_SCATTERING_SHARE = 0.4
# A storm is whole if this share of its weight, within so long of its peak, was measured.
_WHOLE_SHARE = 0.6
_ABOUT_PEAK = DAY
# Gaps follow the storms if they cut this many, and the seas over this quantile were kept this much less often.
_MANY_CUT = 3
_HIGHEST_SEAS = 0.99
_KEPT_IN_STORMS = 0.75
# Of the measured Hs to the hindcast's, or the reverse.
_UNUSUAL_RATIO = 1.5
_IMPOSSIBLE_RATIO = 2.5
# A storm is odd if its ln ratio lies this many sds from the others', and at least this far.
_ODD_SDS = 4.5
_LEAST_ODD = 0.3


def _noise(track: Track) -> float:
    """The relative sd of high seas' Hs about a smooth line."""
    differences = np.diff(np.log(track.hs), _DIFFERENCES)
    middle_hs = pd.Series(track.hs).rolling(_DIFFERENCES + 1).median().to_numpy()[_DIFFERENCES:]
    high = middle_hs >= np.quantile(middle_hs, STORM_QUANTILE)
    return float(_MAD_TO_SD * np.median(np.abs(differences[high])) / _DIFFERENCES_SD)


def record_scatter(pairs: Pairs, record_length: float) -> float:
    """The scatter that the design adds to a smooth hindcast's Hs; or 0, if the records are no rougher than it is."""
    high = pairs.rows[pairs.rows["hs"] >= pairs.rows["hs"].quantile(_HIGH_QUANTILE)]
    tm02 = (
        high["measured_tm02"].fillna(high["tm02"]).fillna(pd.Series(steady_period(high["hs"].to_numpy()), high.index))
    )
    in_theory = float(np.median(hm0_scatter(tm02.to_frame("tm02"), record_length)))
    beyond_hindcast = _noise(pairs.measured) ** 2 - _noise(pairs.hindcast) ** 2
    return in_theory if beyond_hindcast > _SCATTERING_SHARE * in_theory**2 else 0.0


def _peak_rows(rows: pd.DataFrame) -> pd.Index:
    """The tops of the two series' geometric mean, highest first. Picking by either alone would favour that one."""
    both = pd.Series(np.sqrt(rows["hs"] * rows["measured"]).to_numpy(), pd.DatetimeIndex(rows["time"]))
    highest_about = both.rolling(pd.Timedelta(seconds=_APART), center=True).max()
    is_top = (both == highest_about) & (both != both.shift())
    return rows.index[is_top.to_numpy()][np.argsort(-both[is_top].to_numpy(), kind="stable")]


def _as_both_had_it(storm: pd.DataFrame, scatter: float) -> dict[str, object]:
    modelled = storm["duration"] * storm["hs"] ** POWER
    seen = storm["duration"] * storm["power_mean"] ** POWER
    # The design lets each record scatter about the hindcast, which lifts the storm by this much in ln Hs.
    lift = (POWER - 1) * scatter**2 / 2
    ratio = np.exp(np.log(seen.sum() / modelled.sum()) / POWER - lift)
    peak = storm.iloc[int(storm["hs"].argmax())]
    with_period = storm["measured_tm02"].notna()
    weights = np.sqrt(modelled * seen)[with_period]
    own_period = storm["tm02"].fillna(pd.Series(steady_period(storm["hs"].to_numpy()), storm.index))
    log_period_ratios = np.log(storm["measured_tm02"] / own_period)[with_period]
    return {
        "time": peak["time"],
        "hindcast": peak["hs"],
        "measured": ratio * peak["hs"],
        "direction": peak["direction"],
        "period_ratio": np.exp(np.average(log_period_ratios, weights=weights)) if with_period.any() else np.nan,
    }


def _check_enough(storms: int, level: float, where: str) -> None:
    if not storms:
        raise CalibError(
            f"{where}: no storm was measured while the two overlap: the hindcast's Hs never reaches {level:.1f} m, "
            "which its highest 5 % do. Calm seas say nothing of its error in storms. Give a longer campaign, or your "
            "own judgement as `hs_bias` and `hs_bias_sd`."
        )
    if storms < _FEW_STORMS:
        warn(
            Code.FEW_CAMPAIGN_STORMS,
            f"The campaign saw only {storms} of the hindcast's storms, so the correction leans on lesser seas.",
            MODERATE,
            storms=storms,
        )


def _is_whole(storm: pd.DataFrame, hindcast: Track) -> bool:
    """Whether the instrument was on for the hours of this storm that make its largest wave."""
    ends = storm["seconds"].iloc[int(storm["hs"].argmax())] + np.array([-1, 1]) * _ABOUT_PEAK
    first, last = np.searchsorted(hindcast.seconds, ends)
    step = np.median(np.diff(hindcast.seconds[max(first - 1, 0) : last + 1]))
    near = storm[storm["seconds"].between(ends[0], ends[1], inclusive="left")]
    measured = near["duration"].clip(upper=max(step, BRIDGED_GAP)) @ near["hs"] ** POWER
    return bool(measured >= _WHOLE_SHARE * step * np.sum(hindcast.hs[first:last] ** POWER))


def _report_outages(cut: int, pairs: Pairs) -> None:
    if cut:
        with said_of(MEASURED):
            note(
                Code.CAMPAIGN_STORMS_CUT,
                f"Gaps cut {cut} of the storms, which the correction leaves out.",
                f"{cut} of the storms left out for gaps",
                storms=cut,
            )
    seconds = pairs.rows["seconds"]
    during = (pairs.hindcast.seconds >= seconds.min()) & (pairs.hindcast.seconds <= seconds.max())
    hs = pairs.hindcast.hs[during]
    highest = np.quantile(hs, _HIGHEST_SEAS)
    # The share of the highest seas that was measured, over the share of all seas.
    kept = np.mean(pairs.rows["hs"] >= highest) / np.mean(hs >= highest)
    if cut >= _MANY_CUT and kept < _KEPT_IN_STORMS:
        with said_of(MEASURED):
            warn(
                Code.OUTAGES_FOLLOW_STORMS,
                f"the gaps follow the storms: the highest seas were measured only {kept:.0%} as often as the rest. "
                "If the instrument failed when the sea was highest, the correction is too low. Compare with `hs_bias`.",
                MODERATE,
                kept=kept,
            )


def _check_ratios(storms: pd.DataFrame, where: str) -> None:
    ratios = storms["measured"] / storms["hindcast"]
    usual = ratios.median()
    text = f"The storms' measured Hs is {usual:.2f} times the hindcast's"
    if abs(np.log(usual)) > np.log(_IMPOSSIBLE_RATIO):
        raise CalibError(f"{text}. Check the units of {where} and of the hindcast, and its point.")
    if abs(np.log(usual)) > np.log(_UNUSUAL_RATIO):
        warn(
            Code.LARGE_CORRECTION,
            f"{text}, which is more than a model's usual error. Check that its point is as exposed as the instrument.",
            LARGE,
            ratio=usual,
        )
    departures = np.abs(np.log(ratios / usual))
    if departures.max() > max(_ODD_SDS * _MAD_TO_SD * departures.median(), _LEAST_ODD):
        odd = storms.iloc[int(departures.argmax())]
        warn(
            Code.ODD_CAMPAIGN_STORM,
            f"The storm of {odd['time']:%Y-%m-%d} is unlike the others: {odd['measured']:.1f} m measured, for "
            f"{odd['hindcast']:.1f} m. It pulls on the correction, so check those records.",
            MODERATE,
            time=odd["time"],
            measured=odd["measured"],
            hindcast=odd["hindcast"],
        )


def paired_storms(pairs: Pairs, scatter: float, where: str) -> pd.DataFrame:
    """In time order: the `hindcast` peak Hs; and the `measured` one, for a storm as smooth and with as high a wave."""
    rows = pairs.rows
    level = float(np.quantile(pairs.hindcast.hs, STORM_QUANTILE))
    tops = _peak_rows(rows)
    both = np.sqrt(rows["hs"] * rows["measured"])
    count = max(int(np.sum(both[tops] >= both.quantile(STORM_QUANTILE))), _WANTED)
    around = [rows[(rows["seconds"] - rows["seconds"][top]).abs() < _APART / 2] for top in tops[:count]]
    whole = [storm for storm in around if _is_whole(storm, pairs.hindcast)]
    _check_enough(sum(storm["hs"].max() >= level for storm in whole), level, where)
    _report_outages(len(around) - len(whole), pairs)
    found = pd.DataFrame([_as_both_had_it(storm, scatter) for storm in whole])
    _check_ratios(found, where)
    return found.sort_values("time", ignore_index=True)
