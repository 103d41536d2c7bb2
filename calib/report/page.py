"""The report as one self-contained HTML file, with its tables and figures as files if asked."""

import base64
from pathlib import Path

import jinja2

from calib.design.study import Study
from calib.io.write import for_spreadsheets
from calib.report.blocks import Equation, Part, Picture, Pictures, Table
from calib.report.drawing import inline_svg, render_panel
from calib.report.mathml import mathml
from calib.report.outline import outline_of
from calib.support.atomic import atomic
from calib.support.messages import Bar, collect, progress_bar
from calib.version import __version__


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
    sections = outline_of(study)
    galleries = [block for section in sections for block in section.blocks if isinstance(block, Pictures)]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    # Drawing asks the models again, and what they say then has been said.
    with progress_bar("figures", sum(len(each.pictures) for each in galleries)) as bar, collect():
        assets = _Assets(study.simulated, export is not None, bar)
        html = environment.get_template("page.html").render(
            title=study.title,
            version=__version__,
            sections=sections,
            assets=assets,
            simulated=study.simulated,
            Part=Part,
        )
    if export:
        _export(assets.files, export)
    with atomic(path) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="replace")
