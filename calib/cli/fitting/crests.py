"""A fit of the crests."""

from calib.cli.fitting.shared import basis, estimates_table
from calib.cli.output import Written
from calib.cli.phrases import if_simulated
from calib.cli.terminal import paragraph
from calib.cli.text import Text
from calib.evaluate.crests import CrestSummary
from calib.report import crests as crest_words


def crest_text(summary: CrestSummary, written: Written) -> Text:
    factor = summary.coefficients["factor"]
    answer = (
        f"Fitted to {summary.n:,} records, the published law's crests take a factor of {factor.mean:.3f} "
        f"({factor.lower:.3f} to {factor.upper:.3f})."
    )
    return Text(
        answer=[answer, *if_simulated(summary.conventions)],
        grounds=[*crest_words.check_sentences(summary.crest_check), basis(summary)],
        body=[estimates_table(summary.coefficients), paragraph(crest_words.COEFFICIENTS)],
        details=[paragraph(f"The crests of {summary.model}. {summary.conventions}.")],
        closing=written.text("Nothing was saved: add --out crests.nc, and give that to design as --crest-model."),
    )
