import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from calib.figures.style import legend_above
from calib.report.drawing import PANEL_HEIGHT, PANEL_WIDTH, fit_margins, styled


@pytest.mark.parametrize(("scale", "lines"), [(1, 1), (1e-4, 4), (1e4, 7)])
def test_nothing_of_a_panel_falls_off_its_figure(scale, lines):
    with styled():
        figure = Figure((PANEL_WIDTH, PANEL_HEIGHT))
        ax = figure.add_subplot(xlabel="Hs (m)", ylabel="Hmax (m)")
        for index in range(lines):
            ax.plot([0, 100], [0, scale * (index + 1)], label=f"battjes-groenendijk {index}")
        legend_above(ax)
        fit_margins(figure)
        drawn = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer())
    assert min(drawn.x0, drawn.y0, PANEL_WIDTH - drawn.x1, PANEL_HEIGHT - drawn.y1) >= 0
