import numpy as np
import pytest

import calib
from benchmarks.truth import relation_table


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
