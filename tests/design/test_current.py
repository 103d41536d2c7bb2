import pytest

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
