import numpy as np
import pytest

import calib
from benchmarks.truth import relation_table
from calib.laws.view import View


def test_nine_nodes_stand_for_the_whole_posterior():
    states = calib.read(relation_table(60))
    view, levels = (
        View(calib.fit(states, "wen-epsilon", draws=4000), states[:3], 10_800.0),
        np.array([[1.6], [2.0], [2.3]]),
    )
    by_draws = np.mean([-np.expm1(law.logcdf(levels)) for law in view.draws(4000)], axis=0)
    assert -np.expm1(view.law().logcdf(levels)) == pytest.approx(by_draws, rel=0.1)
