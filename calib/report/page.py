"""The report as one self-contained HTML file, with its tables and figures as files if asked."""

import base64
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import jinja2

from calib.io.write import for_spreadsheets
from calib.longterm.study import Study
from calib.report.blocks import Equation, Part, Picture, Pictures, Section, Table
from calib.report.drawing import inline_svg, render_panel
from calib.report.mathml import mathml
from calib.report.outline import outline_of
from calib.support.atomic import atomic, check_writable
from calib.support.forks import in_forks
from calib.support.messages import CalibError, collect, progress
from calib.version import __version__

_FIGURES_AT_ONCE = 2
_OTHER_FORMATS = (".pdf", ".doc", ".docx", ".xlsx", ".csv", ".png", ".svg")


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
        raise CalibError(f"{path}: the report is a web page. Name it .html; a browser can then print it to PDF.")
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
    with in_forks(tasks, _FIGURES_AT_ONCE) as rendered:
        by_name = zip(draws, progress(rendered, "figures", len(tasks)), strict=True)
        return {f"{name}.{kind}": content for name, files in by_name for kind, content in files.items()}


def write_page(study: Study, path: Path, export: Path | None) -> None:
    sections = outline_of(study)
    # Drawing asks the models again, and what they say then has been said.
    with collect():
        images = _images(sections, ("svg", "png") if export else ("svg",), study.simulated)
    assets = _Assets(study.simulated, images)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    html = environment.get_template("page.html").render(
        title=study.title, version=__version__, sections=sections, assets=assets, simulated=study.simulated, Part=Part
    )
    if export:
        _export(assets.files, export)
    with atomic(path) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="replace")
