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
from calib.figures.crests import draw_elevations
from calib.figures.style import legend_rows, return_period_axis
from calib.io.conversion.twopeaks import Example
from calib.longterm.basis import DesignBasis
from calib.support.atomic import atomic, check_writable
from calib.support.codes import Code
from calib.support.messages import MODERATE, CalibError, warn

# In inches.
_EDGE = 0.04
_LETTER = 0.083
_AXIS_LABEL = 0.2
_TICK = 0.1
_TICK_LABEL_HEIGHT = 0.16
_LEGEND_ROW = 0.175
_RIGHT = 0.2
_COLOUR_BAR_GAP = 0.08
_COLOUR_BAR = 0.12
_LEAST_TOP = 0.08
# A word's letters are narrower than digits, and names are set small.
_NAME_LETTER = 0.063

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


def _tick_labels_width(ax: Axes) -> float:
    low, high = sorted(ax.get_ylim())
    places = ax.yaxis.get_majorticklocs()
    texts = ax.yaxis.get_major_formatter().format_ticks(list(places))
    shown = [text for text, place in zip(texts, places, strict=True) if low <= place <= high]
    letter = _LETTER if ax.get_ylabel() else _NAME_LETTER
    return _TICK + letter * max(map(len, shown), default=0)


def _place_colour_bar(bar: Axes, ax: Axes, width: float) -> None:
    box = ax.get_position()
    bar.set_box_aspect(None)
    bar.set_position((box.x1 + _COLOUR_BAR_GAP / width, box.y0, _COLOUR_BAR / width, box.height))


def fit_margins(figure: Figure) -> None:
    """For a figure of one axis, and its colour bar if it has one, from the lengths of its labels alone.

    Matplotlib's constrained layout draws the figure twice, and takes 1.9 times as long: `make bench ARGS=by_hand`.
    """
    ax, *bars = figure.axes
    width, height = figure.get_size_inches()
    below = _TICK + _TICK_LABEL_HEIGHT
    bottom = _EDGE + _AXIS_LABEL + below
    inner_height = height - bottom - _LEAST_TOP - _LEGEND_ROW * legend_rows(ax)
    # The height decides which ticks there are, so it is set before their labels are measured.
    for each in figure.axes:
        each.set_position((0, bottom / height, 1, inner_height / height))
    beside = _tick_labels_width(ax)
    left = _EDGE + beside + (_AXIS_LABEL if ax.get_ylabel() else 0)
    right = _RIGHT
    if bars:
        right = _COLOUR_BAR_GAP + _COLOUR_BAR + _tick_labels_width(bars[0]) + _AXIS_LABEL + _EDGE
    inner_width = width - left - right
    ax.set_position((left / width, bottom / height, inner_width / width, inner_height / height))
    # Left to itself, each label would measure every tick to find its place.
    ax.xaxis.set_label_coords(0.5, -below / inner_height)
    ax.yaxis.set_label_coords(-(beside + _EDGE) / inner_width, 0.5)
    for bar in bars:
        _place_colour_bar(bar, ax, width)


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.style.context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def stamp(figure: Figure, simulated: bool) -> None:
    if simulated:
        figure.text(0.005, 0.005, "SIMULATED", fontsize=7, color="#a33b00")


def _file_of(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=200, metadata=_UNDATED.get(kind))
    return buffer.getvalue()


def draw_panels(figure: Figure, rows: Sequence[Sequence[Draw]], simulated: bool) -> None:
    figure.set_size_inches(PANEL_WIDTH * len(rows[0]), PANEL_HEIGHT * len(rows))
    figure.set_layout_engine("constrained")
    axes = figure.subplots(len(rows), len(rows[0]), squeeze=False)
    for ax, draw in zip(axes.flat, itertools.chain(*rows), strict=True):
        draw(ax)
    stamp(figure, simulated)


def render(rows: Sequence[Sequence[Draw]], kind: str, simulated: bool = False) -> bytes:
    """Rows of panels, as svg, png or pdf."""
    with styled():
        figure = Figure()
        draw_panels(figure, rows, simulated)
        return _file_of(figure, kind)


def render_panel(draw: Draw, kinds: Iterable[str], simulated: bool) -> dict[str, bytes]:
    """One panel, drawn once, as a file of each kind."""
    with styled():
        figure = Figure((PANEL_WIDTH, _LONE_PANEL_HEIGHT))
        draw(figure.add_subplot())
        fit_margins(figure)
        stamp(figure, simulated)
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

    design: DesignBasis

    def _share_years(self, ax: Axes) -> None:
        years = [*self.design.curve["years"], *self.design.hs_curve["years"]]
        ax.set_xlim(min(years) / _YEARS_MARGIN, max(years) * _YEARS_MARGIN)
        return_period_axis(ax)

    def crests(self, ax: Axes) -> None:
        figures.crest_levels(ax, self.design.curve)
        self._share_years(ax)

    def levels(self, ax: Axes) -> None:
        figures.return_levels(ax, self.design.curve, self.design.observed)
        self._share_years(ax)

    def peaks(self, ax: Axes) -> None:
        figures.storm_peaks(ax, self.design.peaks, self.design.hs_curve)
        self._share_years(ax)

    def fit(self, ax: Axes) -> None:
        figures.tail_fit(ax, self.design.peaks)

    def thresholds(self, ax: Axes) -> None:
        figures.threshold_sensitivity(ax, self.design.threshold_sensitivity)

    @property
    def main(self) -> list[list[Draw]]:
        return [[self.levels, self.thresholds], [self.peaks, self.fit]]


def save_design_plot(design: DesignBasis, path: Path) -> None:
    _save(DesignPanels(design).main, path, design.conventions.simulated)


def save_elevation_plot(found: Elevations, path: Path, simulated: bool) -> None:
    _save([[lambda ax: draw_elevations(ax, found)]], path, simulated)


def _two_peak_panel(word: str, example: Example) -> Draw:
    def draw(ax: Axes) -> None:
        figures.two_peaks(ax, example.frequency, example.density, example.fit)
        ax.set_title(f"{word}: {example.label}, D.I. {example.deviation_index:.2f}", fontsize="medium")

    return draw


def save_two_peak_plot(examples: Sequence[Example], path: Path) -> None:
    if not examples:
        warn(Code.NOTHING_WRITTEN, f"No spectrum has two peaks, so {path} was not drawn.", MODERATE)
        return
    ranked = sorted(examples, key=lambda each: each.deviation_index)
    words = list(_RANKS) if len(ranked) >= len(_RANKS) else ["Median"]
    panels = [_two_peak_panel(word, ranked[int(_RANKS[word] * len(ranked))]) for word in words]
    _save([panels], path)
