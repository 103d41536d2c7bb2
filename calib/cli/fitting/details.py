"""What --verbose adds to a fit of the heights."""

from collections.abc import Iterator

from calib.cli.output import laid_out
from calib.cli.terminal import paragraph, paragraphs
from calib.evaluate.insight import FitSummary, Regression
from calib.report import tables, wording


def _regression_details(regression: Regression) -> Iterator[str]:
    if regression.terms is not None:
        yield paragraph(f"Forristall's law with smooth terms in {', '.join(regression.terms)}; --json lists them.")
    if regression.site and len(regression.site.years) > 1:
        yield laid_out(tables.YEARS, regression.site.years)
    yield paragraphs([*wording.fit_sentences(regression), wording.diagnostics_sentence(regression.diagnostics)])


def of_fit(summary: FitSummary) -> Iterator[str]:
    yield paragraph(f"{summary.conventions}.")
    if summary.regression:
        yield from _regression_details(summary.regression)
    if summary.hou:
        yield paragraphs(wording.hou_sentences(summary.hou, summary.n))
