"""A comparison of models on the terminal."""

from collections.abc import Collection, Iterator

import pandas as pd

from calib.cli.output import laid_out
from calib.cli.terminal import paragraph
from calib.evaluate.comparison.compare import Comparison
from calib.report import tables, wording
from calib.report.tables import Layout

_NARROW: Layout = (
    ("model", "{name}"),
    ("verdict", "{verdict}"),
    ("error of the mean", "{highest_mean_bias:+z.1%}"),
    ("in 90% interval", "{highest_coverage_90:.1%}"),
    ("over 1% level", "{highest_exceed_1pct:.1%}"),
)
# The choice rests on held-out blocks, so no doubt of this score bears on it.
_OF_LEAVE_ONE_OUT = "Leave-one-out is unreliable"


def narrow_ranking(found: Comparison) -> str:
    """The recommended model, its equals, and then the others by their score in the highest seas."""
    verdicts = {found.recommended: "use"} | dict.fromkeys(found.choice.equals, "as good")
    by_score = found.table.sort_values("highest_diff", ascending=False, kind="stable").index
    order = [name for name in dict.fromkeys([*verdicts, *by_score]) if name in by_score]
    rows = found.table.loc[order].assign(verdict=[verdicts.get(name, "") for name in order])
    return laid_out(_NARROW, rows.reset_index(), left=2)


def wide_tables(rows: pd.DataFrame) -> Iterator[str]:
    yield laid_out(tables.COMPARISON, rows)
    yield "In the highest 5 % of Hs:\n" + laid_out(tables.COMPARISON_HIGHEST, rows)
    yield paragraph(f"{wording.CHOICE_CAPTION}:") + "\n" + laid_out(tables.COMPARISON_CHOICE, rows)
    with_formulas = rows[rows["formula_bias"].notna()]
    if len(with_formulas):
        title = "As the papers compare them (most theoretical formulas are modes, not means):\n"
        yield title + laid_out(tables.COMPARISON_FORMULAS, with_formulas)


def side_warnings(found: Comparison, used: Collection[str]) -> set[str]:
    """The warnings that bear only on a model that lost and is not `used`, or on a score that decides nothing."""
    kept = {found.recommended, *found.choice.equals, *used}
    named: set[str] = set()
    of_kept: set[str] = set()
    for name, each in found.scored.items():
        if name in kept:
            of_kept.update(text for text in each.warnings if not text.startswith(_OF_LEAVE_ONE_OUT))
        named.update(text for text in each.warnings if each.model.name in text)
    return named - of_kept
