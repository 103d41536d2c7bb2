import pytest
from scipy import stats

from calib.theory.normal import Z90, LogNormal, normal_nodes


def test_z90_holds_nine_tenths():
    assert pytest.approx(stats.norm.isf(0.05), abs=2e-4) == Z90


def test_the_nodes_have_the_normal_moments():
    points, weights = normal_nodes(5)
    assert [weights @ points**order for order in range(7)] == pytest.approx([1, 0, 1, 0, 3, 0, 15])


def test_a_lognormal_has_the_moments_asked_for():
    law = LogNormal.with_moments(10, 3)
    peer = stats.lognorm(law.sd, scale=law.median)
    assert (peer.mean(), peer.std(), peer.ppf(0.9)) == pytest.approx((10, 3, law.at(stats.norm.ppf(0.9))))
