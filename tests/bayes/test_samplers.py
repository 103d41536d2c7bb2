import numpy as np
import pytest

from calib.bayes.hierarchy import Draws, Proposals
from calib.bayes.importance import smooth_weights
from calib.bayes.laplace import resampled


def test_pareto_k_matches_the_tail_that_made_the_weights():
    rng = np.random.default_rng(0)
    for shape in (0.2, 0.9):
        assert smooth_weights(-shape * np.log(rng.random((40, 4000)))).khat.mean() == pytest.approx(shape, abs=0.06)


def test_pareto_k_is_unbiased_on_a_long_tail():
    log_weights = -0.6 * np.log(np.random.default_rng(0).random((100, 20_000)))
    assert smooth_weights(log_weights).khat.mean() == pytest.approx(0.6, abs=0.015)


def test_resampling_moves_a_normal_law_at_the_known_cost():
    rng = np.random.default_rng(0)
    points = rng.standard_normal((40_000, 1))
    found = resampled(Proposals(Draws(points, points, points), 0.5 * points[:, 0]), 20_000, rng)
    assert (found.draws.theta.mean(), found.draws.theta.std()) == pytest.approx((0.5, 1), abs=0.015)
    assert found.diagnostics["ess"] == pytest.approx(40_000 * np.exp(-(0.5**2)), rel=0.01)
