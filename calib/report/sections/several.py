"""The sections that set several sites side by side."""

from collections.abc import Iterator
from functools import partial

from calib import figures
from calib.evaluate.comparison import Comparison
from calib.evaluate.curves import ratio_of
from calib.longterm.study import SiteStudy, Study, Unavailable, site_title
from calib.report import tables
from calib.report.blocks import Answer, Block, Items, Part, Picture, Pictures, Section, Table, Text, lacks
from calib.report.sections.models import NEEDS_HMAX
from calib.report.sections.summary import DESIGN_VALUES
from calib.support.arrays import batches
from calib.support.plain import Record, plain_record
from calib.support.units import percent

_SITES_A_FIGURE = 6
_VALUES = (("Site", "{title}"), *DESIGN_VALUES, ("Warnings", "{warnings}"))
_LAWS = (
    ("site", "{site}"),
    ("records", "{records:,}"),
    ("mean Hmax/Hs", "{ratio:.3f}"),
    ("wave-height distribution", "{model}"),
    ("best law over Forristall's (nats)", "{gain:+z.3f}"),
    ("years", "{years:g}"),
    *tables.WAVE,
)


def _site_row(site: SiteStudy) -> Record:
    row: Record = {"site": site.name, "records": len(site.states), "model": site.model.name}
    if isinstance(site.compared, Comparison):
        log_score = site.compared.table["log_score"]
        row["ratio"] = ratio_of(site.compared.data.rows).mean()
        row["gain"] = log_score[site.compared.recommended] - log_score["forristall"]
    if not isinstance(site.design, Unavailable):
        row |= plain_record(site.design.longest)
    return row


def _overview(study: Study) -> Iterator[Block]:
    rows = []
    reasons = []
    for site in study.sites:
        title = site_title(site.name)
        if isinstance(site.design, Unavailable):
            reasons.append(f"{title}: {site.design.reason}")
        else:
            rows.append({"title": title, **plain_record(site.design.longest), "warnings": len(site.messages.warnings)})
    if reasons:
        yield Answer(f"No design values can be given for {len(reasons)} of the {len(study.sites)} sites.", *reasons)
    if rows:
        caption = f"The longest return period, with {percent(study.brief.options.interval)} intervals beneath"
        yield Table.of("design-values", caption, _VALUES, rows, style="values")
    yield Text("Each site was studied on its own. Read its warnings and risks, below, before using its values.")
    yield Items(study.reading.warnings, "warnings")
    yield Items(study.reading.notes)


def overview(study: Study) -> Section:
    return Section("The sites side by side", list(_overview(study)), Part.SUMMARY)


def models_side_by_side(study: Study) -> Section:
    table = Table.of("sites", "Each site, studied on its own", _LAWS, list(map(_site_row, study.sites)))
    measured = [(site.name, site.compared.data.rows) for site in study.sites if isinstance(site.compared, Comparison)]
    pictures = []
    for number, group in enumerate(batches(len(measured), _SITES_A_FIGURE), start=1):
        draw = partial(figures.ratio_by_site, sites=dict(measured[group]))
        pictures.append(Picture(f"sites-{number}", "Mean ratio against Hs, with 90% bands.", draw))
    blocks: list[Block] = [table, Pictures(pictures) if pictures else lacks(NEEDS_HMAX)]
    return Section("The sites' wave-height distributions side by side", blocks, Part.APPENDIX)
