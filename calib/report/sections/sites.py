"""The sections about one site, in the order that they are read."""

from collections.abc import Iterable, Iterator
from functools import partial

from calib.longterm.result import Design
from calib.longterm.study import Lacking, SiteStudy, Study
from calib.report.blocks import Block, Part, Section, lacks
from calib.report.relevance import answered_warnings, warnings_of_other_laws
from calib.report.sections.calibration import calibration_blocks
from calib.report.sections.checks import checks_blocks
from calib.report.sections.crests import crest_blocks
from calib.report.sections.data import assumption_blocks, data_blocks
from calib.report.sections.design import design_blocks, storm_fit_blocks
from calib.report.sections.grounds import grounds_blocks
from calib.report.sections.hindcast import campaign_blocks
from calib.report.sections.papers import papers_blocks
from calib.report.sections.risks import risks_blocks
from calib.report.sections.values import values_blocks
from calib.report.wording import choice_sentence
from calib.support.messages import DETAIL, Messages

NEEDS_HMAX = "This needs enough records with a measured Hmax. "
_CHECKS = "Tests of the wave laws"


def _section(title: str, blocks: Iterable[Block], part: Part) -> Section:
    return Section(title, list(blocks), part)


def _summary(site: SiteStudy, study: Study, said: Messages) -> Iterator[Section]:
    section = partial(_section, part=Part.SUMMARY)
    yield section("Design values", values_blocks(site, said.warnings))
    if isinstance(site.design, Design) and site.risks:
        yield section("What they rest on", grounds_blocks(site, study))
        yield section("What could make them wrong", risks_blocks(site.design, site.risks))
    else:
        yield section("What the data do show", grounds_blocks(site, study))
    yield section("Assumptions, and rows left out", assumption_blocks(said))


def _body(site: SiteStudy, study: Study) -> Iterator[Section]:
    section = partial(_section, part=Part.BODY)
    if isinstance(site.design, Design):
        yield section("The design wave in more detail", design_blocks(site.design))
    yield section("Crests, and the height of the water", crest_blocks(site, study))
    if site.campaign:
        yield section("The hindcast against measurements", campaign_blocks(site.campaign))


def _choice(site: SiteStudy, study: Study) -> str:
    text = choice_sentence(site, chosen_by_user=study.brief.model is not None)
    return f"{text} This appendix and the next two are of the campaign's records." if site.campaign else text


def _appendices(site: SiteStudy, study: Study, said: Messages, detailed: bool) -> Iterator[Section]:
    section = partial(_section, part=Part.APPENDIX)
    compared = site.compared
    if isinstance(site.design, Design):
        yield section("The fit to the storms", storm_fit_blocks(site.design))
    yield section("The data", data_blocks(site, said, with_figures=detailed))
    if isinstance(compared, Lacking):
        yield section(_CHECKS, [lacks(NEEDS_HMAX + compared.reason)])
        return
    yield section(_CHECKS, checks_blocks(compared, _choice(site, study)))
    if detailed:
        yield section("The fitted laws", calibration_blocks(compared, site.fit, study.brief.options.interval))
        yield section("What Hmax/Hs depends on", papers_blocks(compared))


def _with_side_warnings_as_details(site: SiteStudy, said: Messages) -> Messages:
    side = answered_warnings(said) | warnings_of_other_laws(site)
    moved = [text for text in said.warnings if text in side]
    return Messages(
        warnings=[text for text in said.warnings if text not in side],
        notes=[*said.notes, *moved],
        short_forms=said.short_forms | dict.fromkeys(moved, DETAIL),
    )


def site_sections(site: SiteStudy, study: Study, said: Messages, detailed: bool) -> list[Section]:
    """`said` are the warnings and notes to show with this site. A section with nothing to show is left out."""
    said = _with_side_warnings_as_details(site, said)
    sections = [*_summary(site, study, said), *_body(site, study), *_appendices(site, study, said, detailed)]
    return [section for section in sections if section.blocks]
