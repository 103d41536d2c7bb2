"""The algebra of groups, on the means of groups with known errors."""

import numpy as np
import pytest

from calib.bayes.hierarchy import Evidence, Gaussian, Hierarchy
from tests.known import OneWay, Weighted, normalised

MEANS = np.array([1.55, 1.62, 1.58, 1.69, 1.6, 1.52])
ERRORS = np.array([0.01, 0.03, 0.02, 0.04, 0.015, 0.05])


def evidence():
    precision = (ERRORS**-2)[:, None, None]
    pull = (MEANS / ERRORS**2)[:, None]
    return Evidence(tuple("abcdef"), pull.sum(axis=0), precision.sum(axis=0), pull, precision, precision)


def test_cubature_keeps_the_mean_and_the_covariance():
    covariance = np.array([[2, 0.6, 0], [0.6, 1, -0.2], [0, -0.2, 0.5]])
    points = Gaussian(np.arange(3.0), covariance).cubature()
    assert points.mean(axis=0) == pytest.approx([0, 1, 2])
    assert np.cov(points.T, bias=True) == pytest.approx(covariance)


def test_with_the_effects_summed_out_each_group_counts_by_its_whole_variance():
    found = evidence().marginal(np.array([0.04]))
    weights = 1 / (ERRORS**2 + 0.04**2)
    assert (found.curvature[0, 0], found.linear[0]) == pytest.approx((weights.sum(), weights @ MEANS))


def test_the_draws_are_those_of_a_one_way_analysis():
    exact = OneWay(MEANS, ERRORS, scale=0.03)
    hierarchy = Hierarchy(evidence(), Gaussian(np.array([1.6]), np.eye(1)), np.array([0.03]), np.array([0]))
    proposals = hierarchy.propose(30_000, np.random.default_rng(0))
    chances = normalised(proposals.log_weights)
    between = Weighted(proposals.draws.sds[:, 0], chances)
    centre = Weighted(proposals.draws.theta[:, 0], chances)
    effects = [Weighted(each, chances) for each in proposals.draws.effects[:, :, 0].T]
    assert (between.mean, between.sd) == pytest.approx((exact.between.mean, exact.between.sd), rel=0.02)
    assert (centre.mean, centre.sd) == pytest.approx((exact.centre, exact.centre_sd), abs=4e-4)
    assert [each.mean for each in effects] == pytest.approx(exact.effects, abs=6e-4)
    assert [each.sd for each in effects] == pytest.approx(exact.effect_sds, rel=0.02)
