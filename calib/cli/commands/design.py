"""calib design"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from calib.cli.designing import DESIGNING, Designing
from calib.cli.options import COMMON, Common, Files, ModelName, TableOut
from calib.cli.output import Output, Written, check_table, laid_out, write
from calib.cli.reading import READING, Reading
from calib.cli.terminal import paragraph
from calib.design import longterm
from calib.report import tables, wording
from calib.report.drawing import check_figure_path, save_design_plot
from calib.store.catalogue import load_for
from calib.support.plain import plain_record


def _text(found: longterm.Design, result: Any, written: Written) -> Iterator[str]:
    yield paragraph(
        f"{result['model']} on {result['observed_years']:.1f} observed years in {result['span_years']:.1f}; the "
        f"highest {result['storms']} storms were fitted. {found.details['conventions']}."
    )
    yield laid_out(tables.LEVELS, found.levels, left=0)
    yield laid_out(tables.DOUBT, found.levels, left=0)
    for key in tables.SIDE_TABLES:
        if result.get(key):
            title, layout, rows = wording.side_table(key, result[key])
            yield f"{title}\n{laid_out(layout, rows)}"
    if "in_current" in result:
        rows = [row for each in result["in_current"] for row in wording.current_rows(each)]
        yield "In the current:\n" + laid_out(tables.CURRENT, rows)
    if "service_life" in result:
        yield paragraph(wording.life_sentence(result["service_life"]))
    yield from written.text()
    yield paragraph(wording.design_sentence(result["return_levels"], result["interval"]))


def design(
    *files: Files,
    model: ModelName,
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
        Draw the return levels and their sensitivity to the threshold: .png, .svg or .pdf.
    """
    options = designing.options(common.seed)
    inputs = [*reading.paths(files), Path(model)]
    check_table(out, inputs)
    if plot:
        check_figure_path(plot, inputs)
    states = reading.read(files)
    found = longterm.design(states, load_for(model, states), options)
    written = write(found.levels, out)
    if plot:
        save_design_plot(found, plot)
    result = plain_record({"return_levels": found.levels, "interval": options.interval} | found.details | found.tables)
    return Output([result, written], _text(found, result, written), common.json)
