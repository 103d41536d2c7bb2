"""The sections about one site, and the one that sets several side by side."""

from functools import partial

from calib import figures
from calib.design.study import Lacking, SiteStudy, Study
from calib.evaluate.comparison.compare import Comparison
from calib.evaluate.curves import ratio_of
from calib.report import tables
from calib.report.blocks import Picture, Pictures, Section, Table, lacks
from calib.report.sections.calibration import calibration_blocks
from calib.report.sections.checks import checks_blocks
from calib.report.sections.crests import crest_blocks
from calib.report.sections.data import data_blocks
from calib.report.sections.design import design_blocks
from calib.report.sections.hindcast import campaign_blocks
from calib.report.sections.papers import papers_blocks
from calib.support.arrays import batches
from calib.support.plain import Record, plain_record

_NEEDS_HMAX = "This needs enough records with a measured Hmax. "
_PAPERS = "The papers' analyses, on these data"
_CALIBRATION = "Calibration"
_CHECKS = "Comparison and checks"
_SITES_A_FIGURE = 6
_SIDE_BY_SIDE = (
    ("site", "{site}"),
    ("records", "{records:,}"),
    ("mean Hmax/Hs", "{ratio:.3f}"),
    ("model", "{model}"),
    ("over Forristall (nats)", "{gain:+.3f}"),
    ("years", "{years:g}"),
    *tables.WAVE,
)


def site_sections(site: SiteStudy, study: Study, detailed: bool) -> list[Section]:
    interval = study.brief.options.interval
    compared = site.compared
    sections = [Section("Design waves", list(design_blocks(site.design)))]
    sections.append(Section("Crests, and the height of the water", list(crest_blocks(site, study))))
    if site.campaign:
        sections.append(Section("The hindcast against measurements", list(campaign_blocks(site.campaign))))
    if detailed:
        sections.append(Section("The data", list(data_blocks(site, study))))
    if isinstance(compared, Lacking):
        titles = [_PAPERS, _CALIBRATION, _CHECKS] if detailed else [_CHECKS]
        return sections + [Section(title, [lacks(_NEEDS_HMAX + compared.reason)]) for title in titles]
    if detailed:
        sections.append(Section(_PAPERS, list(papers_blocks(compared))))
        sections.append(Section(_CALIBRATION, list(calibration_blocks(compared, site.fit, interval))))
    return [*sections, Section(_CHECKS, list(checks_blocks(compared)))]


def _site_row(site: SiteStudy) -> Record:
    row: Record = {"site": site.name, "records": len(site.states), "model": site.model.name}
    if isinstance(site.compared, Comparison):
        log_score = site.compared.table["log_score"]
        row["ratio"] = ratio_of(site.compared.data.rows).mean()
        row["gain"] = log_score[site.compared.recommended] - log_score["forristall"]
    if not isinstance(site.design, Lacking):
        row |= plain_record(site.design.longest)
    return row


def side_by_side(study: Study) -> Section:
    table = Table.of("sites", "Each site, studied on its own", _SIDE_BY_SIDE, list(map(_site_row, study.sites)))
    measured = [(site.name, site.compared.data.rows) for site in study.sites if isinstance(site.compared, Comparison)]
    pictures = []
    for number, group in enumerate(batches(len(measured), _SITES_A_FIGURE), start=1):
        draw = partial(figures.ratio_by_site, sites=dict(measured[group]))
        pictures.append(Picture(f"sites-{number}", "Mean ratio against Hs, with 90% bands.", draw))
    return Section("The sites side by side", [table, Pictures(pictures) if pictures else lacks(_NEEDS_HMAX)])
