"""Room for a lone panel's labels, from their lengths alone. A layout engine would draw the whole figure to find it."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.figures.style import legend_rows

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
    """For a figure of one axis, and its colour bar if it has one."""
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
