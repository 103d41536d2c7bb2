"""Turning figure functions into files and inline images."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib import figures
from calib.support.atomic import atomic, check_writable
from calib.support.messages import CalibError, warn

Draw = Callable[[Axes], None]
PANEL = (4.1, 3.1)
_STYLE: Any = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "calib",
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render(panels: Sequence[Draw], kind: str, simulated: bool = False) -> bytes:
    """The panels side by side, as svg, png or pdf."""
    with styled():
        figure = Figure((PANEL[0] * len(panels), PANEL[1]), layout="constrained")
        for ax, draw in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
            draw(ax)
        if simulated:
            figure.text(0.005, 0.005, "SIMULATED", fontsize=7, color="#a33b00")
        buffer = io.BytesIO()
        undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind)
        figure.savefig(buffer, format=kind, dpi=200, metadata=undated)
    return buffer.getvalue()


def inline_svg(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def check_figure_path(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise CalibError(f"{path}: a plot's name ends in .png, .svg or .pdf.")
    check_writable(path, inputs)


def _save(panels: Sequence[Draw], path: Path, simulated: bool = False) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(render(panels, path.suffix.lower()[1:], simulated))


def design_panels(design: Any) -> list[Draw]:
    return [
        lambda ax: figures.return_levels(ax, design.curve, design.observed),
        lambda ax: figures.threshold_sensitivity(ax, design.tables["threshold_sensitivity"]),
    ]


def save_design_plot(design: Any, path: Path) -> None:
    _save(design_panels(design), path, design.details["conventions"].simulated)


def save_two_peak_plot(examples: Sequence[Any], path: Path) -> None:
    if not examples:
        warn(f"No spectrum has two peaks, so {path} was not drawn.")
        return
    ranked = sorted(examples, key=lambda each: each.deviation_index)

    def panel(word: str, example: Any) -> Draw:
        def draw(ax: Axes) -> None:
            figures.two_peaks(ax, example.frequency, example.density, example.fit)
            ax.set_title(f"{word}: {example.label}, D.I. {example.deviation_index:.2f}", fontsize="medium")

        return draw

    shares = {"Good": 0.1, "Median": 0.5, "Poor": 0.9} if len(ranked) > 2 else {"Median": 0.5}
    _save([panel(word, ranked[int(share * len(ranked))]) for word, share in shares.items()], path)
