import numpy as np
import pytest
from scipy import integrate, optimize, special

import calib
from calib.theory.heights import Tayfun

THOUSAND_WAVES = {"hs": 1, "tm02": 5, "duration": 5000}


def exceedance(x, r):
    return min(np.sqrt((1 + r) / (2 * r)) * (1 + (1 - r**2) / (64 * r * x**2)) * np.exp(-4 * x**2 / (1 + r)), 1)


def test_check_value():
    """The value is for JONSWAP's r, whose rounding to 0.752 is worth up to 2.4e-4."""
    assert calib.predict("tayfun", r=0.752, **THOUSAND_WAVES).mean() == pytest.approx(1.8140, abs=2.4e-4)


@pytest.mark.parametrize("r", [0.5, 0.752])
def test_it_is_the_tail_of_a_crest_plus_a_trough_that_are_jointly_rayleigh(r):
    def joint(crest, trough):
        spread = 1 - r**2
        exponent = (2 * r * crest * trough - crest**2 - trough**2) / (2 * spread)
        return crest * trough / spread * special.i0e(r * crest * trough / spread) * np.exp(exponent)

    # In standard deviations, 2 Hm0 is 8.
    exact = integrate.dblquad(joint, 0, 9, lambda crest: max(8 - crest, 0), 9, epsabs=1e-10)[0]
    assert np.exp(-Tayfun.of(r).rarity(2.0)) == pytest.approx(exact, rel=0.003)


@pytest.mark.parametrize(("r", "waves"), [(0.2, 4), (0.6, 240), (0.999, 1e5)])
def test_the_whole_law_follows_from_one_waves_chance(r, waves):
    def cdf(x):
        return (1 - exceedance(x, r)) ** waves

    largest = calib.predict("tayfun", hs=1, tm02=5, r=r, duration=5 * waves)
    mean = integrate.quad(lambda x: 1 - cdf(x), 0, 6, points=[0.4, 1, 2, 3])[0]
    density = (cdf(mean + 1e-5) - cdf(mean - 1e-5)) / 2e-5
    assert largest.mean() == pytest.approx(mean, abs=1e-4)
    assert np.exp(largest.logpdf(mean)) == pytest.approx(density, rel=1e-5)
    assert [cdf(largest.quantile(chance)) for chance in (0.01, 0.999)] == pytest.approx([0.01, 0.999], rel=1e-6)
    assert exceedance(largest.summary()["hmax_formula"], r) == pytest.approx(1 / waves)
    assert largest.cdf(0.0) == 0 and largest.logpdf(0.01) < -20


def test_h13_data_are_rescaled_by_the_laws_own_highest_third():
    lowest = optimize.brentq(lambda x: exceedance(x, 0.6) - 1 / 3, 0.1, 2)
    third = lowest + 3 * integrate.quad(exceedance, lowest, 6, args=0.6)[0]
    on_hm0, on_h13 = (calib.predict("tayfun", r=0.6, hs_definition=each, **THOUSAND_WAVES) for each in ("hm0", "h13"))
    assert on_hm0.mean() / on_h13.mean() == pytest.approx(third, abs=1e-4)


def test_waves_do_not_grow_where_the_expansion_fails():
    with pytest.warns(calib.CalibWarning, match="r = 0 "):
        uncorrelated = calib.predict("tayfun", r=0, **THOUSAND_WAVES).mean()
    assert 1.5 < uncorrelated < calib.predict("tayfun", r=0.2, **THOUSAND_WAVES).mean()
