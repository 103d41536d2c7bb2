"""Which rows may be used, and an account of those that may not."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.states.storms import with_neighbours
from calib.states.table import column, conventions_of, has, source_names
from calib.support.arrays import Array
from calib.support.messages import CalibError, note, warn
from calib.theory.laws import THEORIES
from calib.theory.waves import BREAKING_STEEPNESS

DEFAULT_MIN_HS = 0.5
MAX_HS = 25.0
PERIOD_RANGE = (0.3, 30.0)
# The most extreme wave on record stood about 2.9 times its Hs.
RATIO_RANGE = (1.0, 3.5)
# Measured ratios scatter with an sd of 0.12 or more.
FORMULA_SD = 0.05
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
}
# No measured sea lies below these, and a relation that divides by such a value would hang on that one row.
PREDICTOR_FLOORS = {"epsilon": 0.15, "nu": 0.03, "qp": 0.5}
_RECOMPUTED = ("missing", "impossible", "too calm")


@dataclass(frozen=True)
class Screened:
    rows: pd.DataFrame
    left_out: dict[str, int]


def _faults(states: pd.DataFrame, with_hmax: bool) -> dict[str, Array]:
    hs, period, hmax = (column(states, name) for name in ("hs", "tm02", "hmax"))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where((hs > 0) & (hmax > 0), hmax / hs, np.nan)
    faults = {
        "missing hs": np.isnan(hs) | (hs == 0),
        "missing period": np.isnan(period) | (period == 0),
        "missing hmax": (np.isnan(hmax) | (hmax == 0)) & with_hmax,
        "impossible hs": (hs < 0) | (hs > MAX_HS),
        "impossible period": (period != 0) & ((period < PERIOD_RANGE[0]) | (period > PERIOD_RANGE[1])),
        "impossible steepness": (period > 0) & (column(states, "steepness") > BREAKING_STEEPNESS),
        "impossible: Hmax under Hs": (ratio <= RATIO_RANGE[0]) | (hmax < 0),
        f"impossible: Hmax over {RATIO_RANGE[1]} Hs": ratio > RATIO_RANGE[1],
    }
    return faults


def _given_flags(states: pd.DataFrame) -> dict[str, Array]:
    """The reasons in `qc` that came from the source, and so cannot be worked out again."""
    flags: dict[str, Array] = {}
    codes, texts = pd.factorize(states["qc"])
    for code, text in enumerate(texts):
        for reason in text.split("; "):
            if reason != "ok" and not reason.startswith(_RECOMPUTED):
                flags[reason] = flags.get(reason, False) | (codes == code)
    return flags


def qc_text(reasons: dict[str, Array], rows: int) -> Array:
    """For each row, "ok" or its reasons."""
    qc = np.full(rows, "ok", object)
    spoiled = np.zeros(rows, bool)
    for reason, failed in reasons.items():
        qc[failed & spoiled] += "; " + reason
        qc[failed & ~spoiled] = reason
        spoiled |= failed
    return qc


def row_qc(states: pd.DataFrame, min_hs: float | None = None) -> Array:
    """The `qc` column. Calm rows are marked only when a limit is given."""
    reasons = _given_flags(states) | _faults(states, has(states, "hmax"))
    if min_hs is not None:
        reasons["too calm"] = column(states, "hs") < min_hs
    return qc_text(reasons, len(states))


def _reasons(states: pd.DataFrame, needs: Iterable[str], min_hs: float, observed: bool) -> dict[str, Array]:
    reasons = {
        reason if reason.startswith("flagged") else f"flagged: {reason}": failed
        for reason, failed in _given_flags(states).items()
    } | _faults(states, observed)
    if not observed:
        # A bad Hmax alone leaves the sea state good. One under Hs may be a spike in Hs.
        reasons = {name: failed for name, failed in reasons.items() if "hmax" not in name and "over" not in name}
    else:
        reasons |= {
            f"impossible {name}": column(states, name) < PREDICTOR_FLOORS[name]
            for name in needs
            if name in PREDICTOR_FLOORS
        }
    reasons[f"too calm (Hs under {min_hs:g} m)"] = column(states, "hs") < min_hs
    return reasons | {f"missing {name}": np.isnan(column(states, name)) for name in needs if name != "hs"}


def usable(
    states: pd.DataFrame, needs: Iterable[str] = (), min_hs: float = 0, *, observed: bool = True
) -> tuple[Array, dict[str, int]]:
    """Which rows to keep, and the others counted under the first reason that applies."""
    keep, left_out = np.ones(len(states), bool), {}
    for reason, failed in _reasons(states, needs, min_hs, observed).items():
        if count := int((failed & keep).sum()):
            left_out[reason] = count
            keep &= ~failed
    return keep, left_out


def account(left_out: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in left_out.items())


def screen(states: pd.DataFrame, needs: Iterable[str] = (), min_hs: float | None = None, least: int = 20) -> Screened:
    """The rows on which a model can be fitted or scored against observed Hmax."""
    where = source_names(states)
    if not has(states, "hmax"):
        raise CalibError(
            f"{where}: no measured Hmax was found. Name its column with --column hmax=NAME; "
            "without one, use predict or design with --model reference."
        )
    keep, left_out = usable(states, needs, DEFAULT_MIN_HS if min_hs is None else min_hs)
    if keep.sum() < least:
        advice = "Check the columns and units" if left_out else "Give more records, or use --model reference as it is"
        raise CalibError(
            f"{where}: only {keep.sum()} of {len(states):,} rows can be used, and this needs {least}"
            + (f" (left out: {account(left_out)})" if left_out else "")
            + f". {advice}{', or lower --min-hs' * any('calm' in reason for reason in left_out)}."
        )
    if left_out:
        note(f"Used {keep.sum():,} of {len(states):,} rows. Left out: {account(left_out)}.")
    good = usable(states, observed=False)[0]
    rows = with_neighbours(states, good)[keep]
    _refuse_formula(rows)
    _check_definition(rows)
    _check_withheld(states, good)
    return Screened(rows, left_out)


def formula_sd(states: pd.DataFrame) -> float | None:
    """The sd of Hmax/Hs if it is too small for a measurement, else None."""
    hs, hmax = column(states, "hs"), column(states, "hmax")
    known = (hs > 0) & (hmax > 0)
    if known.sum() < 20:
        return None
    low, high = np.quantile(hmax[known] / hs[known], [0.16, 0.84])
    return (high - low) / 2 if (high - low) / 2 < FORMULA_SD else None


def formula_message(states: pd.DataFrame, sd: float) -> str:
    return (
        f"{source_names(states)}: the Hmax column is evidently a formula of Hs, not a measurement "
        f"(Hmax/Hs has an sd of {sd:.3f}; measured ratios have 0.12-0.17)."
    )


def _refuse_formula(rows: pd.DataFrame) -> None:
    if (sd := formula_sd(rows)) is not None:
        raise CalibError(
            formula_message(rows, sd) + " Nothing can be learnt from it: name a measured column with "
            "--column hmax=NAME, or use predict or design with --model reference."
        )
    for name in ("hs", "hmax"):
        if len(rows) >= 20 and np.ptp(column(rows, name)) == 0:
            text = f"{source_names(rows)}: {name} is constant. Check the column, or name another with --column."
            if name == "hmax":
                raise CalibError(text)
            warn(text)


def _check_definition(rows: pd.DataFrame) -> None:
    conventions = conventions_of(rows)
    if "hs_definition" not in conventions.assumed:
        return
    ratio = column(rows, "hmax") / column(rows, "hs")
    expected = THEORIES["forristall"].law({}, column(rows, "record_length") / column(rows, "tm02")).mean()
    excess = ratio / expected
    # On H1/3 the ratio lies 6 % or more above Forristall's; on Hm0, within 3 % of it or below.
    if excess.mean() - excess.std() / np.sqrt(len(excess)) > 1.04:
        warn(
            f"Hs was taken as Hm0, but the mean Hmax/Hs of {ratio.mean():.2f} looks like H1/3 (Hm0 would give "
            f"about {expected.mean():.2f}). Settle it with --hs-definition h13 or hm0."
        )


def _check_withheld(states: pd.DataFrame, good: Array) -> None:
    """An archive that withholds Hmax in storms may be withholding the largest waves."""
    hs, absent = column(states, "hs")[good], np.isnan(column(states, "hmax"))[good]
    if len(hs) < 1000:
        return
    highest = absent[hs >= np.quantile(hs, 0.99)].mean()
    if highest > 0.1 and highest > 3 * absent.mean():
        warn(
            f"Hmax is missing in {highest:.0%} of the highest 1 % of sea states, against {absent.mean():.1%} of "
            "all. If the largest waves were the ones removed, a calibration on these data is too low in storms."
        )
