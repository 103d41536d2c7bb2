"""Closed forms against check values that were computed independently."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import calib
from benchmarks.truth import unit_mean
from calib.laws.relations.formula import Formula
from calib.theory import crests, maxima, waves
from calib.theory.laws import FORRISTALL_H13, THEORIES

SEA = {"hs": 2.7, "tm02": 7.5, "epsilon": 0.62, "qp": 2.2, "duration": "30min"}


@pytest.mark.parametrize(
    ("model", "key", "ratio"),
    [
        ("wen-epsilon", "hmax_formula", 1.55136),
        ("wen-qp", "hmax_formula", 1.57628),
        ("feng", "hmax_formula", 1.52592),
        ("wen-epsilon", "hmax_mean", 1.55136),
        ("rayleigh", "hmax_formula", 1.65539),
        ("rayleigh", "hmax_mean", 1.73161),
        ("euler", "hmax_formula", 1.74256),
        ("euler", "hmax_mean", 1.74256),
        ("euler", "hmax_mode", 1.65539),
        ("ochi", "hmax_formula", 1.63585),
        ("forristall", "hmax_formula", 1.51600),
        ("forristall", "hmax_mean", 1.58112),
    ],
)
def test_check_values_at_240_waves(model, key, ratio):
    assert calib.predict(model, **SEA).summary()[key] / 2.7 == pytest.approx(ratio, abs=1e-5)


def test_naess():
    assert calib.predict("naess", hs=1, tm02=5, rho=-0.732, duration=5000).mean() == pytest.approx(1.794, abs=5e-4)


@pytest.mark.parametrize(("name", "factor"), [("rayleigh", 1.0011), ("forristall", 0.9434)])
def test_each_law_is_rescaled_by_its_own_h13(name, factor):
    on_h13 = calib.predict(name, hs_definition="h13", **SEA).mean()
    assert calib.predict(name, **SEA).mean() / on_h13 == pytest.approx(factor, abs=1e-4)
    assert THEORIES["forristall"].h13_over_hm0({}) == pytest.approx(FORRISTALL_H13, abs=1e-4)


@pytest.mark.parametrize(
    "theory", [each for each in THEORIES.values() if each.formula_text], ids=lambda each: each.name
)
def test_the_formula_shown_is_the_formula_run(theory):
    columns = {"epsilon": 0.7, "rho": -0.6}
    assert Formula.parse(theory.formula_text)(columns | {"N": 310.0}) == pytest.approx(
        theory.formula(columns, 310.0), abs=1e-6
    )


def test_glukhovskiy_keeps_hrms_and_tends_to_rayleigh():
    scale, shape, _ = THEORIES["glukhovskiy"].waves({"hs": 4.0, "depth": 10.0})
    assert shape == pytest.approx(2 / (1 - 0.7 * 4 / 2**0.5 / 10))
    assert stats.weibull_min(shape, scale=scale).moment(2) == pytest.approx(0.5)
    assert calib.predict("glukhovskiy", depth=9000, **SEA).mean() / 2.7 == pytest.approx(1.73161, abs=1e-3)


def test_cartwright_and_longuet_higgins():
    assert crests.expected_largest_maximum(1000, 0.6) == pytest.approx(3.7972, abs=1e-4)
    assert crests.asymptotic_largest_maximum(1000, 0.6) == pytest.approx(3.8143, abs=1e-4)
    assert crests.rayleigh_highest_mean(np.array([1, 3, 10])) == pytest.approx([2.5066, 4.0043, 5.0909], abs=1e-4)
    assert crests.maximum_exceedance(1.3, 0.0) == pytest.approx(np.exp(-(1.3**2) / 2))
    assert crests.maximum_exceedance(1.3, 1.0) == pytest.approx(stats.norm.sf(1.3))


@given(st.floats(2, 25), st.floats(0.5, 5000))
def test_wavelength_solves_the_dispersion_relation(period, depth):
    number = 2 * np.pi / waves.wavelength(period, depth)
    assert 9.81 * number * np.tanh(number * depth) == pytest.approx((2 * np.pi / period) ** 2)


def test_breaking_in_deep_and_in_shallow_water():
    assert waves.breaking_height(10, 5000) == pytest.approx(0.142 * 156.13, rel=1e-4)
    assert waves.breaking_height(60, 2) == pytest.approx(0.142 * 2 * np.pi * 2, rel=1e-3)


@given(st.floats(1.6, 3.5), st.floats(3, 1e5))
def test_the_mean_of_the_largest_weibull_wave(shape, count):
    assert maxima.LargestWeibull(1.0, shape, count).mean() == pytest.approx(unit_mean(shape, count), rel=2e-5)


BASE = maxima.LargestWeibull(0.68, 2.1, 250.0)
ROWS = maxima.LargestWeibull(np.array([0.6, 0.7, 0.72]), 2.1, 250.0)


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


def test_the_papers_two_currents():
    for latitude in (30, -30):
        kuroshio = calib.through_current(8.5, 2.06, wind=20.6, latitude=latitude)
        assert (round(kuroshio["height"], 2), round(kuroshio["steepness"], 3)) == (9.69, 0.092)
    agulhas = calib.through_current(12.5, 2.8, wavelength=170)
    assert (round(agulhas["height"], 2), round(agulhas["steepness"], 3), agulhas["breaking"]) == (
        15.09,
        0.129,
        False,
    )
    action = agulhas["wave_action"]
    assert (round(action["factor"], 3), round(action["height"], 1), action["breaking"]) == (1.716, 14.7, True)
    small = calib.through_current(4, 2.8, wavelength=170)
    assert (round(small["height"], 1), round(small["wave_action"]["height"], 1)) == (4.8, 6.9)


def test_blocking_following_and_crossing_currents():
    assert calib.through_current(2, 4.1, wavelength=170)["wave_action"]["blocked"]
    assert not calib.through_current(2, 4.0, wavelength=170)["wave_action"]["blocked"]
    assert calib.through_current(2, 2.5, 180, wavelength=100)["height"] == pytest.approx(2 / 1.2)
    assert calib.through_current(2, 2.5, 90, wavelength=100)["wave_action"]["height"] == pytest.approx(2)
    with pytest.raises(calib.CalibError, match="latitude"):
        calib.through_current(2, 1, wind=15, latitude=0)
