import numpy as np
import pytest
from scipy.stats import genpareto

from calib.bayes.tail import fit_labelled, fit_tail
from tests.bayes.peaks import THRESHOLD, pareto, peaks_of


def fitted(peaks, populations, draws=600):
    return fit_tail(peaks, populations, draws, np.random.default_rng(0))


def yearly_rate_above(tail, hs, bound=25.0):
    return sum(kind.rate_above(np.array([hs]), bound).sum(axis=(1, 2, 3)) for kind in tail.populations.values())


def test_many_peaks_give_scipys_fit_and_the_textbook_error():
    hs = pareto(2000, 1.3, -0.18)
    shape, _, scale = genpareto.fit(hs - THRESHOLD, floc=0)
    found = fitted(peaks_of(hs, 400), 1).populations["ordinary"]
    assert (found.shape.mean(), found.scale.mean()) == pytest.approx((shape, scale), abs=0.012)
    assert found.shape.std() == pytest.approx((1 + shape) / 2000**0.5, rel=0.2)


def test_the_scale_follows_the_season_and_the_direction():
    month = np.repeat([0, 6, 0, 6], 500)
    octant = np.repeat([1, 1, 5, 5], 500)
    scales = [1.5, 1.0, 1.2, 0.8]
    hs = np.concatenate([pareto(500, scale, -0.1) for scale in scales])
    found = fitted(peaks_of(hs, 400, month, octant), 1, draws=400).populations["ordinary"].scale.mean(axis=0)
    assert [found[0, 1], found[2, 1], found[0, 5], found[2, 5]] == pytest.approx(scales, rel=0.05)


def test_a_second_kind_is_found_and_gives_the_true_tail():
    hs = np.r_[pareto(900, 0.6, -0.15), pareto(100, 3.5, -0.15)]
    month = np.r_[np.arange(900) % 12, 7 + np.arange(100) % 3]
    tail = fitted(peaks_of(hs, 200, month), None)
    assert tail.chance_of_two > 0.99
    assert tail.populations["rare"].rate.sum(axis=(1, 2)).mean() == pytest.approx(0.5, rel=0.2)
    assert yearly_rate_above(tail, THRESHOLD).mean() == pytest.approx(5, rel=0.01)
    assert np.median(yearly_rate_above(tail, 12)) == pytest.approx(0.5 * genpareto.sf(8, -0.15, scale=3.5), rel=0.2)
    assert tail.membership["rare"][hs > 8].min() > 0.99 and tail.membership["rare"][month < 5].mean() < 0.03


def test_one_kind_is_seldom_taken_for_two():
    tail = fitted(peaks_of(pareto(300, 1.0, -0.1), 60), None)
    assert tail.chance_of_two < 0.2
    with_two = tail.populations["rare"].rate.sum(axis=(1, 2)) > 0
    assert with_two.mean() == pytest.approx(tail.chance_of_two, abs=0.005)


def test_censored_peaks_give_the_scale_that_the_whole_peaks_have():
    hs = pareto(1000, 1.2, -0.1)
    cut = (hs > 5.5) & (np.arange(1000) % 2 == 0)
    peaks = peaks_of(np.where(cut, 5.5, hs), 200, month=np.arange(1000) // 2 % 12, high=np.where(cut, 25, hs))
    truth = 5 * genpareto.sf(3, -0.1, scale=1.2)
    assert np.median(yearly_rate_above(fitted(peaks, 1), 7)) == pytest.approx(truth, rel=0.08)


def test_a_bound_that_cuts_the_peaks_is_in_the_likelihood():
    hs = pareto(3000, 2.0, -0.11)
    found = fitted(peaks_of(hs[hs < 8], 400, bound=8.0), 1, draws=400)
    assert found.populations["ordinary"].scale.mean() == pytest.approx(2.0, rel=0.08)
    assert yearly_rate_above(found, 8, bound=8.0).max() == 0


def test_a_labelled_kind_may_begin_far_above_the_threshold():
    hs = np.r_[pareto(500, 0.6, -0.15), 3 + pareto(300, 2.0, -0.12)]
    labels = np.repeat(["winter", "typhoon"], [500, 300])
    tail = fit_labelled(peaks_of(hs, 100), labels, ["winter", "typhoon"], 400, np.random.default_rng(0))
    assert tail.populations["typhoon"].threshold == pytest.approx(7, abs=0.03)
    assert np.median(yearly_rate_above(tail, 10)) == pytest.approx(3 * genpareto.sf(3, -0.12, scale=2), rel=0.05)
