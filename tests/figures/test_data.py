import numpy as np
import pytest
from matplotlib.figure import Figure

import calib


def test_a_figure_takes_an_axis_and_draws_the_data(states):
    ax = Figure().subplots()
    calib.figures.ratio_in_bins(ax, states, "epsilon")
    widths, ratios = ax.lines[-1].get_data()
    assert np.polyfit(1 / widths[1:-1], ratios[1:-1], 1)[0] == pytest.approx(-0.08, abs=0.025)
    assert "ε" in ax.get_xlabel()
