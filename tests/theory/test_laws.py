import pytest
from scipy import stats

import calib
from calib.shortterm.formula import Formula
from calib.theory.classical import FORRISTALL_H13, THEORIES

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


@pytest.mark.parametrize("depth", [12, 6.5])
def test_on_h13_the_depth_law_still_takes_its_shape_from_hm0(depth):
    shape = 2 / (1 - 0.7 * 4 / 2**0.5 / depth)
    waves = stats.weibull_min(shape)
    scale = 4 / (2 * waves.moment(2)) ** 0.5
    h13 = scale * waves.expect(lb=waves.isf(1 / 3), conditional=True)
    found = calib.predict("glukhovskiy", hs=h13, hs_definition="h13", tm02=9, depth=depth, duration=180)
    assert found.quantile(0.2) == pytest.approx(stats.exponweib(20, shape, scale=scale).ppf(0.2), rel=1e-5)
