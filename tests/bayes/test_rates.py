import numpy as np
import pytest

from calib.bayes.storms import draw_rates
from tests.bayes.peaks import peaks_of


def rates(month, years, **more):
    return draw_rates(peaks_of(np.full(len(month), 5.0), years, month, **more), 20_000, np.random.default_rng(0))


def test_the_yearly_rate_has_poissons_uncertainty():
    yearly = rates(np.arange(96) % 12, years=20).sum(axis=(1, 2))
    assert yearly.mean() == pytest.approx(96 / 20, rel=0.01)
    assert yearly.std() == pytest.approx(96**0.5 / 20, rel=0.03)


def test_each_month_is_counted_over_its_own_observed_time():
    # Two storms a month from January to June, seen for 50 years; half a storm a month after, seen for 200.
    by_month = rates(np.arange(1200) % 12, years=np.repeat([50, 200], 6)).sum(axis=2).mean(axis=0)
    assert by_month == pytest.approx(np.repeat([2, 0.5], 6), rel=0.03)


def test_a_month_with_no_storms_has_a_small_and_uncertain_rate():
    december = rates(np.arange(33) % 11, years=3)[:, 11, 0]
    assert 0.1 < december.mean() < 1 and december.std() > 0.25 * december.mean()


def test_directions_divide_each_seasons_own_storms():
    month = np.repeat([0, 6], 400)
    octant = np.repeat([1, 2, 5], [300, 100, 400])
    mean = rates(month, years=100, octant=octant).mean(axis=0)
    assert [mean[0, 1], mean[0, 2], mean[6, 5]] == pytest.approx([3, 1, 4], rel=0.02)
    assert 0 < mean[0, 7] < 0.01
