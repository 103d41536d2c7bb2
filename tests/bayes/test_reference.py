"""The shipped reference, against theory and against what buoys measure."""

import json
from pathlib import Path

import numpy as np
import pytest

import calib
from benchmarks.sites import egmond
from tests.simulated.truth import StormClimate, relation_table

SAMPLES = Path(__file__).parents[1] / "samples"


def sea(hs, **more):
    return {"hs": hs, "tm02": 3.6 * hs**0.5, "tp": 4.9 * hs**0.5, "duration": "3h", **more}


def over(model, other, **state):
    return calib.predict(model, **state).mean() / calib.predict(other, **state).mean()


@pytest.mark.parametrize("definition", ["hm0", "h13"])
def test_in_deep_storm_seas_it_never_drifts_under_forristall_and_its_doubt_grows(definition):
    seas = [sea(hs, hs_definition=definition) for hs in (5, 8, 12, 16, 20)]
    assert all(1.0 < over("reference", "forristall", **each) < 1.05 for each in seas)
    summaries = [calib.predict("reference", **each).summary() for each in seas]
    assert np.all(np.diff([each["sd_coefficients"] / each["hmax_mean"] for each in summaries]) > 0)


def test_it_is_the_default_and_assumes_deep_water_aloud(cli):
    ran = cli("predict --hs 8 --tm02 10 --json")
    assert "deep water is assumed" in ran.err
    assert ran.json["hmax_mean"] == pytest.approx(calib.predict(hs=8, tm02=10, depth=4000).mean(), rel=0.002)


def test_it_falls_with_depth_toward_the_laws_of_the_surf_zone():
    means = [calib.predict(**sea(3, depth=depth)).mean() for depth in (300, 30, 15, 10, 6)]
    assert np.all(np.diff(means) < 0)
    surf = sea(2, depth=3.8, slope=0.02) | {"duration": "30min"}
    assert over("reference", "battjes-groenendijk", **surf) == pytest.approx(1, abs=0.04)


def test_in_egmonds_surf_zone_it_is_nearer_than_forristall_and_not_low(data):
    states = egmond()
    ratio = np.mean(calib.predict(states=states, duration="34min").mean() / states["hs"])
    assert 1.46 < ratio < (1.46 + 1.65) / 2


def test_a_fit_with_no_depth_does_not_count_the_depth_again_later():
    fit = calib.fit(relation_table(300), prior="reference", draws=200)
    assert fit.predict(**sea(3, depth=25)).mean() == pytest.approx(fit.predict(**sea(3)).mean(), rel=1e-3)


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_year_far_from_every_site_of_the_reference_is_followed_with_a_warning(factor):
    year = StormClimate(-0.1).series(0.4, 0)
    with pytest.warns(calib.CalibWarning, match="conflict with the prior"):
        fit = calib.fit(year.assign(hmax=factor * year["hmax"]), prior="reference", draws=200)
    assert over(fit, "forristall", hs=3, tm02=6.5) == pytest.approx(factor, abs=0.02)


def test_a_calibration_made_on_the_first_reference_gives_its_old_numbers():
    # The first release wrote both files.
    old = json.loads((SAMPLES / "simulated-on-reference-v1.json").read_text())
    found = calib.predict(SAMPLES / "simulated-on-reference-v1.nc", **old["sea"]).summary()
    assert found[list(old["summary"])].to_dict() == pytest.approx(old["summary"], rel=1e-6)
