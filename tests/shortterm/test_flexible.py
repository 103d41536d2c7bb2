from dataclasses import replace

import numpy as np
import pytest

import calib
from calib.shortterm.flexible import Flexible
from tests.known import forristall_mean
from tests.simulated.truth import relation_table


def test_flexible_is_forristall_with_little_data(climate):
    sea = {"hs": 8, "tm02": 9.5, "duration": "3h"}
    little = calib.fit(climate[:20]).predict(**sea)
    assert little.quantile([0.1, 0.5]) == pytest.approx(
        calib.predict("forristall", **sea).quantile([0.1, 0.5]), rel=0.04
    )


def test_flexible_follows_a_trend_then_levels_off_with_growing_doubt():
    fit = calib.fit(relation_table(12_000, years=6, b=0, tilt=-0.08), draws=400)
    found = {hs: fit.predict(hs=hs, tm02=2.9 + 2.8 * hs**0.5).summary() / hs for hs in (1, 5, 10, 20)}
    for hs in (1, 5):
        assert found[hs]["hmax_mean"] == pytest.approx(
            np.log(1800 / (2.9 + 2.8 * hs**0.5)) ** 0.5 / 1.5 - 0.08 * np.log(hs / 2), abs=0.02
        )
    assert found[5]["sd_coefficients"] < found[10]["sd_coefficients"] < found[20]["sd_coefficients"]
    assert 1.25 < found[20]["hmax_mean"] < found[5]["hmax_mean"]


def test_flexible_stays_calibrated_without_one_of_its_predictors():
    fit = calib.fit(relation_table(8000, b=-0.3, a=1.15), year_effects=False, draws=300)
    found = calib.validate(relation_table(8000, 1, b=-0.3, a=1.15).drop(columns="epsilon"), fit)
    assert found["coverage_90"] == pytest.approx(0.9, abs=0.02) and found["mean_pit"] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(("definition", "in_hm0"), [("hm0", 1), ("h13", 0.9434)])
def test_with_no_terms_the_mean_is_forristalls_on_either_hs(definition, in_hm0, states):
    structure = Flexible(("hs",), definition)
    found = structure.mean(np.zeros((1, len(structure.mean_names))), structure.design(states[:3], 1800))
    assert found[0] == pytest.approx([forristall_mean(1800 / tm02) / in_hm0 for tm02 in states["tm02"][:3]], rel=1e-4)


def test_an_absent_term_leaves_the_variance_that_least_squares_leaves(states):
    structure = Flexible(("tm02", "epsilon"), "hm0")
    basis = structure.design(states, 1800).basis
    coefficients = np.linspace(0.01, 0.05, basis.shape[1])
    present = basis[:, ["epsilon" not in name for name in structure.mean_names]]
    squares = np.linalg.lstsq(present, basis @ coefficients)[1][0]
    found = replace(structure, gram=basis.T @ basis).unexplained_variance(
        coefficients, states[:1].drop(columns="epsilon")
    )
    assert found[0] == pytest.approx(squares / len(states), rel=0.01)
