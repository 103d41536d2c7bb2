import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from calib.theory import maxima
from tests.simulated.truth import unit_mean

BASE = maxima.LargestWeibull(0.68, 2.1, 250.0)
ROWS = maxima.LargestWeibull(np.array([0.6, 0.7, 0.72]), 2.1, 250.0)


@given(st.floats(1.6, 3.5), st.floats(3, 1e5))
def test_the_mean_of_the_largest_weibull_wave(shape, count):
    assert maxima.LargestWeibull(1.0, shape, count).mean() == pytest.approx(unit_mean(shape, count), rel=2e-5)


@pytest.mark.parametrize(
    "law",
    [
        BASE,
        maxima.Gumbel(1.5, 0.12).repeated(6),
        maxima.Normal(1.6, 0.15).repeated(6).scaled(1.1),
        maxima.with_scatter(BASE, 0.05).repeated(6),
        maxima.Mixture([BASE, maxima.Gumbel(1.9, 0.1)], [0.7, 0.3]),
        maxima.AnyRow(ROWS, np.array([0.2, 0.3, 0.5])),
        maxima.LargestRow(ROWS),
    ],
    ids=lambda law: type(law).__name__,
)
def test_density_cdf_quantiles_and_moments_agree(law):
    y = np.linspace(0.5, 5, 4000)
    density = np.exp(law.logpdf(y))
    assert integrate.cumulative_trapezoid(density, y, initial=0) == pytest.approx(np.exp(law.logcdf(y)), abs=2e-5)
    levels = np.array([1e-6, 0.05, 0.5, 0.999, 1 - 1e-9])
    assert law.logcdf(law.quantile(levels)) == pytest.approx(np.log(levels), rel=1e-6)
    mean = np.trapezoid(y * density, y)
    assert law.mean() == pytest.approx(mean, abs=1e-4)
    assert law.variance() == pytest.approx(np.trapezoid((y - mean) ** 2 * density, y), rel=1e-3)


def test_scatter_keeps_the_mean_and_adds_its_variance():
    peer = stats.exponweib(250, 2.1, scale=0.68)
    scattered = maxima.with_scatter(BASE, 0.08)
    assert scattered.mean() == pytest.approx(peer.mean(), rel=1e-5)
    assert scattered.variance() == pytest.approx(peer.moment(2) * np.exp(0.08**2) - peer.mean() ** 2, rel=1e-3)


def test_a_capped_law_has_nothing_above_its_limit():
    peer = stats.exponweib(250, 2.1, scale=0.68)
    assert maxima.Capped(BASE, 1.7).mean() == pytest.approx(integrate.quad(peer.sf, 0, 1.7)[0], rel=1e-3)
    assert maxima.Capped(BASE, 1.4).mode() == 1.4


def test_the_density_is_right_far_below_the_usual_wave():
    y = np.geomspace(1e-7, 1, 30)
    one = stats.weibull_min(2.2, scale=0.7)
    exact = np.log(3) + 2 * one.logcdf(y) + one.logpdf(y)
    assert maxima.LargestWeibull(0.7, 2.2, 3).logpdf(y) == pytest.approx(exact, abs=1e-7)
