"""calib design"""

from dataclasses import replace
from pathlib import Path

from calib.bayes.catalogue import DEFAULT_MODEL, load_for
from calib.cli.designing import DESIGNING, Designing
from calib.cli.levels import correction_text, design_text
from calib.cli.options import COMMON, Common, Files, ModelName, TableOut
from calib.cli.output import Output, check_table, write
from calib.cli.reading import READING, Reading
from calib.longterm.basis import design as design_study
from calib.longterm.result import NoLevels
from calib.report.drawing import check_figure_path, save_design_plot
from calib.support.messages import warn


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
        return Output([refusal.left], correction_text(refusal.left.campaign), common)
    written = write(found.return_levels, out)
    if plot:
        save_design_plot(found, plot)
    text = replace(design_text(found, asks_sectors=designing.sectors is not None), closing=written.text())
    return Output([found, written], text, common)
