"""The report as one self-contained HTML file, with its tables and figures as files if asked."""

import base64
from dataclasses import dataclass
from pathlib import Path

import jinja2

from calib.design.study import Lacking, SiteStudy, Study
from calib.io.write import for_spreadsheets
from calib.report import tables, wording
from calib.report.blocks import Equation, Picture, Pictures, Section, Table
from calib.report.drawing import inline_svg, render_panel
from calib.report.mathml import mathml
from calib.report.sections.methods import closing_sections
from calib.report.sections.sites import side_by_side, site_sections
from calib.states.table import conventions_of
from calib.support.atomic import atomic
from calib.support.messages import Bar, collect, progress_bar

# With more sites than this, each has only its design waves and comparison, to keep the file small.
DETAILED_SITES = 4


@dataclass(frozen=True)
class _Answer:
    """What the top of the page says of one site."""

    name: str
    choice: str
    wave: str
    table: Table | None
    prefix: str
    warnings: list[str]


def _prefix(study: Study, index: int) -> str:
    return f"site{index + 1}-" if len(study.sites) > 1 else ""


def _answer(site: SiteStudy, study: Study, prefix: str) -> _Answer:
    interval = study.brief.options.interval
    table = None
    if not isinstance(site.design, Lacking):
        caption = f"Design waves by return period, with {interval:.0%} intervals"
        table = Table.of("design-waves", caption, tables.LEVELS, site.design.return_levels)
    choice = wording.choice_sentence(site, chosen_by_user=study.brief.model is not None)
    return _Answer(site.name, choice, wording.wave_sentence(site), table, prefix, site.messages.warnings)


def _sections(study: Study) -> list[Section]:
    if len(study.sites) == 1:
        return site_sections(study.sites[0], study, detailed=True) + closing_sections(study)
    sections = [side_by_side(study)]
    for index, site in enumerate(study.sites):
        for own in site_sections(site, study, detailed=len(study.sites) <= DETAILED_SITES):
            sections.append(Section(f"{site.name}: {own.title}", own.blocks, _prefix(study, index)))
    return sections + closing_sections(study)


class _Assets:
    """Makes each image and CSV for the page, and keeps those that are to be exported."""

    def __init__(self, simulated: bool, exporting: bool, bar: Bar) -> None:
        self.simulated = simulated
        self.image_kinds = ("svg", "png") if exporting else ("svg",)
        self.bar = bar
        self.files: dict[str, bytes] = {}

    def picture(self, picture: Picture, prefix: str) -> str:
        for kind, content in render_panel(picture.draw, self.image_kinds, self.simulated).items():
            self.files[f"{prefix}{picture.key}.{kind}"] = content
        self.bar.update()
        return inline_svg(self.files[f"{prefix}{picture.key}.svg"])

    def csv(self, table: Table, prefix: str) -> str:
        data = table.data.assign(data="simulated") if self.simulated else table.data
        content = for_spreadsheets(data).to_csv(index=False, float_format="%.6g").encode("utf-8-sig")
        self.files[f"{prefix}{table.key}.csv"] = content
        return "data:text/csv;base64," + base64.b64encode(content).decode()

    def equation(self, equation: Equation) -> str:
        return mathml(equation.latex)


def _export(files: dict[str, bytes], folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        with atomic(folder / name) as scratch:
            scratch.write_bytes(content)


def write_page(study: Study, path: Path, export: Path | None) -> None:
    sections = _sections(study)
    answers = [_answer(site, study, _prefix(study, index)) for index, site in enumerate(study.sites)]
    galleries = [block for section in sections for block in section.blocks if isinstance(block, Pictures)]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    # Drawing asks the models again, and what they say then has been said.
    with progress_bar("figures", sum(len(each.pictures) for each in galleries)) as bar, collect():
        assets = _Assets(study.simulated, export is not None, bar)
        html = environment.get_template("page.html").render(
            study=study,
            answers=answers,
            sections=sections,
            assets=assets,
            simulated=study.simulated,
            conventions=conventions_of(study.states),
        )
    if export:
        _export(assets.files, export)
    with atomic(path) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="replace")
