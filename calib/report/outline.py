"""Which sections a report has, their order, and their numbers."""

import string
from dataclasses import replace

from calib.longterm.study import Study, site_title
from calib.report.blocks import Part, Section
from calib.report.glossary import with_terms_explained
from calib.report.sections.methods import closing_sections
from calib.report.sections.several import laws_side_by_side, overview
from calib.report.sections.sites import site_sections
from calib.support.messages import Messages

# With more sites than this, the figures of each one's data and fits are left out, to keep the file small.
DETAILED_SITES = 4


def _of_one_site(study: Study) -> list[Section]:
    [site] = study.sites
    said = Messages(
        warnings=study.reading.warnings + site.messages.warnings,
        notes=study.reading.notes + site.messages.notes,
        short_forms=study.reading.short_forms | site.messages.short_forms,
    )
    return site_sections(site, study, said, detailed=True)


def _of_several_sites(study: Study) -> list[Section]:
    sections = [overview(study), laws_side_by_side(study)]
    for number, site in enumerate(study.sites, start=1):
        for own in site_sections(site, study, site.messages, detailed=len(study.sites) <= DETAILED_SITES):
            sections.append(replace(own, title=f"{site_title(site.name)}: {own.title}", prefix=f"site{number}-"))
    return sections


def _letters(index: int) -> str:
    """A to Z, then AA."""
    rounds, place = divmod(index, len(string.ascii_uppercase))
    return (_letters(rounds - 1) if rounds else "") + string.ascii_uppercase[place]


def outline_of(study: Study) -> list[Section]:
    """Every summary comes before any detail, and the appendices last."""
    sections = _of_one_site(study) if len(study.sites) == 1 else _of_several_sites(study)
    sections = sorted([*sections, *closing_sections(study)], key=lambda section: section.part)
    numbered = sum(section.part != Part.APPENDIX for section in sections)
    labels = [str(place + 1) if place < numbered else _letters(place - numbered) for place in range(len(sections))]
    return with_terms_explained([replace(each, label=label) for each, label in zip(sections, labels, strict=True)])
