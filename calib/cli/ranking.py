"""A comparison of models on the terminal."""

from collections.abc import Iterator

import pandas as pd

from calib.cli.output import laid_out
from calib.cli.terminal import paragraph
from calib.evaluate.comparison import Comparison
from calib.report import tables, wording
from calib.report.tables import Layout

_NARROW: Layout = (
    ("model", "{name}"),
    ("verdict", "{verdict}"),
    ("error of the mean", "{highest_mean_bias:+z.1%}"),
    ("in 90% interval", "{highest_coverage_90:.1%}"),
    ("over 1% level", "{highest_exceed_1pct:.1%}"),
)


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
