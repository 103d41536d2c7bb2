"""Turning figure functions into files and inline images."""

import base64
import io
import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib import figures
from calib.evaluate.elevation import Elevations
from calib.evaluate.twopeaks import Example
from calib.figures.crests import draw_elevations
from calib.figures.style import return_period_axis
from calib.longterm.result import Design
from calib.report.margins import fit_margins
from calib.support.atomic import atomic, check_writable
from calib.support.messages import CalibError, warn

Draw = Callable[[Axes], None]
PANEL_WIDTH = 4.1
PANEL_HEIGHT = 3.1
# Four rows of these fill a printed page.
_LONE_PANEL_HEIGHT = 2.6
# A date in the file would make two runs differ.
_UNDATED = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
# Where good, typical and poor fits stand among all, from the best.
_RANKS = {"Good": 0.1, "Median": 0.5, "Poor": 0.9}
_YEARS_MARGIN = 1.2
_STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    # A title that is free to move measures every label, even if it is empty.
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "calib",
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _stamp(figure: Figure, simulated: bool) -> None:
    if simulated:
        figure.text(0.005, 0.005, "SIMULATED", fontsize=7, color="#a33b00")


def _file_of(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=200, metadata=_UNDATED.get(kind))
    return buffer.getvalue()


def render(rows: Sequence[Sequence[Draw]], kind: str, simulated: bool = False) -> bytes:
    """Rows of panels, as svg, png or pdf."""
    with styled():
        figure = Figure((PANEL_WIDTH * len(rows[0]), PANEL_HEIGHT * len(rows)), layout="constrained")
        axes = figure.subplots(len(rows), len(rows[0]), squeeze=False)
        for ax, draw in zip(axes.flat, itertools.chain(*rows), strict=True):
            draw(ax)
        _stamp(figure, simulated)
        return _file_of(figure, kind)


def render_panel(draw: Draw, kinds: Iterable[str], simulated: bool) -> dict[str, bytes]:
    """One panel, drawn once, as a file of each kind."""
    with styled():
        figure = Figure((PANEL_WIDTH, _LONE_PANEL_HEIGHT))
        draw(figure.add_subplot())
        fit_margins(figure)
        _stamp(figure, simulated)
        return {kind: _file_of(figure, kind) for kind in kinds}


def inline_svg(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def check_figure_path(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise CalibError(f"{path}: a plot's name ends in .png, .svg or .pdf.")
    check_writable(path, inputs)


def _save(rows: Sequence[Sequence[Draw]], path: Path, simulated: bool = False) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(render(rows, path.suffix.lower()[1:], simulated))


@dataclass(frozen=True)
class DesignPanels:
    """The panels of return levels have one axis of years, so that they can be read across."""

    design: Design

    def _share_years(self, ax: Axes) -> None:
        years = [*self.design.curve["years"], *self.design.basis.hs_curve["years"]]
        ax.set_xlim(min(years) / _YEARS_MARGIN, max(years) * _YEARS_MARGIN)
        return_period_axis(ax)

    def crests(self, ax: Axes) -> None:
        figures.crest_levels(ax, self.design.curve)
        self._share_years(ax)

    def levels(self, ax: Axes) -> None:
        figures.return_levels(ax, self.design.curve, self.design.observed)
        self._share_years(ax)

    def peaks(self, ax: Axes) -> None:
        figures.storm_peaks(ax, self.design.basis.peaks, self.design.basis.hs_curve)
        self._share_years(ax)

    def fit(self, ax: Axes) -> None:
        figures.tail_fit(ax, self.design.basis.peaks)

    def thresholds(self, ax: Axes) -> None:
        figures.threshold_sensitivity(ax, self.design.basis.threshold_sensitivity)


def save_design_plot(design: Design, path: Path) -> None:
    panels = DesignPanels(design)
    rows = [[panels.levels, panels.thresholds], [panels.peaks, panels.fit]]
    _save(rows, path, design.basis.conventions.simulated)


def save_elevation_plot(found: Elevations, path: Path, simulated: bool) -> None:
    _save([[lambda ax: draw_elevations(ax, found)]], path, simulated)


def _two_peak_panel(word: str, example: Example) -> Draw:
    def draw(ax: Axes) -> None:
        figures.two_peaks(ax, example.frequency, example.density, example.fit)
        ax.set_title(f"{word}: {example.label}, D.I. {example.deviation_index:.2f}", fontsize="medium")

    return draw


def save_two_peak_plot(examples: Sequence[Example], path: Path) -> None:
    if not examples:
        warn(f"No spectrum has two peaks, so {path} was not drawn.")
        return
    ranked = sorted(examples, key=lambda each: each.deviation_index)
    words = list(_RANKS) if len(ranked) >= len(_RANKS) else ["Median"]
    panels = [_two_peak_panel(word, ranked[int(_RANKS[word] * len(ranked))]) for word in words]
    _save([panels], path)
