"""Which rows may be used, and an account of those that may not."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.states.estimates import MIN_ROWS, formula_sd, telling_rows
from calib.states.fills import filled_sea_states
from calib.states.rulings import EXCLUDE, KEEP, ruled
from calib.states.storms import with_neighbours
from calib.states.table import STEEPEST, column, conventions_of, has, source_names
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, CalibError, note, warn
from calib.theory.classical import THEORIES
from calib.theory.waves import BREAKING_STEEPNESS

# The highest seas are looked at in groups of these sizes, since a rule may bite only at the very top.
_GROUP_SIZES = (10, 30, 100, 300, 1000, 3000, 10_000)
_LARGEST_GROUP_SHARE = 0.25
# "Far more": this many rows and this share of the group, this many times the rest's share, and beyond chance.
_MIN_LOST = 3
_MIN_SHARE = 0.15
_TIMES_THE_REST = 3
_CHANCE_SDS = 4

# Rows pile up at the highest value if there are this many, and this many times as many as at each of the next.
_FEWEST_PILED = 5
_TIMES_THE_NEXT = 3
_NEXT_VALUES = 3
# A tail ends abruptly if so many of its highest values lie within this share of the rise that makes them e times
# rarer. They usually span three such rises, and next to never come this close by chance.
_HIGHEST = 11
_CROWDED = 0.25
# That rise is measured between these quantiles, in this many rows or more.
_TAIL = (0.9, 0.99)
_FEWEST_ROWS = 1000
# A limit on Hmax/Hs that is higher than this removes next to no true wave.
_HARMLESS_RATIO = 2.8

DEFAULT_MIN_HS = 0.5
MAX_HS = 25.0
PERIOD_RANGE = (0.3, 30.0)
# The most extreme wave on record stood about 2.9 times its Hs.
RATIO_RANGE = (1.0, 3.5)
# Open intervals. A value outside is void, but spoils its row only for a model that needs it.
PREDICTOR_RANGES = {
    "tp": (0.3, 45.0),
    "tm01": (0.3, 40.0),
    "te": (0.3, 45.0),
    "tz": (0.3, 40.0),
    "thmax": (0.3, 60.0),
    "epsilon": (0.0, 1.0),
    "nu": (0.0, 3.0),
    "qp": (0.0, 50.0),
    "peakedness": (0.0, 50.0),
    "kappa": (-1e-9, 1.0),
    "r": (-1e-9, 1.0),
    "rho": (-1 - 1e-9, 0.0),
    "direction": (-180.001, 360.001),
    "depth": (0.0, 11_000.0),
    "slope": (-1e-9, STEEPEST + 1e-6),
}
# No measured sea lies below these, and a relation that divides by such a value would hang on that one row.
PREDICTOR_FLOORS = {"epsilon": 0.15, "nu": 0.03, "qp": 0.5}
# Reasons that begin so are worked out from the values each time. Any other in `qc` came from the source.
RECOMPUTED = ("missing ", "impossible", "too calm", "estimated hmax", "excluded")
EXCLUDED = "excluded by you"
FILL_VALUE = "missing hs and period, as nines"
FLAGGED_HMAX = "flagged hmax"
# On H1/3 the ratio lies 6 % or more above Forristall's; on Hm0, within 3 % of it or below.
_H13_EXCESS = 1.04
# Hmax is withheld if it lacks in this share of the seas over this quantile, and this many times as often as in all.
_WITHHELD_SHARE = 0.1
_WITHHELD_QUANTILE = 0.99
_WITHHELD_TIMES = 3
_WITHHELD_MIN_ROWS = 1000

Reasons = dict[str, Array]


@dataclass(frozen=True)
class StormLoss:
    """Of the `highest` seas, whose Hs is `threshold` metres or more, the rows at `positions` were dropped."""

    positions: Array
    highest: int
    threshold: float
    share_of_rest: float

    def __str__(self) -> str:
        return (
            f"{len(self.positions):,} of the {self.highest:,} highest seas (Hs of {self.threshold:.1f} m or more), "
            f"against {self.share_of_rest:.1%} of the rest"
        )


def storm_loss(hs: Array, dropped: Array) -> StormLoss | None:
    """The group of highest seas in which the loss most exceeds chance, if far more is lost there than elsewhere."""
    known = np.flatnonzero(hs > 0)
    all_lost = dropped[known].sum()
    if all_lost < _MIN_LOST:
        return None
    most = min(max(_GROUP_SIZES), len(known))
    high = known[hs[known] >= np.partition(hs[known], -most)[-most]]
    falling = high[np.argsort(-hs[high], kind="stable")]
    worst = None
    worst_excess = 0.0
    for size in _GROUP_SIZES:
        if size > _LARGEST_GROUP_SHARE * len(known):
            break
        group = falling[:size]
        lost = group[dropped[group]]
        share_of_rest = float((all_lost - len(lost)) / (len(known) - size))
        expected = size * share_of_rest
        needed = max(_MIN_LOST, _MIN_SHARE * size, _TIMES_THE_REST * expected, expected + _CHANCE_SDS * expected**0.5)
        excess = (len(lost) - expected) / np.sqrt(size)
        if len(lost) >= needed and excess > worst_excess:
            worst = StormLoss(lost, size, float(hs[group[-1]]), share_of_rest)
            worst_excess = excess
    return worst


def piled_at_top(values: Array) -> int:
    """How many have the highest value, if that is far more than rounding would give; or else 0."""
    _, counts = np.unique(values, return_counts=True)
    below = counts[-1 - _NEXT_VALUES : -1]
    if len(below) and counts[-1] >= max(_FEWEST_PILED, _TIMES_THE_NEXT * below.mean()):
        return int(counts[-1])
    return 0


def _ends_abruptly(ratios: Array) -> bool:
    if len(ratios) < _FEWEST_ROWS:
        return False
    low, high = np.quantile(ratios, _TAIL)
    rise = (high - low) / np.log((1 - _TAIL[0]) / (1 - _TAIL[1]))
    highest = np.sort(ratios)[-_HIGHEST:]
    return bool(np.ptp(highest) <= _CROWDED * rise)


def _warn_of_ceilings(rows: pd.DataFrame) -> None:
    """Of a limit on the measured Hmax, in metres or as a multiple of Hs."""
    telling = telling_rows(column(rows, "hs"), column(rows, "hmax"))
    hmax = column(rows, "hmax")[telling]
    ratios = hmax / column(rows, "hs")[telling]
    piled = piled_at_top(hmax)
    if piled:
        warn(
            Code.HMAX_SATURATED,
            f"Hmax stops at {hmax.max():.2f} m in {piled:,} rows, as a saturated sensor or a range limit would leave "
            "it. A calibration on these data is then too low in storms. Keep only seas too low to reach that height.",
            MODERATE,
            hmax=hmax.max(),
            rows=piled,
        )
    if _ends_abruptly(ratios) and ratios.max() < _HARMLESS_RATIO:
        warn(
            Code.RATIO_FILTERED,
            f"Hmax/Hs stops short at {ratios.max():.2f}, as a quality filter would leave it. A calibration on these "
            "data then makes the rarest waves too low. Ask for the archive without that filter.",
            MODERATE,
            ratio=ratios.max(),
        )


@dataclass(frozen=True)
class Screened:
    rows: pd.DataFrame
    left_out: dict[str, int]


def _ratio(states: pd.DataFrame) -> Array:
    hs = column(states, "hs")
    hmax = column(states, "hmax")
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((hs > 0) & (hmax > 0), hmax / hs, np.nan)


def _absent(values: Array) -> Array:
    return np.isnan(values) | (values == 0)


def _faults(states: pd.DataFrame, with_hmax: bool) -> Reasons:
    """Our own rules. Without `with_hmax`, those that spoil only Hmax are left out."""
    hs = column(states, "hs")
    period = column(states, "tm02")
    hmax = column(states, "hmax")
    ratio = _ratio(states)
    shortest, longest = PERIOD_RANGE
    lowest, highest = RATIO_RANGE
    faults = {EXCLUDED: ruled(states, EXCLUDE), "missing hs": _absent(hs), "missing period": _absent(period)}
    faults[FILL_VALUE] = filled_sea_states(hs, period) & ~ruled(states, KEEP)
    if with_hmax:
        estimated = _absent(hmax) & (column(states, "hmax_estimate") > 0)
        faults["estimated hmax"] = estimated
        faults["missing hmax"] = _absent(hmax) & ~estimated
    faults["impossible hs"] = (hs < 0) | (hs > MAX_HS)
    faults["impossible period"] = (period != 0) & ((period < shortest) | (period > longest))
    faults["impossible steepness"] = (period > 0) & (column(states, "steepness") > BREAKING_STEEPNESS)
    # This one spoils the sea state too, since the fault may be a spike in Hs.
    faults["impossible: Hmax under Hs"] = (ratio <= lowest) | (hmax < 0)
    if with_hmax:
        faults[f"impossible: Hmax over {highest} Hs"] = ratio > highest
    return faults


def given_flags(states: pd.DataFrame) -> Reasons:
    """The reasons in `qc` that came from the source, and so cannot be worked out again."""
    flags: Reasons = {}
    codes, texts = pd.factorize(states["qc"])
    for code, text in enumerate(texts):
        for reason in text.split("; "):
            if reason != "ok" and not reason.startswith(RECOMPUTED):
                add_reason(flags, reason, codes == code)
    return flags


def add_reason(reasons: Reasons, reason: str, rows: Array) -> None:
    """Record that these rows fail for this reason, beside any that already do."""
    reasons[reason] = reasons[reason] | rows if reason in reasons else rows


def qc_text(reasons: Reasons, rows: int) -> Array:
    """For each row, "ok" or its reasons."""
    qc = np.empty(rows, object)
    qc[:] = "ok"
    spoiled = np.zeros(rows, bool)
    for reason, failed in reasons.items():
        qc[failed & spoiled] += "; " + reason
        qc[failed & ~spoiled] = reason
        spoiled |= failed
    return qc


def row_reasons(states: pd.DataFrame) -> Reasons:
    """Every reason for which rows fail, the source's and ours."""
    return given_flags(states) | _faults(states, has(states, "hmax"))


