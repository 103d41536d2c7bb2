import numpy as np
import pytest

from calib.bayes.samplers.psis import smooth_weights


def test_pareto_k_matches_the_tail_that_made_the_weights():
    rng = np.random.default_rng(0)
    for shape in (0.2, 0.9):
        assert smooth_weights(-shape * np.log(rng.random((40, 4000)))).khat.mean() == pytest.approx(shape, abs=0.06)
