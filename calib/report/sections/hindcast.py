"""The section on a hindcast against the campaign's measurements."""

from collections.abc import Iterator
from functools import partial

from calib import figures
from calib.longterm.hindcast import Campaign
from calib.report import hindcast as words
from calib.report.blocks import Block, Picture, Pictures, Table, Text


def _pictures(campaign: Campaign) -> Pictures:
    storms = partial(figures.campaign_storms, series=campaign.series, storms=campaign.storms)
    peaks = partial(figures.peak_against_peak, storms=campaign.storms)
    quantiles = partial(figures.hindcast_quantiles, series=campaign.series)
    of_peaks = "Storm by storm. The measured peak is that of a storm as smooth as the hindcast's, with as high a wave."
    of_quantiles = (
        "The distributions of Hs, from the median up. Single measured records scatter more than a hindcast's smooth "
        "values, which explains some of any shortfall at the top."
    )
    return Pictures(
        [
            Picture("campaign-storms", "The campaign's highest storms.", storms),
            Picture("peak-against-peak", of_peaks, peaks),
            Picture("hindcast-quantiles", of_quantiles, quantiles),
        ]
    )


def campaign_blocks(campaign: Campaign) -> Iterator[Block]:
    yield Text(
        f"{words.campaign_sentence(campaign)} The correction matches the distribution of the storms, not each storm, "
        "so it removes the bias and leaves the scatter."
    )
    yield _pictures(campaign)
    scores = "Over the campaign. The scatter index is the sd of the error over the mean measured Hs"
    yield Table.of("hindcast-scores", scores, words.AGREEMENT, words.agreement_rows(campaign))
    factors = "The factor, with its interval: within the campaign's storms, and at the hindcast's highest sea"
    yield Table.of("factor-by-height", factors, words.BY_HEIGHT, campaign.by_height)
