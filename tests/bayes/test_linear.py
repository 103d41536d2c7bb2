import numpy as np
import pytest
from scipy import signal, stats

from calib.bayes.linear import coefficient_draws

WIDE = [np.array([10.0, 10.0])]


def test_with_wide_priors_it_is_least_squares():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 400)
    # Differencing leaves no persistence to allow for.
    y = 0.2 + 0.1 * x + 0.05 * np.diff(rng.standard_normal(401))
    draws = coefficient_draws(np.column_stack([np.ones(400), x]), y, WIDE, 6000, rng)
    peer = stats.linregress(x, y)
    assert draws.mean(axis=0) == pytest.approx([peer.intercept, peer.slope], abs=1e-5)
    assert draws.std(axis=0) == pytest.approx([peer.intercept_stderr, peer.stderr], rel=0.05)


def test_errors_that_persist_widen_the_mean_as_theory_says():
    rng = np.random.default_rng(1)
    y = 0.1 * signal.lfilter([0.75**0.5], [1, -0.5], rng.standard_normal(1500))
    draws = coefficient_draws(np.ones((1500, 1)), y, [np.array([10.0])], 4000, rng)
    assert draws.std() == pytest.approx(0.1 * (3 / 1500) ** 0.5, rel=0.12)


def test_the_data_choose_among_the_priors():
    rng = np.random.default_rng(2)
    x = rng.uniform(-1, 1, 50)
    basis, noise = np.column_stack([np.ones(50), x]), 0.05 * rng.standard_normal(50)
    priors = [np.array([1.0, 1e-4]), np.array([1.0, 1.0])]
    assert np.mean(np.abs(coefficient_draws(basis, noise, priors, 2000, rng)[:, 1]) < 1e-3) > 0.9
    assert coefficient_draws(basis, noise + 0.3 * x, priors, 2000, rng)[:, 1].mean() == pytest.approx(0.3, abs=0.03)
