import pytest

import calib


@pytest.mark.parametrize("definition", ["hm0", "h13"])
def test_the_reference_is_near_forristall_and_owns_to_the_spread_between_sites(definition):
    sea = {"hs": 5, "tm02": 8, "duration": "3h", "hs_definition": definition}
    found = calib.predict("reference", **sea).summary()
    assert found["hmax_mean_lower"] < calib.predict("forristall", **sea).mean() < found["hmax_mean_upper"]
    assert 0.015 < found["sd_coefficients"] / found["hmax_mean"] < 0.06