def row_qc(states: pd.DataFrame, min_hs: float | None = None) -> Array:
    """The `qc` column. Calm rows are marked only when a limit is given."""
    reasons = row_reasons(states)
    if min_hs is not None:
        reasons["too calm"] = column(states, "hs") < min_hs
    return qc_text(reasons, len(states))


def _reasons(states: pd.DataFrame, needs: Iterable[str], min_hs: float, observed: bool) -> Reasons:
    needs = list(needs)
    reasons: Reasons = {}
    for reason, failed in given_flags(states).items():
        # A bad Hmax alone leaves the sea state good.
        if observed or reason != FLAGGED_HMAX:
            reasons[reason if reason.startswith("flagged") else f"flagged: {reason}"] = failed
    reasons |= _faults(states, observed)
    for name in needs:
        if observed and name in PREDICTOR_FLOORS:
            reasons[f"impossible {name}"] = column(states, name) < PREDICTOR_FLOORS[name]
    reasons[f"too calm (Hs under {min_hs:g} m)"] = column(states, "hs") < min_hs
    for name in needs:
        if name != "hs":
            reasons[f"missing {name}"] = np.isnan(column(states, name))
    return reasons


def usable(
    states: pd.DataFrame, needs: Iterable[str] = (), min_hs: float = 0, *, observed: bool = True
) -> tuple[Array, dict[str, int]]:
    """Which rows to keep, and the others counted under the first reason that applies."""
    keep = np.ones(len(states), bool)
    left_out = {}
    for reason, failed in _reasons(states, needs, min_hs, observed).items():
        count = int((failed & keep).sum())
        if count:
            left_out[reason] = count
            keep &= ~failed
    return keep, left_out


