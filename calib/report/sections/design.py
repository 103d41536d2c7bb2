"""The section on design waves."""

from collections.abc import Iterator

from calib.design.longterm.result import Design
from calib.design.study import Lacking
from calib.report import design as words
from calib.report import hindcast, tables
from calib.report.blocks import Block, Picture, Pictures, Table, Text, lacks
from calib.report.drawing import DesignPanels

_LISTED_OUTAGES = 10


def _pictures(found: Design) -> Pictures:
    panels = DesignPanels(found)
    levels = (
        f"Return levels, with the {found.interval:.0%} credible interval. Any observed maxima are placed by the time "
        "that the instrument was recording."
    )
    peaks = "The storms' peak Hs by kind, against the fitted tail. An arrow marks a peak that an outage hid."
    chance = found.basis.fit_check.chance_of_misfit
    fit = (
        "The same peaks against what the model expects of each rank. If it is right they stay mostly in the band; a "
        f"series would stray this far from its law in {chance:.0%} of cases."
    )
    return Pictures(
        [
            Picture("return-levels", levels, panels.levels),
            Picture("storm-peaks", peaks, panels.peaks),
            Picture("tail-fit", fit, panels.fit),
            Picture("threshold", "The result should not hang on how many storms are fitted.", panels.thresholds),
        ]
    )


def design_blocks(found: Design | Lacking) -> Iterator[Block]:
    if isinstance(found, Lacking):
        yield lacks(found.reason)
        return
    basis = found.basis
    yield Text(
        f"{words.basis_sentence(basis)} {words.kinds_sentence(basis.populations)} The predictive level folds the "
        "uncertainty into one height, which is exceeded on average once in the return period."
    )
    if basis.hs_correction is not None:
        caption = "What correcting the hindcast does"
        yield Table.of("hs-correction", caption, hindcast.BY_RETURN_PERIOD, hindcast.correction_rows(found))
    yield _pictures(found)
    doubt_caption = "Where the doubt comes from, and what the usual shortcuts give from the return Hs"
    yield Table.of("doubt-and-shortcuts", doubt_caption, tables.DOUBT, found.return_levels)
    if basis.service_life:
        yield Text(words.life_sentence(basis.service_life))
    if basis.in_current:
        yield Table.of("current", "In the current", tables.CURRENT, words.levels_in_current_rows(basis.in_current))
    for side in words.side_tables(basis):
        yield Table.of(side.key, side.title, side.layout, side.rows).exporting(side.whole)
    if basis.by_direction is None:
        yield lacks("Results by direction need a direction for a quarter or more of the storms.")
    hidden = basis.outages.storms
    if hidden:
        caption = f"Storms whose peak an outage hid, highest first (the CSV has all {len(hidden)})"
        shown = Table.of("outages", caption, words.OUTAGES, hidden[:_LISTED_OUTAGES])
        yield shown.exporting(Table.of("outages", caption, words.OUTAGES, hidden).data)
