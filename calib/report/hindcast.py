"""A hindcast's correction in sentences and tables, the same on the terminal and in the report."""

import pandas as pd

from calib.longterm.hindcast import Campaign
from calib.longterm.result import Design
from calib.report.tables import Layout
from calib.support.plain import Record, plain_record

_FACTOR = ("factor on Hs", "{factor:.2f} ({lower:.2f}–{upper:.2f})")
AGREEMENT: Layout = (
    ("against the measured Hs", "{name}"),
    ("bias (m)", "{bias:+z.2f}"),
    ("scatter index", "{scatter_index:.2f}"),
    ("correlation", "{correlation:.3f}"),
    ("bias in storms", "{peak_bias:+z.1%}"),
)
BY_HEIGHT: Layout = (("hindcast Hs (m)", "{hs:.1f}"), _FACTOR)
BY_RETURN_PERIOD: Layout = (
    ("years", "{years:g}"),
    _FACTOR,
    ("Hs (m)", "{hs:.1f}"),
    ("uncorrected Hs", "{uncorrected_hs:.1f}"),
    ("Hmax (m)", "{hmax:.1f}"),
    ("uncorrected Hmax", "{uncorrected_hmax:.1f}"),
)


def agreement_rows(campaign: Campaign) -> list[Record]:
    both = {"hindcast": campaign.before, "corrected": campaign.after}
    return [{"name": name, **plain_record(scores)} for name, scores in both.items()]


def correction_rows(design: Design) -> pd.DataFrame:
    assert design.basis.hs_correction is not None
    return design.basis.hs_correction.assign(hs=design.return_levels["hs"], hmax=design.return_levels["hmax"])


def campaign_verdict(campaign: Campaign) -> str:
    bias = campaign.before.peak_bias
    verdict = f"{abs(bias):.0%} {'low' if bias < 0 else 'high'}" if round(bias, 2) else "right on average"
    return (
        f"The campaign overlaps the hindcast for {campaign.days:,.0f} days. In its {len(campaign.storms)} highest "
        f"storms, up to a measured Hs of {campaign.series['measured'].max():.1f} m, the hindcast is {verdict}."
    )


def campaign_sentence(campaign: Campaign) -> str:
    text = campaign_verdict(campaign)
    if campaign.period_factor is not None:
        text += f" Its periods in storms were multiplied by {campaign.period_factor:.2f}."
    if campaign.record_scatter:
        return f"{text} A measured Hs scatters by {campaign.record_scatter:.0%} between records, which is allowed for."
    return f"{text} The measured Hs is about as smooth as the hindcast's, so no scatter of records is added."
