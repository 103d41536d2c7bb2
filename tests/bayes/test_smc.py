import numpy as np
import pytest
from scipy.stats import norm

from calib.bayes import smc


def test_the_posterior_and_the_evidence_of_a_normal_model_are_the_textbook_ones():
    seen, noise = np.array([1.5, -2.0, 0.3]), np.array([0.1, 0.5, 2.0])
    found = smc.sample(lambda z: norm.logpdf(seen, z, noise).sum(axis=1), 3, 4000, np.random.default_rng(0))
    variance = 1 / (1 + noise**-2)
    assert (found.draws.mean(axis=0) - variance * seen / noise**2) / variance**0.5 == pytest.approx([0] * 3, abs=0.06)
    assert found.draws.std(axis=0) == pytest.approx(variance**0.5, rel=0.04)
    assert found.log_evidence == pytest.approx(norm.logpdf(seen, 0, np.hypot(1, noise)).sum(), abs=0.1)
    assert found.passed


def test_the_check_fails_where_the_particles_collapse_onto_a_part_of_the_posterior():
    def thin_ring(z):
        return -(((np.hypot(*z.T) - 1) / 1e-9) ** 2)

    assert not smc.sample(thin_ring, 2, 200, np.random.default_rng(0)).passed