def account(left_out: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in left_out.items())


def main_reasons(left_out: dict[str, int]) -> str:
    """In a few words: the commonest reason, and the source's flags however few rows they took."""
    kinds: Counter[str] = Counter()
    for reason, count in left_out.items():
        kind, *_ = re.split(r": | \(", reason)
        kinds["flagged" if kind.startswith("flagged") else kind] += count
    commonest = max(kinds, key=kinds.__getitem__)
    if len(kinds) == 1:
        return commonest
    return account({kind: count for kind, count in kinds.most_common() if kind in (commonest, "flagged")})


def rows_left_out(left_out: dict[str, int], total: int) -> str:
    return f"{sum(left_out.values()):,} of {total:,} rows left out ({main_reasons(left_out)})"


def screen(
    states: pd.DataFrame, needs: Iterable[str] = (), min_hs: float | None = None, least: int = MIN_ROWS
) -> Screened:
    """The rows on which a model can be fitted or scored against observed Hmax."""
    needs = list(needs)
    _require_measured_hmax(states)
    keep, left_out = usable(states, needs, DEFAULT_MIN_HS if min_hs is None else min_hs)
    if keep.sum() < least:
        raise CalibError(_too_few(states, int(keep.sum()), least, left_out))
    if left_out:
        note(
            Code.ROWS_LEFT_OUT,
            f"Used {keep.sum():,} of {len(states):,} rows. Left out: {account(left_out)}.",
            rows_left_out(left_out, len(states)),
            rows=len(states) - keep.sum(),
        )
    good, _ = usable(states, observed=False)
    rows = with_neighbours(states, good)[keep]
    _refuse_formula(rows)
    _check_definition(rows)
    _check_withheld(states, good)
    _warn_of_ceilings(rows)
    _check_predictors_in_storms(states, good, needs)
    return Screened(rows, left_out)


