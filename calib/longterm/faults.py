"""What is wrong in a series that no single row shows: a frozen sensor and false storms. And ice, which is not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.states.falsestorms import Suspect, suspect_storms
from calib.states.fills import coded_heights, frozen_runs
from calib.states.rulings import EXCLUDE, KEEP, ruled, span_text
from calib.states.table import column, epoch_seconds, is_hindcast
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import LARGE, MODERATE, SLIGHT, note, note_or_warn, warn
from calib.support.units import DAY
from calib.theory.waves import steady_period

# The ice's edge is drawn at this cover. Models stop computing waves at 0.3 or more.
_ICE_EDGE = 0.15
# The Hs in metres that stands for the calm under ice.
_CALM = 0.05
# One false storm may hide the next, so the series is looked at again, this many times in all.
_PASSES = 3
_NAMED = 5
_SHORT_FREEZE = 3 * DAY


@dataclass(frozen=True)
class SuspectStorm:
    """`times` are as `exclude` and `keep` take them, and `time` is that of the highest row.

    `left_out` says that it cannot be a storm. Otherwise it is doubtful, and stays in.
    """

    times: str
    time: pd.Timestamp
    rows: int
    hs: float
    left_out: bool
    why: str

    @classmethod
    def of(cls, suspect: Suspect, own: pd.DataFrame) -> "SuspectStorm":
        peak = own.iloc[own["hs"].argmax()]
        return cls(span_text(own["time"]), peak["time"], len(own), peak["hs"], suspect.is_false, suspect.why)

    def __str__(self) -> str:
        count = f", {self.rows:,} rows" if self.rows > 1 else ""
        return f"{self.hs:.1f} m at {self.time:%Y-%m-%d %H:%M}{count} ({self.why})"


@dataclass(frozen=True)
class Faults:
    """Of rows in time order. `sound` says which stay, and `frozen` has the rows of each run that stood still."""

    sound: Array
    frozen: list[pd.DataFrame]
    coded: pd.DataFrame
    suspects: list[SuspectStorm]

    @property
    def left_out(self) -> dict[str, int]:
        false_rows = [each.rows for each in self.suspects if each.left_out]
        frozen = sum(map(len, self.frozen))
        lone = false_rows.count(1)
        in_storms = int(np.sum(~self.sound)) - frozen - len(self.coded) - lone
        return {
            "of a frozen sensor": frozen,
            "with a code for Hs": len(self.coded),
            "lone spikes in Hs": lone,
            "in false storms": in_storms,
        }


def faults_in(rows: pd.DataFrame, storms_only: bool = False) -> Faults:
    """`rows` are in time order, each with an Hs and a Tm02. What the user ruled to keep is above suspicion."""
    kept = ruled(rows, KEEP)
    rows = rows[["time", "hs", "tm02"]]
    seconds, hs, period = epoch_seconds(rows), column(rows, "hs"), column(rows, "tm02")
    sound = np.ones(len(rows), bool)
    runs = [] if storms_only else [run for run in frozen_runs(seconds, hs, period) if not kept[run].any()]
    for run in runs:
        sound[run] = False
    coded = coded_heights(hs, period) & sound & ~kept
    sound &= ~coded
    false: list[SuspectStorm] = []
    for _ in range(_PASSES):
        at = np.flatnonzero(sound)
        found = suspect_storms(seconds[at], hs[at], period[at], storms_only)
        found = [each for each in found if not kept[at[each.rows]].any()]
        told = [SuspectStorm.of(each, rows.iloc[at[each.rows]]) for each in found]
        false += [each for each in told if each.left_out]
        for each in found:
            sound[at[each.rows]] &= not each.is_false
        if not any(each.is_false for each in found):
            break
    false.sort(key=lambda each: -each.hs)
    return Faults(
        sound, [rows.iloc[run] for run in runs], rows[coded], false + [each for each in told if not each.left_out]
    )


def _tell_of_frozen(runs: list[pd.DataFrame]) -> None:
    longest = max(runs, key=lambda run: np.ptp(epoch_seconds(run)))
    times = longest["time"]
    rows = sum(map(len, runs))
    others = f", and in {len(runs) - 1} more runs" if len(runs) > 2 else ", and once more" * (len(runs) - 1)
    is_long = sum(np.ptp(epoch_seconds(run)) for run in runs) > _SHORT_FREEZE
    note_or_warn(
        Code.SENSOR_FROZEN,
        f"Hs stands still at {longest['hs'].iloc[0]:.2f} m from {times.min():%Y-%m-%d %H:%M} to "
        f"{times.max():%Y-%m-%d %H:%M}{others}, as a frozen sensor leaves it. Those {rows:,} rows count as an outage. "
        f"If the sea was so, give `keep={span_text(times)!r}`.",
        f"{rows:,} rows of a frozen sensor",
        SLIGHT,
        serious=is_long,
        rows=rows,
        time=times.min(),
    )


def _tell_of_false(false: list[SuspectStorm]) -> None:
    worst = false[0]
    kind = "Lone spikes in Hs" if all(each.rows == 1 for each in false) else "False storms"
    more = f"; and {len(false) - _NAMED} lower" if len(false) > _NAMED else ""
    warn(
        Code.HS_SPIKES,
        f"{kind} were left out: {'; '.join(map(str, false[:_NAMED]))}{more}. If one is real, give its times, as "
        f"`keep={worst.times!r}`.",
        MODERATE,
        rows=sum(each.rows for each in false),
        hs=worst.hs,
        time=worst.time,
    )


def _tell_of_codes(rows: pd.DataFrame) -> None:
    values = " or ".join(f"{hs:g}" for hs in rows["hs"].unique()[:_NAMED])
    warn(
        Code.HS_CODES,
        f"Hs is exactly {values} m in {len(rows):,} rows, first at {rows['time'].iloc[0]:%Y-%m-%d %H:%M}. That seems a "
        "code, so they count as an outage. If they were measured, give their times to `keep`.",
        MODERATE,
        rows=len(rows),
    )


def _tell_of_doubtful(doubtful: list[SuspectStorm]) -> None:
    worst = doubtful[0]
    warn(
        Code.STORM_DOUBTFUL,
        f"Among the highest storms, these are doubtful and stay in: {'; '.join(map(str, doubtful))}. Check each, then "
        f"give its times to `keep`, or as `exclude={worst.times!r}`.",
        LARGE,
        hs=worst.hs,
        time=worst.time,
    )


def tell_of_faults(faults: Faults) -> None:
    false = [each for each in faults.suspects if each.left_out]
    doubtful = [each for each in faults.suspects if not each.left_out]
    if faults.frozen:
        _tell_of_frozen(faults.frozen)
    if len(faults.coded):
        _tell_of_codes(faults.coded)
    if false:
        _tell_of_false(false)
    if doubtful:
        _tell_of_doubtful(doubtful)


def without_waves(states: pd.DataFrame) -> Array:
    """The rows in which ice covers the sea, or a model's sea is flat. An instrument's 0 is an outage."""
    hs = column(states, "hs")
    no_waves = ~(hs > 0) | (~(column(states, "tm02") > 0) & (hs <= _CALM))
    is_calm = (no_waves & (column(states, "ice") >= _ICE_EDGE)) | ((hs == 0) & is_hindcast(states))
    return is_calm & states["time"].notna().to_numpy() & ~ruled(states, EXCLUDE)


def with_calms(rows: pd.DataFrame, iced: pd.DataFrame, needs: tuple[str, ...]) -> pd.DataFrame:
    """Both in time order, with a calm in each iced row. Its predictors cannot matter, and are the usual ones."""
    note(
        Code.ICE_IS_CALM,
        f"{len(iced):,} rows have no waves, under ice or in a model's flat sea. They count as calm, not as an outage.",
        f"{len(iced):,} rows with no waves count as calm",
        rows=len(iced),
    )
    usual = {name: rows[name].median() for name in needs if name in rows}
    calm = iced.assign(**usual).assign(hs=_CALM, tm02=steady_period(np.array(_CALM)), qc="ok")
    both = pd.concat([rows, calm]).sort_values("time", kind="stable").drop_duplicates("time")
    both.attrs = rows.attrs
    return both
