"""A design study on the terminal, for `design` and `report`."""

from collections.abc import Iterator

from calib.cli.currents import IN_CURRENT, current_sentence
from calib.cli.output import laid_out
from calib.cli.phrases import between, crest_law, if_simulated, main_conventions, percent
from calib.cli.terminal import paragraph, paragraphs
from calib.cli.text import Text
from calib.longterm.checks import Populations
from calib.longterm.hindcast import Campaign
from calib.longterm.result import Design
from calib.report import crests, hindcast, tables
from calib.report import design as words
from calib.report.relevance import answered_warnings
from calib.report.tables import Layout
from calib.support.messages import heard

_LEVELS: Layout = (
    ("years", "{years:g}"),
    ("Hs (m)", "{hs:.1f} ({hs_lower:.1f}–{hs_upper:.1f})"),
    ("Tp (s)", "{tp:.1f}"),
    ("Hmax (m)", "{hmax:.1f} ({lower:.1f}–{upper:.1f})"),
    ("its period (s)", "{period:.1f}"),
    ("crest (m)", "{crest:.1f} ({crest_lower:.1f}–{crest_upper:.1f})"),
    ("total level (m)", "{total_water_level:.1f} ({total_water_level_lower:.1f}–{total_water_level_upper:.1f})"),
)


def _answer(found: Design) -> Iterator[str]:
    """The longest return period's wave, and whatever else was asked for."""
    basis = found.basis
    last = found.longest
    period = f"{last['years']:g}-year"
    yield f"The {period} wave is {last['hmax']:.1f} m {between(found.interval, last['lower'], last['upper'])}."
    if "total_water_level" in last:
        ends = between(found.interval, last["total_water_level_lower"], last["total_water_level_upper"])
        yield f"The {period} total water level is {last['total_water_level']:.1f} m above the datum {ends}."
    if basis.service_life:
        yield words.life_sentence(basis.service_life)
    if basis.in_current:
        longest = max(basis.in_current, key=lambda level: level.years)
        yield current_sentence(f"the {longest.years:g}-year wave", longest.passage, found.interval)


def _correction(found: Design) -> Iterator[str]:
    if found.basis.hs_correction is not None:
        last = found.basis.hs_correction.sort_values("years").iloc[-1]
        yield (
            f"The hindcast's {last['years']:g}-year Hs was corrected by a factor of {last['factor']:.2f} "
            f"({last['lower']:.2f} to {last['upper']:.2f}). Uncorrected, the wave is {last['uncorrected_hmax']:.1f} m."
        )


def _kinds(populations: Populations) -> str:
    if populations.chance_of_two is None:
        return f"storms of {len(populations.kinds)} labelled kinds"
    if len(populations.kinds) == 1:
        return "storms of one kind"
    if populations.basis == "fixed":
        return "storms of two kinds"
    return f"storms {'likely of two kinds' if populations.two_are_likely else 'likely of one kind'}"


def _caption(found: Design) -> Iterator[str]:
    basis = found.basis
    yield f"Brackets hold {percent(found.interval)} intervals."
    yield f"From {basis.observed_years:.1f} observed years, with {_kinds(basis.populations)}; waves by {basis.model}."
    if found.longest["calibration_share"] == 0:
        yield "That model states no uncertainty of its own."
    yield main_conventions(basis.conventions)
    if basis.crests:
        yield crest_law(basis.crests.crest_model)


def _side_table(side: words.SideTable) -> str:
    return f"{side.title}\n{laid_out(side.layout, side.rows)}"


def _body(found: Design, asked_tables: list[words.SideTable]) -> Iterator[str]:
    basis = found.basis
    yield laid_out(_LEVELS, found.return_levels, left=0)
    yield paragraph(" ".join(_caption(found)))
    if basis.campaign:
        yield paragraph(hindcast.campaign_sentence(basis.campaign))
    if basis.in_current:
        yield "In the current:\n" + laid_out(IN_CURRENT, words.levels_in_current_rows(basis.in_current))
    yield from map(_side_table, asked_tables)


def _agreement(campaign: Campaign) -> str:
    return laid_out(hindcast.AGREEMENT, hindcast.agreement_rows(campaign))


def _details(found: Design, other_tables: list[words.SideTable]) -> Iterator[str]:
    basis = found.basis
    yield paragraphs([words.design_sentence(found), *crests.design_sentences(found)])
    yield paragraphs([f"{words.basis_sentence(basis)} {basis.conventions}.", words.kinds_sentence(basis.populations)])
    if basis.campaign:
        yield _agreement(basis.campaign)
        yield laid_out(hindcast.BY_HEIGHT, basis.campaign.by_height, left=0)
    yield laid_out(tables.LEVELS, found.return_levels, left=0)
    if basis.hs_correction is not None:
        yield laid_out(hindcast.BY_RETURN_PERIOD, hindcast.correction_rows(found), left=0)
    yield laid_out(tables.DOUBT, found.return_levels, left=0)
    if "total_water_level" in found.return_levels:
        yield laid_out(crests.WATER, found.return_levels, left=0)
    yield from map(_side_table, other_tables)
    if basis.in_current:
        yield laid_out(tables.CURRENT, words.levels_in_current_rows(basis.in_current))


def design_text(found: Design, asks_sectors: bool = False) -> Text:
    sides = {side.key: side for side in words.side_tables(found.basis)}
    has_sectors = "by_direction" in sides
    asked = [sides.pop("by_direction")] if asks_sectors and has_sectors else []
    return Text(
        answer=[*_answer(found), *if_simulated(found.basis.conventions)],
        grounds=list(_correction(found)),
        body=list(_body(found, asked)),
        details=list(_details(found, list(sides.values()))),
        assumptions=["no directions, so no sectors"] if asks_sectors and not has_sectors else [],
        side_warnings=answered_warnings(heard()),
    )


def correction_text(campaign: Campaign) -> Text:
    """For a hindcast that is corrected, but too short for return levels."""
    return Text(
        answer=["There is no design wave, only a correction of the hindcast's Hs."],
        grounds=[hindcast.campaign_sentence(campaign)],
        body=[laid_out(hindcast.BY_HEIGHT, campaign.by_height, left=0)],
        details=[_agreement(campaign)],
    )
