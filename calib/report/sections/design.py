"""The sections on the design wave in more detail, and on the fit to the storms."""

from collections.abc import Iterator

from calib.longterm.result import Design
from calib.report import design as words
from calib.report import hindcast
from calib.report.blocks import Block, Picture, Pictures, Table, Text, lacks
from calib.report.drawing import DesignPanels

_LISTED_OUTAGES = 10
_BY_THRESHOLD = "threshold_sensitivity"
_SHARES = (
    ("years", "{years:,g}"),
    ("storm climate", "{climate_share:.0%}"),
    ("calibration of the wave law", "{calibration_share:.0%}"),
    ("correction of Hs", "{correction_share:.0%}"),
)
_OTHER_HEIGHTS = (
    ("years", "{years:,g}"),
    ("Hmax (m)", "{hmax:.1f}"),
    ("predictive (m)", "{predictive:.1f}"),
    ("breaks at (m)", "{breaking_limit:.1f}"),
    ("1.86 Hs (m)", "{shortcut_1_86:.1f}"),
    ("Rayleigh 3 h (m)", "{rayleigh_3h:.1f}"),
    ("Forristall 3 h (m)", "{forristall_3h:.1f}"),
)


def _level_pictures(found: Design) -> Pictures:
    panels = DesignPanels(found)
    levels = f"The design wave, with its {found.interval:.0%} interval."
    if len(found.observed):
        levels += " Each storm's largest measured wave is placed by the time that the instrument was recording."
    peaks = "The storms' peak Hs, against the fitted curve."
    if found.basis.peaks["kind"].nunique() > 1:
        peaks += " A dashed line is one kind of storm alone."
    return Pictures([Picture("return-levels", levels, panels.levels), Picture("storm-peaks", peaks, panels.peaks)])


def _side_table(side: words.SideTable) -> Table:
    return Table.of(side.key, side.title, side.layout, side.rows).exporting(side.whole)


def design_blocks(found: Design) -> Iterator[Block]:
    basis = found.basis
    yield _level_pictures(found)
    yield Text(
        "The predictive height folds the whole interval into one number: allowing for every doubt within it, that "
        "height is exceeded once in the return period. The last three columns are the usual shortcuts from the "
        "return Hs. They take one sea state, where Hmax counts every hour of every storm."
    )
    yield Table.of("doubt-and-shortcuts", "Hmax beside other heights", _OTHER_HEIGHTS, found.return_levels)
    if basis.hs_correction is not None:
        caption = "What correcting the hindcast does"
        yield Table.of("hs-correction", caption, hindcast.BY_RETURN_PERIOD, hindcast.correction_rows(found))
    yield from (_side_table(side) for side in words.side_tables(basis) if side.key != _BY_THRESHOLD)
    if basis.by_direction is None:
        yield lacks("Results by direction need a direction for a quarter or more of the storms.")


def storm_fit_blocks(found: Design) -> Iterator[Block]:
    basis = found.basis
    panels = DesignPanels(found)
    fit = (
        "The storms' peaks against what the fit expects of each rank. If it is right they stay mostly in the band; a "
        f"series would stray this far in {basis.fit_check.chance_of_misfit:.0%} of cases."
    )
    thresholds = "The result should not hang on how many storms are fitted."
    yield Pictures([Picture("tail-fit", fit, panels.fit), Picture("threshold", thresholds, panels.thresholds)])
    yield from (_side_table(side) for side in words.side_tables(basis) if side.key == _BY_THRESHOLD)
    yield Table.of("doubt", "Where the interval comes from", _SHARES, found.return_levels)
    hidden = basis.outages.storms
    if hidden:
        caption = f"Storms whose peak an outage hid, highest first (the CSV has all {len(hidden)})"
        shown = Table.of("outages", caption, words.OUTAGES, hidden[:_LISTED_OUTAGES])
        yield shown.exporting(Table.of("outages", caption, words.OUTAGES, hidden).data)
