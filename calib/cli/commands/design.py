"""calib design"""

from collections.abc import Iterator
from pathlib import Path

from calib.cli.designing import DESIGNING, Designing
from calib.cli.options import COMMON, Common, Files, ModelName, TableOut
from calib.cli.output import Output, Written, check_table, laid_out, write
from calib.cli.reading import READING, Reading
from calib.cli.terminal import paragraph, paragraphs
from calib.design.hindcast.campaign import Campaign
from calib.design.longterm.design import design as design_study
from calib.design.longterm.result import Design, NoLevels
from calib.report import crests, hindcast, tables
from calib.report import design as words
from calib.report.drawing import check_figure_path, save_design_plot
from calib.store.catalogue import DEFAULT_MODEL, load_for
from calib.support.messages import warn


def _campaign_text(campaign: Campaign) -> Iterator[str]:
    yield paragraph(hindcast.campaign_sentence(campaign))
    yield laid_out(hindcast.AGREEMENT, hindcast.agreement_rows(campaign))
    yield laid_out(hindcast.BY_HEIGHT, campaign.by_height, left=0)


def _text(found: Design, written: Written) -> Iterator[str]:
    basis = found.basis
    yield paragraphs([f"{words.basis_sentence(basis)} {basis.conventions}.", words.kinds_sentence(basis.populations)])
    if basis.campaign:
        yield from _campaign_text(basis.campaign)
    yield laid_out(tables.LEVELS, found.return_levels, left=0)
    if basis.hs_correction is not None:
        yield laid_out(hindcast.BY_RETURN_PERIOD, hindcast.correction_rows(found), left=0)
    yield laid_out(tables.DOUBT, found.return_levels, left=0)
    yield laid_out(crests.CRESTS, found.return_levels, left=0)
    if "total_water_level" in found.return_levels:
        yield laid_out(crests.WATER, found.return_levels, left=0)
    for side in words.side_tables(basis):
        yield f"{side.title}\n{laid_out(side.layout, side.rows)}"
    if basis.in_current:
        yield "In the current:\n" + laid_out(tables.CURRENT, words.levels_in_current_rows(basis.in_current))
    if basis.service_life:
        yield paragraph(words.life_sentence(basis.service_life))
    yield from written.text()
    yield paragraphs([*crests.design_sentences(found), words.design_sentence(found)])


def design(
    *files: Files,
    model: ModelName = DEFAULT_MODEL,
    out: TableOut = None,
    plot: Path | None = None,
    designing: Designing = DESIGNING,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """
    Parameters
    ----------
    plot
        Draw the return levels, and the storms' peaks against the fitted tail: .png, .svg or .pdf.
    """
    options = designing.options(common.seed)
    inputs = [*reading.paths(files), *designing.measured_paths(), Path(model), Path(designing.crest_model)]
    check_table(out, inputs)
    if plot:
        check_figure_path(plot, inputs)
    states = reading.read(files)
    try:
        found = design_study(states, load_for(model, states), options)
    except NoLevels as refusal:
        warn(str(refusal))
        if out or plot:
            warn("With no return level, nothing was written.")
        return Output([refusal.left], _campaign_text(refusal.left.campaign), common.json)
    written = write(found.return_levels, out)
    if plot:
        save_design_plot(found, plot)
    return Output([found, written], _text(found, written), common.json)
