"""The report as one self-contained HTML file: its sections in order, and its tables and figures as files if asked."""

import base64
import string
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import jinja2

from calib.io.write import for_spreadsheets
from calib.longterm.basis import DesignBasis
from calib.longterm.study import SiteStudy, Study, Unavailable, site_title
from calib.report.blocks import Block, Equation, Part, Picture, Pictures, Section, Table, lacks, with_terms_explained
from calib.report.design import choice_sentence
from calib.report.drawing import inline_svg, render_panel
from calib.report.equations import mathml
from calib.report.sections.data import assumption_blocks, data_blocks
from calib.report.sections.design import campaign_blocks, crest_blocks, design_blocks, storm_fit_blocks
from calib.report.sections.methods import closing_sections
from calib.report.sections.models import NEEDS_HMAX, calibration_blocks, checks_blocks, papers_blocks
from calib.report.sections.risks import risks_blocks
from calib.report.sections.several import models_side_by_side, overview
from calib.report.sections.summary import basis_blocks, values_blocks
from calib.support.atomic import atomic, check_writable
from calib.support.codes import Code
from calib.support.messages import NO_REACH, SLIGHT, Messages, collect, warn_in_passing
from calib.support.progress import progress
from calib.support.workers import Runner
from calib.version import __version__

_CHECKS = "Tests of the wave-height distributions"

# With more sites than this, the figures of each one's data and fits are left out, to keep the file small.
DETAILED_SITES = 4

_FIGURES_AT_ONCE = 2
_OTHER_FORMATS = (".pdf", ".doc", ".docx", ".xlsx", ".csv", ".png", ".svg")


def _section(title: str, blocks: Iterable[Block], part: Part) -> Section:
    return Section(title, list(blocks), part)


def _summary(site: SiteStudy, study: Study, said: Messages) -> Iterator[Section]:
    section = partial(_section, part=Part.SUMMARY)
    yield section("Design values", values_blocks(site, [each.text for each in said if each.reach > NO_REACH]))
    if isinstance(site.design, DesignBasis) and site.risks:
        yield section("What they rest on", basis_blocks(site, study))
        yield section("What could make them wrong", risks_blocks(site.design, site.risks))
    else:
        yield section("What the data do show", basis_blocks(site, study))
    yield section("Assumptions, and rows left out", assumption_blocks(said))


def _body(site: SiteStudy, study: Study) -> Iterator[Section]:
    section = partial(_section, part=Part.BODY)
    if isinstance(site.design, DesignBasis):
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
    if isinstance(site.design, DesignBasis):
        yield section("The fit to the storms", storm_fit_blocks(site.design))
    yield section("The data", data_blocks(site, said, with_figures=detailed))
    if isinstance(compared, Unavailable):
        yield section(_CHECKS, [lacks(NEEDS_HMAX + compared.reason)])
        return
    yield section(_CHECKS, checks_blocks(compared, _choice(site, study)))
    if detailed:
        yield section("The fitted laws", calibration_blocks(compared, site.fit, study.brief.options.interval))
        yield section("What Hmax/Hs depends on", papers_blocks(compared))


def _site_sections(site: SiteStudy, study: Study, said: Messages, detailed: bool) -> list[Section]:
    """`said` are the warnings and notes to show with this site. A section with nothing to show is left out."""
    sections = [*_summary(site, study, said), *_body(site, study), *_appendices(site, study, said, detailed)]
    return [section for section in sections if section.blocks]


def _of_one_site(study: Study) -> list[Section]:
    [site] = study.sites
    said = Messages([*study.reading, *site.messages])
    return _site_sections(site, study, said, detailed=True)


def _of_several_sites(study: Study) -> list[Section]:
    sections = [overview(study), models_side_by_side(study)]
    for number, site in enumerate(study.sites, start=1):
        for own in _site_sections(site, study, site.messages, detailed=len(study.sites) <= DETAILED_SITES):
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


class _Assets:
    """Gives the page each image and CSV, and keeps them as files to export."""

    def __init__(self, simulated: bool, images: dict[str, bytes]) -> None:
        self.simulated = simulated
        self.files = dict(images)

    def picture(self, picture: Picture, prefix: str) -> str:
        return inline_svg(self.files[f"{prefix}{picture.key}.svg"])

    def csv(self, table: Table, prefix: str) -> str:
        data = table.data.assign(data="simulated") if self.simulated else table.data
        content = for_spreadsheets(data).to_csv(index=False, float_format="%.6g").encode("utf-8-sig")
        self.files[f"{prefix}{table.key}.csv"] = content
        return "data:text/csv;base64," + base64.b64encode(content).decode()

    def equation(self, equation: Equation) -> str:
        return mathml(equation.latex)


def check_page_path(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    if path.suffix.lower() in _OTHER_FORMATS:
        words = f"{path} is a web page, whatever its name. Name it .html; a browser can then print it to PDF."
        warn_in_passing(Code.MISLEADING_NAME, words, SLIGHT)
    check_writable(path, inputs)


def _export(files: dict[str, bytes], folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        with atomic(folder / name) as scratch:
            scratch.write_bytes(content)


def _images(sections: list[Section], kinds: tuple[str, ...], simulated: bool) -> dict[str, bytes]:
    """Every figure, as a file of each kind, by the file's name."""
    galleries = [(each.prefix, block) for each in sections for block in each.blocks if isinstance(block, Pictures)]
    draws = {prefix + picture.key: picture.draw for prefix, gallery in galleries for picture in gallery.pictures}
    tasks = [partial(render_panel, draw, kinds, simulated) for draw in draws.values()]
    rendered = progress(Runner.of_forks(_FIGURES_AT_ONCE).run(tasks), "figures", len(tasks))
    by_name = zip(draws, rendered, strict=True)
    return {f"{name}.{kind}": content for name, files in by_name for kind, content in files.items()}


def write_page(study: Study, path: Path, export: Path | None, spelt: Callable[[str], str] = str) -> None:
    """`spelt` turns the options that a text names into those of the reader's interface."""
    sections = outline_of(study)
    # Drawing asks the models again, and what they say then has been said.
    with collect():
        images = _images(sections, ("svg", "png") if export else ("svg",), study.simulated)
    assets = _Assets(study.simulated, images)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["spelt"] = spelt
    html = environment.get_template("page.html").render(
        title=study.title, version=__version__, sections=sections, assets=assets, simulated=study.simulated, Part=Part
    )
    if export:
        _export(assets.files, export)
    with atomic(path) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="replace")
