"""Which warnings cannot change the answer. They are kept, but not set beside it."""

from calib.bayes.stack import Stack
from calib.io.conversion.tables import HS_ALONE
from calib.longterm.hindcast import CAMPAIGNS_PERIODS
from calib.longterm.pairing import PREFIX as OF_MEASURED
from calib.longterm.study import SiteStudy, Unavailable
from calib.support.messages import Messages


def answered_warnings(said: Messages) -> set[str]:
    """A hindcast's lack of periods is made good where the campaign gave them."""
    if CAMPAIGNS_PERIODS not in said.short_forms.values():
        return set()
    return {text for text in said.warnings if HS_ALONE in text and not text.startswith(OF_MEASURED)}


def warnings_of_other_laws(site: SiteStudy) -> set[str]:
    """Those of the laws that were compared, and that the design does not rest on."""
    compared = site.compared
    if isinstance(compared, Unavailable):
        return set()
    if isinstance(site.model, Stack):
        return compared.side_warnings(compared.scored)
    label = compared.label_of(site.model)
    return compared.side_warnings([label] if label else [])
