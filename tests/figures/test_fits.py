import numpy as np
import pytest
from matplotlib.figure import Figure

import calib
from tests.simulated.truth import relation_table


@pytest.mark.parametrize("count", [20, 60])
def test_the_fitted_curve_is_drawn_from_records_too_few_to_fill_a_bin(count):
    states = calib.read(relation_table(count))
    ax = Figure().subplots()
    calib.figures.fitted_ratio(ax, calib.fit(states, draws=100), states)
    assert np.isfinite(ax.lines[0].get_ydata()).all()
