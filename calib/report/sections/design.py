"""The sections on the design wave in more detail, its crests, the hindcast's correction, and the fit to the storms."""

from collections.abc import Iterator
from functools import partial

from calib import figures
from calib.evaluate.crests import crest_check
from calib.longterm.basis import DesignBasis
from calib.longterm.hindcast import Campaign
from calib.longterm.study import SiteStudy, Study
from calib.report.blocks import Block, Equation, Picture, Pictures, Table, Text, lacks
from calib.report.design import (
    AGREEMENT,
    BY_HEIGHT,
    BY_RETURN_PERIOD,
    OUTAGES,
    WATER,
    SideTable,
    agreement_rows,
    campaign_sentence,
    correction_rows,
    side_keys,
    side_table,
    surge_sentence,
    water_sentence,
)
from calib.report.drawing import DesignPanels
from calib.report.wording import check_sentences
from calib.support.plain import plain_record
from calib.support.units import percent, rough_percent

_LISTED_OUTAGES = 10
_BY_THRESHOLD = "threshold_sensitivity"
_SHARES = (
    ("years", "{years:,g}"),
    ("storm climate", "{climate_share:.0%}"),
    ("calibration of the wave-height distribution", "{calibration_share:.0%}"),
    ("correction of Hs", "{correction_share:.0%}"),
)
_OTHER_HEIGHTS = (
    ("years", "{years:,g}"),
    ("Hmax (m)", "{hmax:.1f}"),
    ("predictive (m)", "{predictive:.1f}"),
    ("breaks at (m)", "{breaking_limit:.1f}"),
    ("1.86 Hs (m)", "{shortcut_1_86:.1f}"),
    ("Rayleigh 3 h (m)", "{rayleigh_3h:.1f}"),
    ("Forristall 3 h (m)", "{forristall_3h:.1f}"),
)
_KEY_STORMS = (
    ("peak", "{time:.16}"),
    ("Hs (m)", "{hs:.1f}"),
    ("Hmax without it (m)", "{hmax:.1f}"),
    ("change", "{change:+.0%}"),
)
_SUSPECT_STORMS = (
    ("peak", "{time:.16}"),
    ("Hs (m)", "{hs:.1f}"),
    ("rows", "{rows:,}"),
    ("verdict", "{verdict}"),
    ("why", "{why}"),
)

_LAW = Equation(
    "one crest",
    r"P(C > x H_{m0}) = \exp\left[-(x/\alpha)^{\beta}\right]",
    "α and β follow the steepness and the Ursell number (Forristall), or are 1/√8 and 2 in a linear sea. The crest is "
    "that at one point, in the undisturbed sea: over a deck's whole area, and against its legs, the water goes higher.",
)


def _level_pictures(found: DesignBasis) -> Pictures:
    panels = DesignPanels(found)
    levels = f"The design wave, with its {percent(found.interval)} interval."
    if len(found.observed):
        levels += " Each storm's largest measured wave is placed by the time that the instrument was recording."
    peaks = "The storms' peak Hs, against the fitted curve."
    if found.peaks["kind"].nunique() > 1:
        peaks += " A dashed line is one population of storms alone."
    return Pictures([Picture("return-levels", levels, panels.levels), Picture("storm-peaks", peaks, panels.peaks)])


def _side_table(side: SideTable) -> Table:
    return Table.of(side.key, side.title, side.layout, side.rows).exporting(side.whole)


def _judged_storms(found: DesignBasis) -> Iterator[Table]:
    if found.hangs_on:
        caption = f"Storms that the {found.hangs_on[0].years:,g}-year wave hangs on"
        yield Table.of("key-storms", caption, _KEY_STORMS, found.hangs_on)
    if found.suspect_storms:
        rows = [
            plain_record(each) | {"verdict": "left out" if each.left_out else "doubtful, kept"}
            for each in found.suspect_storms
        ]
        yield Table.of("suspect-storms", "Rows that do not look like a storm", _SUSPECT_STORMS, rows)


def design_blocks(found: DesignBasis) -> Iterator[Block]:
    yield _level_pictures(found)
    yield Text(
        "The predictive height folds the whole interval into one number: allowing for all the uncertainty within it, "
        "that height is exceeded once in the return period. The last three columns are the usual shortcuts from the "
        "return Hs. They take one sea state, where Hmax counts every hour of every storm."
    )
    yield Table.of("doubt-and-shortcuts", "Hmax beside other heights", _OTHER_HEIGHTS, found.return_levels)
    if found.hs_correction is not None:
        caption = "What correcting the hindcast does"
        yield Table.of("hs-correction", caption, BY_RETURN_PERIOD, correction_rows(found))
    yield from (_side_table(side_table(found, key)) for key in side_keys(found) if key != _BY_THRESHOLD)
    yield from _judged_storms(found)
    if found.by_direction is None:
        yield lacks("Results by direction need a direction for a quarter or more of the storms.")


def storm_fit_blocks(found: DesignBasis) -> Iterator[Block]:
    panels = DesignPanels(found)
    fit = (
        "The storms' peaks against what the fit expects of each rank. If it is right they stay mostly in the band; a "
        f"series would stray this far in {rough_percent(found.fit_check.chance_of_misfit)} of cases."
    )
    thresholds = "The result should not hang on how many storms are fitted."
    yield Pictures([Picture("tail-fit", fit, panels.fit), Picture("threshold", thresholds, panels.thresholds)])
    yield _side_table(side_table(found, _BY_THRESHOLD))
    yield Table.of("doubt", "Where the interval comes from", _SHARES, found.return_levels)
    hidden = found.outages.storms
    if hidden:
        caption = f"Storms whose peak an outage hid, highest first (the CSV has all {len(hidden)})"
        shown = Table.of("outages", caption, OUTAGES, hidden[:_LISTED_OUTAGES])
        yield shown.exporting(Table.of("outages", caption, OUTAGES, hidden).data)


def _level_blocks(found: DesignBasis) -> Iterator[Block]:
    levels = found.return_levels
    if "total_water_level" in levels:
        yield Text(water_sentence(found))
        yield Table.of("water-levels", "The height of the water above the datum", WATER, levels)
        yield Text(surge_sentence(found))
    else:
        yield lacks("A total water level needs tide and surge for the storms: `columns=dict(water_level=NAME)`.")


def crest_blocks(site: SiteStudy, study: Study) -> Iterator[Block]:
    pictures = []
    if isinstance(site.design, DesignBasis):
        yield from _level_blocks(site.design)
        caption = f"The design crest, with its {percent(site.design.interval)} interval."
        pictures.append(Picture("crest-levels", caption, DesignPanels(site.design).crests))
    check = crest_check(study.brief.options.crests, site.states)
    if check:
        yield Text(" ".join(check_sentences(check)))
        caption = "Each record's highest crest, against the laws' means for the same records."
        pictures.append(Picture("measured-crests", caption, partial(figures.measured_crests, states=site.states)))
    if pictures:
        yield Pictures(pictures)
        yield _LAW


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
        f"{campaign_sentence(campaign)} The correction matches the distribution of the storms, not each storm, "
        "so it removes the bias and leaves the scatter."
    )
    yield _pictures(campaign)
    scores = "Over the campaign. The scatter index is the sd of the error over the mean measured Hs"
    yield Table.of("hindcast-scores", scores, AGREEMENT, agreement_rows(campaign))
    factors = "The factor, with its interval: within the campaign's storms, and at the hindcast's highest sea"
    yield Table.of("factor-by-height", factors, BY_HEIGHT, campaign.by_height)
