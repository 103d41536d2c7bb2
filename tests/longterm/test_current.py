import numpy as np
import pytest
from scipy import stats

import calib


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


def by_wave_action(wavelength, current):
    """The wavelength and the growth against a current, from the Doppler shift and the flux of action."""
    still = (9.81 * wavelength / (2 * np.pi)) ** 0.5
    speed = max(np.roots([1, -still, still * current]))
    return wavelength * (speed / still) ** 2, still / (speed * (speed - 2 * current)) ** 0.5


def test_an_uncertain_height_is_carried_to_its_interval_and_its_chance_of_breaking(cli):
    found = cli("current --height 9 --height-sd 1.5 --current 2.5 --wavelength 170 --json").json
    sd = np.log1p((1.5 / 9) ** 2) ** 0.5
    height = stats.lognorm(sd, scale=9 * np.exp(-(sd**2) / 2))
    paper = height.ppf([0.05, 0.5, 0.95]) / (1 - 2.5 / (1.25 * 170**0.5))
    assert [found["lower"], found["height"], found["upper"]] == pytest.approx(paper, rel=1e-3)

    length, growth = by_wave_action(170, 2.5)
    action = found["wave_action"]
    assert (action["wavelength"], action["factor"]) == pytest.approx((length, growth))
    assert action["upper"] == action["breaking_limit"] == pytest.approx(0.142 * length)
    assert action["chance_breaking"] == pytest.approx(height.sf(0.142 * length / growth), abs=1e-3)


def test_the_waves_slower_than_four_times_the_current_are_blocked():
    shortest = 2 * np.pi * (4 * 3) ** 2 / 9.81
    found = calib.through_current(1, 3, wavelength=np.linspace(60, 160, 2001))["wave_action"]
    assert found["chance_blocked"] == pytest.approx((shortest - 60) / 100, abs=1e-3)
