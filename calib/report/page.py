"""The report as one self-contained HTML file, with its tables and figures as files if asked."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from calib.design.longterm import DesignOptions
from calib.design.study import Study, study_of
from calib.io.read import as_sea_states
from calib.io.write import for_spreadsheets
from calib.report import wording
from calib.report.blocks import Equation, Picture, Pictures, Section, Table
from calib.report.drawing import inline_svg, render
from calib.report.equations import typeset
from calib.report.methods import closing_sections
from calib.report.sections import side_by_side, site_sections
from calib.states.table import conventions_of
from calib.store.catalogue import ModelLike
from calib.support.atomic import atomic, check_writable
from calib.support.messages import collect, progress_bar

# With more sites than this, each has only its design waves and comparison, to keep the file small.
DETAILED_SITES = 4


def _sections(study: Study) -> list[Section]:
    several = len(study.sites) > 1
    sections = [side_by_side(study)] if several else []
    for index, site in enumerate(study.sites):
        for section in site_sections(site, study, len(study.sites) <= DETAILED_SITES):
            sections.append(
                Section(f"{site.name}: {section.title}", section.blocks, f"site{index + 1}-") if several else section
            )
    return sections + closing_sections(study)


class _Assets:
    """Makes each image and CSV for the page, and keeps those that are to be exported."""

    def __init__(self, simulated: bool, exporting: bool, bar: Any) -> None:
        self.simulated, self.exporting, self.bar = simulated, exporting, bar
        self.files: dict[str, bytes] = {}

    def picture(self, picture: Picture, prefix: str) -> str:
        for kind in ("svg", "png")[: 1 + self.exporting]:
            self.files[f"{prefix}{picture.key}.{kind}"] = render([picture.draw], kind, self.simulated)
        self.bar.update()
        return inline_svg(self.files[f"{prefix}{picture.key}.svg"])

    def csv(self, table: Table, prefix: str) -> str:
        data = table.data.assign(data="simulated") if self.simulated else table.data
        content = for_spreadsheets(data).to_csv(index=False, float_format="%.6g").encode("utf-8-sig")
        self.files[f"{prefix}{table.key}.csv"] = content
        return "data:text/csv;base64," + base64.b64encode(content).decode()

    def equation(self, equation: Equation) -> str:
        return inline_svg(typeset(equation.latex))


def write_page(study: Study, path: Path, export: Path | None = None) -> None:
    simulated, sections, interval = (
        conventions_of(study.states).simulated,
        _sections(study),
        study.options.interval,
    )
    caption = f"Design waves by return period, with {interval:.0%} intervals"
    answers = [
        {
            "name": site.name,
            "sentences": site.answer(interval),
            "table": site.design and Table.of("design-waves", caption, wording.LEVELS, site.design.levels),
            "prefix": f"site{index + 1}-" * (len(study.sites) > 1),
            "warnings": site.messages.warnings,
        }
        for index, site in enumerate(study.sites)
    ]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    count = sum(
        len(list(block.pictures)) for section in sections for block in section.blocks if isinstance(block, Pictures)
    )
    with progress_bar("figures", count) as bar, collect():
        assets = _Assets(simulated, export is not None, bar)
        conventions = conventions_of(study.states)
        html = environment.get_template("page.html").render(
            study=study,
            answers=answers,
            sections=sections,
            assets=assets,
            simulated=simulated,
            conventions=conventions,
        )
    if export:
        export.mkdir(exist_ok=True)
        for name, content in assets.files.items():
            with atomic(export / name) as scratch:
                scratch.write_bytes(content)
    with atomic(path) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="replace")


def write_report(
    states: Any,
    path: str | Path,
    *,
    model: ModelLike | None = None,
    title: str | None = None,
    export: str | Path | None = None,
    min_hs: float | None = None,
    **design: Any,
) -> None:
    """Do the whole study and write it as HTML. `design` takes the options of `calib.design_wave`."""
    check_writable(path)
    given = {"model": getattr(model, "name", model), "title": title, "min_hs": min_hs} | design
    arguments = "".join(f", {name}={value!r}" for name, value in given.items() if value is not None)
    with collect() as messages:
        command = f"calib.write_report(states, {Path(path).name!r}{arguments})"
        study = study_of(as_sea_states(states), DesignOptions(**design), command, model, title, min_hs)
    messages.repeat()
    write_page(study, Path(path), None if export is None else Path(export))
