import numpy as np
import pytest
from matplotlib.figure import Figure

import calib
from tests.simulated.truth import relation_table


def test_a_figure_takes_an_axis_and_draws_the_data(states):
    ax = Figure().subplots()
    calib.figures.ratio_in_bins(ax, states, "epsilon")
    widths, ratios = ax.lines[-1].get_data()
    assert np.polyfit(1 / widths[1:-1], ratios[1:-1], 1)[0] == pytest.approx(-0.08, abs=0.025)
    assert "ε" in ax.get_xlabel()


@pytest.mark.parametrize("count", [10, 60])
def test_every_binned_figure_is_drawn_from_records_too_few_to_fill_a_bin(count):
    states = calib.read(relation_table(count))
    ax = Figure().subplots()
    calib.figures.distribution(ax, states, "hs")
    calib.figures.ratio_in_bins(ax, states, "epsilon")
    calib.figures.predicted_over_observed(ax, states, {"forristall": calib.load("forristall")})
    calib.figures.ratio_by_site(ax, {"north": states})
    calib.figures.counted_waves(ax, states.assign(n_waves=np.round(1800 / states["tm02"])))
    assert ax.get_xlabel() == "Waves counted (–)"
