"""The section on the data: what was used, when it was observed, and how it is distributed."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from calib import figures
from calib.design.study import SiteStudy, Study
from calib.evaluate.comparison.compare import Comparison
from calib.report.blocks import Block, Items, Picture, Pictures, Table, Text, lacks
from calib.states.screening import usable
from calib.states.table import conventions_of, has

_DISTRIBUTIONS = {"hmax": "Hmax", "hs": "Hs", "N": "N", "tp": "Tp"}
_LEAST_ROWS = 20
_SCREENING = (("rows", "{reason}"), ("count", "{count:,}"), ("share", "{share:.1%}"))


def _span(states: pd.DataFrame) -> str:
    if has(states, "time"):
        return f" from {states['time'].min():%Y-%m-%d} to {states['time'].max():%Y-%m-%d}"
    return ", with no times"


def _screening_table(total: int, left_out: dict[str, int]) -> Table:
    counts = {"used": total - sum(left_out.values())}
    counts |= {f"left out: {reason}": count for reason, count in left_out.items()}
    rows = [{"reason": reason, "count": count, "share": count / total} for reason, count in counts.items()]
    return Table.of("screening", "What was used, and what was left out", _SCREENING, rows, wraps=True)


def _figures(rows: pd.DataFrame) -> Iterator[Block]:
    pictures = []
    if has(rows, "time") and rows["time"].nunique() > 1:
        pictures.append(Picture("coverage", "Coverage in time.", partial(figures.coverage, states=rows)))
    else:
        yield lacks("Coverage in time needs a time column.")
    for name, text in _DISTRIBUTIONS.items():
        own = rows[usable(rows)[0]] if name == "hmax" else rows
        if len(own) >= _LEAST_ROWS and (name == "N" or has(own, name)):
            draw = partial(figures.distribution, states=own, name=name)
            pictures.append(Picture(f"distribution-{name}", f"Distribution of {text}, with its 90% band.", draw))
        else:
            yield lacks(f"The distribution of {text} needs {_LEAST_ROWS} or more records that have it.")
    yield Pictures(pictures)


def data_blocks(site: SiteStudy, study: Study) -> Iterator[Block]:
    states = site.states
    good, left_out = usable(states, observed=False)
    if isinstance(site.compared, Comparison) and site.measured is None:
        left_out = site.compared.data.left_out
    yield Text(f"{len(states):,} records{_span(states)}. {conventions_of(states)}.")
    yield _screening_table(len(states), left_out)
    yield Items([*study.reading.notes, *site.messages.notes])
    yield from _figures(states[good])
