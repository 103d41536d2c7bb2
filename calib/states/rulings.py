"""The user's rulings on records and storms. Each stands in its rows' `ruling` cells, so a written table keeps it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from calib.states.table import column
from calib.support.arrays import Array
from calib.support.messages import CalibError

EXCLUDE = "exclude"
KEEP = "keep"
_ISO_TIME = re.compile(r"\d{4}(-\d\d(-\d\d([T ]\d\d(:\d\d){0,2}Z?)?)?)?")


@dataclass(frozen=True)
class Span:
    """The times that a ruling covers. An end such as 2004-09-17 takes in that whole day."""

    verdict: str
    text: str
    first: pd.Timestamp
    last: pd.Timestamp

    @classmethod
    def of(cls, verdict: str, given: object) -> "Span":
        ends = [end.strip() for end in str(given).split("/")]
        try:
            if len(ends) > 2 or not all(map(_ISO_TIME.fullmatch, ends)):
                raise ValueError
            periods = [_period(end.rstrip("Z")) for end in ends]
            first, last = periods[0].start_time, periods[-1].end_time
        except ValueError:
            raise CalibError(
                f"`{verdict}={str(given)!r}` is not a time. Give FROM/TO in UTC, year first, as 2004-09-15/2004-09-17 "
                "or 2004-09-15T18:00/2004-09-16T06:00; or one day alone."
            ) from None
        if last < first:
            raise CalibError(f"`{verdict}={str(given)!r}` ends before it begins. Give the earlier time first.")
        return cls(verdict, "/".join(ends), first, last)

    def __str__(self) -> str:
        return f"{self.verdict} {self.text}"


def _period(time: str) -> pd.Period:
    """A year, a month, a day, an hour, a minute or a second, by how much is written."""
    fields = [int(each) for each in re.findall(r"\d+", time)]
    start = datetime(*(fields + [1, 1][len(fields) - 1 :]))  # type: ignore[arg-type]
    return pd.Period(start, ("Y", "M", "D", "h", "min", "s")[len(fields) - 1])


def spans_of(exclude: str | Sequence[str] | None, keep: str | Sequence[str] | None) -> list[Span]:
    """The longest first, so that a ruling on a day overrules one on its month."""
    spans = []
    for verdict, given in ((EXCLUDE, exclude), (KEEP, keep)):
        listed = given if isinstance(given, list | tuple) else [] if given is None else [given]
        spans += [Span.of(verdict, each) for each in listed]
    excluded = {(span.first, span.last) for span in spans if span.verdict == EXCLUDE}
    for span in spans:
        if span.verdict == KEEP and (span.first, span.last) in excluded:
            raise CalibError(f"{span.text} is given both to `exclude` and to `keep`. Drop one of them.")
    return sorted(spans, key=lambda span: span.first - span.last)


def ruled(states: pd.DataFrame, verdict: str) -> Array:
    """Which rows have this verdict."""
    if "ruling" not in states:
        return np.zeros(len(states), bool)
    codes, texts = pd.factorize(states["ruling"], use_na_sentinel=False)
    return np.array([str(text).startswith(f"{verdict} ") for text in texts], bool)[codes]


def span_text(times: pd.Series) -> str:
    """These rows' times, as a ruling takes them."""
    return "/".join(dict.fromkeys(f"{time:%Y-%m-%dT%H:%M}" for time in (times.min(), times.max())))


@dataclass(frozen=True)
class Ruling:
    """A `verdict` of "exclude" or "keep" on these `times`, with the number of its rows and their highest Hs."""

    verdict: str
    times: str
    rows: int
    hs: float


def rulings_of(states: pd.DataFrame) -> list[Ruling]:
    rows = states[ruled(states, EXCLUDE) | ruled(states, KEEP)]
    if rows.empty:
        return []
    groups = pd.Series(column(rows, "hs")).groupby(rows["ruling"].to_numpy(), sort=False)
    found = []
    for text, hs in groups:
        verdict, _, times = str(text).partition(" ")
        found.append(Ruling(verdict, times, len(hs), hs.max()))
    return found
