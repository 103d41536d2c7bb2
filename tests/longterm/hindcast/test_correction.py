import numpy as np
import pandas as pd
import pytest

import calib
from calib.longterm.correction import fitted_correction
from calib.longterm.hindcast import corrected_hindcast
from calib.longterm.options import DesignOptions
from calib.longterm.pairing import pairs_of
from tests.simulated.degrading import Flaws
from tests.simulated.truth import HOURS


def corrected(hindcast, measured):
    states = calib.read(hindcast.drop(columns="hmax", errors="ignore"))
    return corrected_hindcast(states, calib.load("forristall"), DesignOptions(measured=measured))


def with_record_scatter(table, seed=0):
    sd = 0.4 * (3.15 * table["tm02"] / 1800) ** 0.5
    return table.assign(hm0=table["hm0"] * np.random.default_rng(seed).lognormal(-(sd**2) / 2, sd))


def test_a_bias_that_grows_with_height_is_recovered_and_its_doubt_grows_beyond_the_campaign(sea):
    hindcast = sea.assign(hm0=0.95 * sea["hm0"] ** 0.9 * Flaws(sd=0.02).errors(len(sea), np.random.default_rng(0)))
    found = corrected(hindcast, sea[: 4 * HOURS]).correction
    hs = np.array([3.0, 5.0, 7.0, 10.0, 14.0])
    draws = found.factor_draws(hs)
    assert np.median(draws, axis=0)[:3] == pytest.approx((hs[:3] / 0.95) ** (1 / 0.9) / hs[:3], rel=0.025)
    sds = np.log(draws).std(axis=0)
    # A straight line's doubt would grow in step with ln Hs. One that may bend grows faster.
    growth = np.diff(sds[2:]) / np.diff(np.log(hs[2:]))
    assert np.all(np.diff(sds[1:]) > 0.005) and growth[1] > 1.15 * growth[0]


def test_the_spread_is_kept_where_a_regression_would_lose_it(sea):
    # Both are the same normal law of ln Hs, so the right factor is 1. A regression would give 0.89 at two sds.
    rng = np.random.default_rng(0)
    logs = rng.multivariate_normal([1.5, 1.5], 0.04 * np.array([[1, 0.7], [0.7, 1]]), 1200)
    storms = pd.DataFrame(np.exp(logs[logs.mean(axis=1) > 1.5]), columns=["hindcast", "measured"])
    states = calib.read(sea[:HOURS])
    found = fitted_correction(storms.assign(direction=np.nan), pairs_of(states, states), rng)
    assert np.median(found.factor_draws(np.exp([1.9]))) == pytest.approx(1, abs=0.025)


def test_the_evidence_is_counted_in_storms(sea):
    found = corrected(Flaws(sd=0.08, days=1).hindcast_of(sea, np.random.default_rng(1)), sea[: 4 * HOURS])
    storms = found.campaign.storms
    middle = found.correction.factor_draws(storms["hindcast"].median() * np.ones(1))
    of_a_mean = np.log(storms["measured"] / storms["hindcast"]).std() / len(storms) ** 0.5
    assert len(storms) == pytest.approx(4 * 20, rel=0.25) and 0.9 < np.log(middle).std() / of_a_mean < 1.8


def test_a_bias_from_one_direction_is_corrected_there_alone(sea):
    from_east = np.abs(sea["direction"] - 90) < 45
    found = corrected(sea.assign(hm0=sea["hm0"] * np.where(from_east, 0.8, 1)), sea[: 3 * HOURS]).correction
    assert found.factor(np.array([4.5, 4.5]), np.array([90.0, 270.0])) == pytest.approx([1.25, 1], rel=0.02)


@pytest.mark.parametrize(("rough_hindcast", "rough_buoy"), [(False, False), (False, True), (True, True)])
def test_a_records_scatter_is_added_only_where_the_hindcast_lacks_it(sea, rough_hindcast, rough_buoy):
    hindcast = with_record_scatter(sea, 1) if rough_hindcast else sea
    found = corrected(hindcast, with_record_scatter(sea[: 4 * HOURS]) if rough_buoy else sea[: 4 * HOURS])
    assert found.scatter == (rough_buoy and not rough_hindcast)
    assert np.median(found.correction.factor_draws(np.array([4.5]))) == pytest.approx(1, abs=0.008)


def test_periods_are_corrected_or_taken_from_the_campaign(sea):
    high = (sea["hm0"] > 3).to_numpy()
    for hindcast in (sea.assign(tm02=0.9 * sea["tm02"]), sea.drop(columns="tm02")):
        states = corrected(hindcast, sea[: 2 * HOURS]).states
        assert states["tm02"][high].to_numpy() == pytest.approx(sea["tm02"][high], rel=0.02)
        assert (states["qc"] == "ok").all()


def test_the_scores_are_the_usual_ones(sea):
    year = sea[:HOURS]
    before = corrected(year.assign(hm0=0.8 * year["hm0"]), year).campaign.before
    assert (before.bias, before.peak_bias, before.correlation) == pytest.approx((-0.2 * year["hm0"].mean(), -0.2, 1))
    assert before.scatter_index == pytest.approx(0.2 * year["hm0"].std() / year["hm0"].mean())
