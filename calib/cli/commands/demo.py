"""calib demo"""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from calib.api.simulating import simulated_site
from calib.cli.commands.report import Export, Page, check_outputs, typed_command, write_study
from calib.cli.designing import DESIGNING
from calib.cli.options import COMMON, Common
from calib.cli.output import Output
from calib.longterm.study import Brief

Years = Annotated[float, Parameter(help="Length of the simulated series.", show_default=True)]


def demo(*, out: Page = Path("demo.html"), years: Years = 4, export: Export = None, common: Common = COMMON) -> Output:
    check_outputs(out, export, inputs=[])
    brief = Brief(DESIGNING.options(common.seed), typed_command())
    return write_study(simulated_site(years, common.seed), brief, out, export, common)
