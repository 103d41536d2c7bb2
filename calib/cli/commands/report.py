"""Commands that write the report."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from calib.cli import text
from calib.cli.app import (
    COMMON,
    DESIGNING,
    READING,
    Files,
    app,
)
from calib.cli.options import Common, Designing
from calib.cli.output import Output
from calib.cli.reading import Reading
from calib.support.atomic import check_writable

Export = Annotated[
    Path | None,
    Parameter(help="Also write the tables as CSV and the figures as SVG and PNG into this folder."),
]


def _report(states: Any, out: Path, export: Path | None, common: Common, **options: Any) -> Output:
    from calib.design.study import study_of
    from calib.report.page import write_page

    study = study_of(states, command=shlex.join(["calib", *sys.argv[1:]]), **options)
    write_page(study, out, export)
    return Output(study.headlines() | {"out": out}, text.report, common.json)


@app.command(sort_key=10)
def report(
    *files: Files,
    out: Path = Path("report.html"),
    model: str | None = None,
    title: str | None = None,
    export: Export = None,
    designing: Designing = DESIGNING,
    reading: Reading = READING,
    common: Common = COMMON,
) -> Output:
    """Do the whole study, and write it as one HTML file.

    Parameters
    ----------
    out
        The page to write (report.html if not given).
    model
        Base the design waves on this model instead of the recommended one.
    title
        The site's name on the page.
    """
    options = designing.options(common.seed)
    check_writable(out, reading.paths(files))
    if export:
        check_writable(export, folder=True)
    return _report(
        reading.read(files),
        out,
        export,
        common,
        options=options,
        model=model,
        title=title,
        min_hs=reading.min_hs,
    )


@app.command(sort_key=11)
def demo(*, out: Path = Path("demo.html"), years: float = 4, export: Export = None, common: Common = COMMON) -> Output:
    """The report on a simulated site, from raw elevation. Needs no data and no network.

    Parameters
    ----------
    out
        The page to write (demo.html if not given).
    years
        Length of the simulated series (4 if not given).
    """
    from calib.api.simulating import simulated_site

    check_writable(out)
    return _report(simulated_site(years, common.seed), out, export, common, options=DESIGNING.options(common.seed))
