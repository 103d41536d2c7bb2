import numpy as np
import pytest

import calib
from tests.longterm.climates import TWO_SIDED


def test_the_chances_in_a_service_life_are_the_true_ones(long_study):
    life = long_study.attrs["service_life"]
    assert life["height_for_risk"] == pytest.approx(TWO_SIDED.level(-20 / np.log(1 - 0.6)), rel=0.03)
    assert long_study["chance_in_life"].to_numpy() == pytest.approx(1 - np.exp(-20 / long_study["years"]))


def test_the_chance_of_a_height_and_the_height_of_a_chance_agree(long_series):
    def life(**asked):
        return calib.design_wave(long_series[:30_000], "forristall", life=25, populations=1, **asked)

    height = life(risk=0.3).attrs["service_life"]["height_for_risk"]
    assert life(height=height).attrs["service_life"]["chance"] == pytest.approx(0.3, abs=0.002)


def test_a_current_raises_the_level_by_mu_and_wus_factor(long_study):
    level, passed = long_study.iloc[-1], long_study.attrs["in_current"][-1]
    speed = 9.81 * level["period"] / (2 * np.pi)
    assert passed["height"] == pytest.approx(level["hmax"] / (1 - 1 / speed), rel=0.01)
