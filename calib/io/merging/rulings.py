"""Applying the user's rulings to the merged rows, and refusing a change of unit that none of them covers."""

import numpy as np
import pandas as pd

from calib.io.merging.flags import FILE
from calib.states.rulings import EXCLUDE, KEEP, Span, ruled, span_text
from calib.states.screening import account, given_flags, usable
from calib.states.storms import site_numbers
from calib.states.table import column, epoch_seconds, has
from calib.states.unitchange import unit_change
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, note, warn


def _tell_of(span: Span, rows: pd.DataFrame) -> None:
    asked = f"`{span.verdict}={span.text!r}`"
    if rows.empty:
        warn(Code.RULING_UNUSED, f"{asked} covers no row. Its times are in UTC.", MODERATE, times=span.text)
        return
    count = f"{len(rows):,} row{'s' * (len(rows) > 1)}"
    hs = pd.Series(column(rows, "hs")).max()
    done = "left out" if span.verdict == EXCLUDE else "trusts"
    text = f"{asked} {done} {count}" + ("." if np.isnan(hs) else f", with Hs up to {hs:.1f} m.")
    _, left_out = usable(rows, observed=False)
    if span.verdict == KEEP and left_out:
        text += f" No ruling can keep {account(left_out)}."
    short = f"{count} {'excluded' if span.verdict == EXCLUDE else 'kept'} by you"
    note(Code.RULING, text, short, verdict=span.verdict, times=span.text, rows=len(rows))


def apply_rulings(frame: pd.DataFrame, spans: list[Span], label: str) -> None:
    """In place. A row that is kept loses its source's flags."""
    if "ruling" in frame:
        frame["ruling"] = frame["ruling"].fillna("")
    if not spans:
        return
    if not has(frame, "time"):
        raise CalibError(f"{label}: `{spans[0].verdict}` needs times. Name them with `columns=dict(time=NAME)`.")
    rulings = frame["ruling"].to_numpy(object, copy=True) if "ruling" in frame else np.full(len(frame), "", object)
    for span in spans:
        rulings[frame["time"].between(span.first, span.last).to_numpy()] = str(span)
    frame["ruling"] = rulings
    frame["qc"] = frame["qc"].mask(ruled(frame, KEEP), "ok")
    for span in spans:
        _tell_of(span, frame[rulings == str(span)])


def refuse_unit_change(frame: pd.DataFrame) -> None:
    if not has(frame, "time"):
        return
    seconds = epoch_seconds(frame)
    passed_over = [np.isnan(seconds), ruled(frame, EXCLUDE), ruled(frame, KEEP), *given_flags(frame).values()]
    judged = np.flatnonzero(~np.any(passed_over, axis=0))
    if not len(judged):
        return
    sites = site_numbers(frame)[judged]
    in_order = judged[np.lexsort((seconds[judged], sites))]
    hs = column(frame, "hs")
    period = column(frame, "tm02")
    for own in np.split(in_order, np.cumsum(np.bincount(sites))[:-1]):
        # Where the series has periods, a row with none is left out anyway.
        has_period = period[own] > 0
        used = own[has_period] if 2 * has_period.sum() > len(own) else own
        change = unit_change(seconds[used], hs[used], period[used])
        if change is None:
            continue
        rows = frame.iloc[used[change.rows]]
        times = rows["time"]
        raise CalibError(
            f"{rows[FILE].iloc[0]}: from {times.min():%Y-%m-%d %H:%M} to {times.max():%Y-%m-%d %H:%M}, Hs is about "
            f"{change.factor:.3g} times what it is at other times, as a change between metres and {change.unit} would "
            f"make it. Put all heights in one unit, or give `exclude={span_text(times)!r}`. If they are real, give "
            "those times to `keep`."
        )
