"""What fits of heights and of crests both show."""

from collections.abc import Mapping

from calib.bayes.fitted import Estimate
from calib.cli.output import laid_out
from calib.cli.phrases import main_conventions, percent
from calib.evaluate.crests import CrestSummary
from calib.evaluate.insight import FitSummary
from calib.report import tables
from calib.support.plain import plain_record


def estimates_table(estimates: Mapping[str, Estimate]) -> str:
    return laid_out(tables.COEFFICIENTS, [{"name": name, **plain_record(each)} for name, each in estimates.items()])


def basis(summary: FitSummary | CrestSummary) -> str:
    intervals = f" Intervals are {percent(summary.interval)}." if summary.coefficients else ""
    return main_conventions(summary.conventions) + intervals
