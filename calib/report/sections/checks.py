"""The section that compares the models and checks them."""

from collections.abc import Iterator
from functools import partial

from calib import figures
from calib.evaluate.comparison import Comparison
from calib.evaluate.scoring import TAIL_CHANCES
from calib.report import tables, wording
from calib.report.blocks import Block, Picture, Pictures, Table, Text, heading, lacks

_LEAST_STORMS = 3
_COLUMNS = (
    "In the next two tables, the bias is the mean of each record's error as a share of its measured wave. Low waves "
    "weigh more in that, so a right law has a bias near +0.7%. It also holds 90% of the measured waves in its 90% "
    "range, and has its 1% and 0.1% levels exceeded just that often. More often is unsafe. “Behind” is the gap to "
    "the best law, ± one standard error, and “by blocks” is that gap on the five blocks of time."
)
_DIAGNOSTICS = (
    ("model", "{name}"),
    ("sampler", "{sampler}"),
    ("Pareto k", "{khat:.2f}"),
    ("R-hat", "{rhat:.3f}"),
    ("effective draws", "{ess:.0f}"),
    ("divergences", "{divergences}"),
    ("check", "{check}"),
)


def _figures(compared: Comparison) -> Iterator[Block]:
    names = [name for name in (compared.recommended, "forristall", "rayleigh") if name in compared.scored]
    checks = {name: compared.scored[name].held_out for name in names}
    ranking = partial(figures.comparison, table=compared.table)
    flatness = partial(figures.pit_histogram, counts={name: each.pit_counts for name, each in checks.items()})
    shares = {name: each.tail_shares for name, each in checks.items()}
    tail = partial(figures.tail_check, chances=TAIL_CHANCES, shares=shares, count=len(compared.data.rows))
    pit_caption = "The PIT of each record's Hmax. A right law is flat."
    pictures = [
        Picture(
            "comparison", "How far each law trails the best over all records, in nats, ± two standard errors.", ranking
        ),
        Picture("pit", pit_caption, flatness),
        Picture("tail", "The tail. Above 1, large waves come more often than the law says.", tail),
    ]
    if checks[compared.recommended].storms.n >= _LEAST_STORMS:
        storms = partial(figures.storm_check, pits={name: each.storm_pits for name, each in checks.items()})
        caption = "Storms. A curve above the band overrates their largest waves; one below it is unsafe."
        pictures.append(Picture("storms", caption, storms))
    else:
        yield lacks("The storm check needs times, and three or more storms.")
    yield Pictures(pictures)


def _diagnostics_table(compared: Comparison) -> Table:
    rows = [
        {"name": name, **fit.diagnostics, "check": "passed" if fit.diagnostics["passed"] else "FAILED"}
        for name, fit in compared.fits.items()
    ]
    caption = "The check passes when Pareto k is 0.7 or less, or the weights are nearly equal"
    return Table.of("diagnostics", caption, _DIAGNOSTICS, rows)


def checks_blocks(compared: Comparison, choice: str) -> Iterator[Block]:
    table = compared.table.reset_index()
    yield Text(
        f"Each law, or model, predicts the largest wave of the same {len(compared.data.rows):,} records. The series "
        "is cut into five blocks of time, and each block is predicted from a fit to the other four. Formulas are "
        "fitted to this site unless they are theories or are marked as published. Nearly all records are calm, so "
        "the choice rests on the highest 5% of seas and on whole storms."
    )
    yield Text(choice)
    yield Table.of("comparison-choice", wording.CHOICE_CAPTION, tables.COMPARISON_CHOICE, table)
    yield Text(_COLUMNS)
    yield Table.of("comparison-highest", "The highest 5% of Hs", tables.COMPARISON_HIGHEST, table)
    yield Table.of("comparison", "All records", tables.COMPARISON, table)
    yield Text(compared.verdict.text)
    if compared.absent:
        yield lacks(wording.left_out_sentence(compared.absent))
    yield from _figures(compared)
    yield heading("Checks of the fitting itself")
    yield _diagnostics_table(compared)