def _require_measured_hmax(states: pd.DataFrame) -> None:
    if has(states, "hmax"):
        return
    found = "no measured Hmax was found"
    if has(states, "hmax_estimate"):
        found += ": its Hmax is a model's estimate or a formula of Hs, and nothing can be learnt from that"
    raise CalibError(
        f"{source_names(states)}: {found}. Name a measured column with `columns=dict(hmax=NAME)`; "
        "without one, use predict or design with `model='reference'`."
    )


def _too_few(states: pd.DataFrame, kept: int, least: int, left_out: dict[str, int]) -> str:
    text = f"{source_names(states)}: only {kept} of {len(states):,} rows can be used, and this needs {least}"
    if not left_out:
        return f"{text}. Give more records, or use `model='reference'` as it is."
    advice = "Check the columns and units"
    if any(reason.startswith("too calm") for reason in left_out):
        advice += ", or lower `min_hs`"
    return f"{text} (left out: {account(left_out)}). {advice}."


def _refuse_formula(rows: pd.DataFrame) -> None:
    """Reading sets a formula aside. This guards a table whose Hmax was changed afterwards."""
    where = source_names(rows)
    sd = formula_sd(rows)
    if sd is not None:
        raise CalibError(
            f"{where}: the Hmax column is evidently a formula of Hs, not a measurement (Hmax/Hs has an sd of "
            f"{sd:.3f}; measured ratios have 0.12-0.17). Nothing can be learnt from it: name a measured column with "
            "`columns=dict(hmax=NAME)`, or use predict or design with `model='reference'`."
        )
    if len(rows) < MIN_ROWS:
        return
    remedy = "Check the column, or name another with `columns`."
    if np.ptp(column(rows, "hs")) == 0:
        warn(Code.HS_CONSTANT, f"{where}: hs is constant. {remedy}", LARGE)
    if np.ptp(column(rows, "hmax")) == 0:
        raise CalibError(f"{where}: hmax is constant. {remedy}")


def _check_definition(rows: pd.DataFrame) -> None:
    if "hs_definition" not in conventions_of(rows).assumed:
        return
    ratio = _ratio(rows)
    waves = column(rows, "record_length") / column(rows, "tm02")
    expected = THEORIES["forristall"].distribution({}, waves).mean()
    excess = ratio / expected
    standard_error = excess.std() / np.sqrt(len(excess))
    if excess.mean() - standard_error > _H13_EXCESS:
        warn(
            Code.HS_LOOKS_LIKE_H13,
            f"Hs was taken as Hm0, but the mean Hmax/Hs of {ratio.mean():.2f} looks like H1/3 (Hm0 would give "
            f"about {expected.mean():.2f}). Settle it with `hs_definition='h13'` or hm0.",
            MODERATE,
            ratio=ratio.mean(),
            expected=expected.mean(),
        )


def _check_withheld(states: pd.DataFrame, good: Array) -> None:
    """An archive that withholds Hmax in storms may be withholding the largest waves."""
    hs = column(states, "hs")[good]
    if len(hs) < _WITHHELD_MIN_ROWS:
        return
    absent = np.isnan(column(states, "hmax"))[good]
    in_storms = absent[hs >= np.quantile(hs, _WITHHELD_QUANTILE)].mean()
    if in_storms > _WITHHELD_SHARE and in_storms > _WITHHELD_TIMES * absent.mean():
        warn(
            Code.HMAX_WITHHELD,
            f"Hmax is missing in {in_storms:.0%} of the highest 1 % of sea states, against {absent.mean():.1%} of "
            "all. If the largest waves were the ones removed, a calibration on these data is too low in storms.",
            MODERATE,
            share_in_storms=in_storms,
        )


def _check_predictors_in_storms(states: pd.DataFrame, good: Array, needs: list[str]) -> None:
    hs = column(states, "hs")[good]
    for name in needs:
        loss = storm_loss(hs, np.isnan(column(states, name))[good])
        if loss:
            warn(
                Code.PREDICTOR_MISSING_IN_STORMS,
                f"The model needs {name}, which is missing in {loss}. A model that does without {name} keeps them.",
                MODERATE,
                predictor=name,
            )
