"""The section on the data: what was used, when it was observed, and how it is distributed."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from calib import figures
from calib.evaluate.comparison import Comparison
from calib.longterm.study import SiteStudy
from calib.report.blocks import Block, Items, Picture, Pictures, Table, Text, heading, lacks
from calib.report.sections.summary import span_of
from calib.states.rulings import rulings_of
from calib.states.screening import usable
from calib.states.table import conventions_of, has
from calib.support.arrays import Array
from calib.support.codes import Code
from calib.support.messages import DETAIL, NO_REACH, Level, Message, Messages

_OF_HEIGHTS = {"hmax": "Hmax", "hs": "Hs"}
_OF_PERIODS = {"N": "N", "tp": "Tp"}
_DRAWN = ["time", "hs", "tm02", "tp", "record_length"]
_LEAST_ROWS = 20
_SCREENING = (("rows", "{reason}"), ("count", "{count:,}"), ("share", "{share:.1%}"))
_RULINGS = (("ruling", "{verdict}"), ("times (UTC)", "{times}"), ("rows", "{rows:,}"), ("highest Hs (m)", "{hs:.1f}"))


def _screening_table(caption: str, total: int, left_out: dict[str, int]) -> Table:
    counts = {"used": total - sum(left_out.values())}
    counts |= {f"left out: {reason}": count for reason, count in left_out.items()}
    rows = [{"reason": reason, "count": count, "share": count / total} for reason, count in counts.items()]
    return Table.of("screening", caption, _SCREENING, rows, style="wraps")


def _figures(states: pd.DataFrame, good: Array, has_own_periods: bool) -> Iterator[Block]:
    # Each picture holds its rows until it is drawn, so only the columns that it shows are copied.
    rows = states.loc[good, states.columns.intersection(_DRAWN)]
    with_hmax = states.loc[usable(states)[0], states.columns.intersection(["hmax"])]
    pictures = []
    if has(rows, "time") and rows["time"].nunique() > 1:
        pictures.append(Picture("coverage", "Coverage in time.", partial(figures.coverage, states=rows)))
    else:
        yield lacks("Coverage in time needs a time column.")
    distributions = _OF_HEIGHTS | _OF_PERIODS if has_own_periods else _OF_HEIGHTS
    for name, text in distributions.items():
        own = with_hmax if name == "hmax" else rows
        if len(own) >= _LEAST_ROWS and (name == "N" or has(own, name)):
            draw = partial(figures.distribution, states=own, name=name)
            pictures.append(Picture(f"distribution-{name}", f"Distribution of {text}, with its 90% band.", draw))
        else:
            yield lacks(f"The distribution of {text} needs {_LEAST_ROWS} or more records that have it.")
    yield Pictures(pictures)


def _is_detail(message: Message) -> bool:
    """A note that assumes nothing, or a warning that cannot change the answer."""
    return message.short == DETAIL if message.level is Level.NOTE else message.reach == NO_REACH


def assumption_blocks(said: Messages) -> Iterator[Block]:
    """The notes that assume something or leave something out. The rest are with the data."""
    notes = [each.text for each in said.at(Level.NOTE) if not _is_detail(each)]
    if notes:
        yield Items(notes)


def data_blocks(site: SiteStudy, said: Messages, with_figures: bool) -> Iterator[Block]:
    states = site.states
    good, left_out = usable(states, observed=False)
    caption = "The rows that could be used as sea states"
    if isinstance(site.compared, Comparison) and site.measured is None:
        left_out = site.compared.data.left_out
        caption = "The rows that the wave-height distributions were tested on"
    yield Text(f"{len(states):,} records{span_of(states)}. {conventions_of(states)}.")
    yield _screening_table(caption, len(states), left_out)
    rulings = rulings_of(states)
    if rulings:
        yield Table.of("rulings", "Your rulings on records and storms", _RULINGS, rulings)
    if with_figures:
        has_own_periods = all(each.code not in (Code.PERIODS_FROM_CAMPAIGN, Code.PERIODS_ASSUMED) for each in said)
        yield from _figures(states, good, has_own_periods)
    details = [each.text for each in said if _is_detail(each)]
    if details:
        yield heading("Further remarks on the reading and the fits")
        yield Items(details)
