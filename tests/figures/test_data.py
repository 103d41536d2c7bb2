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


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax, table, fit: calib.figures.fitted_ratio(ax, fit, table),
        lambda ax, table, fit: calib.figures.hmax_against_hs(ax, table),
        lambda ax, table, fit: calib.figures.distribution(ax, table, "hmax"),
        lambda ax, table, fit: calib.figures.predicted_over_observed(ax, table, {"mine": fit}),
        lambda ax, table, fit: calib.figures.ratio_by_site(ax, {"north": table}),
        lambda ax, table, fit: calib.figures.ratio_in_bins(ax, table, "epsilon"),
    ],
)
def test_a_table_as_it_was_read_is_drawn_as_its_sound_rows_are(draw, fitted):
    table = relation_table(900)
    table.loc[::9, ["hm0", "tm02"]] = np.nan
    table.loc[1::9, "hmax"] = 99.0
    as_read = calib.read(table)
    axes = Figure().subplots(2)
    for ax, rows in zip(axes, (as_read, as_read[as_read.index % 9 > 1]), strict=True):
        draw(ax, rows, fitted)
    assert axes[0].dataLim.extents == pytest.approx(axes[1].dataLim.extents)
