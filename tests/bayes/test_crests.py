"""Fitting, comparing and checking crest laws, on SIMULATED crests whose law is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.bayes import laplace
from calib.bayes.crests import Crests
from calib.theory.crestlaws import CREST_FORMULAS
from tests.release.surface import SAMPLES
from tests.simulated.truth import largest
from tests.simulated.waters import periods, weibull

DEPTH = 30
STORM = {"hs": 7, "tm02": periods(7)[1], "tm01": periods(7)[0], "depth": DEPTH, "duration": "3h"}


def crests(count, factor=1.0, linear=False, seed=0):
    rng = np.random.default_rng(seed)
    hs = 1 + rng.weibull(1.5, count) * 2.2
    tm01, tm02 = periods(hs)
    scale, shape = (8**-0.5, 2) if linear else weibull(hs, DEPTH)
    crest = factor * hs * largest(rng, scale, shape, 1800 / tm02)
    time = pd.date_range("2001", periods=count, freq="h")
    columns = {"time": time, "hm0": hs, "tm02": tm02, "tm01": tm01, "crest": crest}
    return pd.DataFrame(columns).assign(depth=DEPTH, record_length=1800)


def storm_crest(crest_model="spread"):
    return calib.predict("forristall", **STORM, crest_model=crest_model).crest


@pytest.fixture(scope="module")
def linear():
    return crests(2500, linear=True)


@pytest.mark.parametrize("count", [300, 2500])
def test_a_fit_finds_the_true_coefficients(count):
    found = calib.fit(calib.read(crests(count, factor=1.06), instrument="fixed"), draws=200).coefficients()
    assert (abs(found["mean"] - [1.06, 1, 1]) < 3 * found["sd"]).all()
    assert found["sd"]["factor"] < 0.03 and found["sd"]["shape"] == pytest.approx(0.78 / np.sqrt(count), rel=0.3)


def test_a_buoy_never_lowers_the_crest_and_a_fixed_instrument_may(linear):
    chances = [0.01, 0.5, 0.9999]
    for instrument in ("buoy", None):
        fit = calib.fit(calib.read(linear, instrument=instrument), crests=True, draws=200)
        assert (storm_crest(fit).quantile(chances) >= storm_crest().quantile(chances) - 1e-6).all()
    fit = calib.fit(calib.read(linear, instrument="fixed"), crests=True, draws=200)
    assert storm_crest(fit).mean() == pytest.approx(storm_crest("linear").mean(), rel=0.04)


def test_a_buoy_may_raise_the_crest():
    fit = calib.fit(calib.read(crests(2500, factor=1.1), instrument="buoy"), draws=200)
    assert storm_crest(fit).mean() == pytest.approx(1.1 * storm_crest().mean(), rel=0.03)


def test_a_saved_fit_keeps_its_instrument_and_serves_as_the_crest_model(cli, linear):
    linear.to_csv("a.csv", index=False)
    sea = "predict --model forristall --hs 7 --tm02 9 --depth 30 --json"
    usual = cli(sea).json["crest_mean"]
    assert "from below" in " ".join(cli("fit a.csv --crests --out buoy.nc").out.split())
    assert not cli("fit a.csv --crest-model spread --instrument fixed --out laser.nc --json").json["held_up"]
    assert cli(f"{sea} --crest-model buoy.nc").json["crest_mean"] == pytest.approx(usual, rel=1e-3)
    assert cli(f"{sea} --crest-model laser.nc").json["crest_mean"] < 0.93 * usual
    assert "--crest-model" in cli("predict --model laser.nc --hs 7 --tm02 9").err


@pytest.mark.slow
def test_a_calibration_and_its_doubt_reach_the_design_crest():
    series = calib.simulated_site(years=2)[::3]
    fit = calib.fit(calib.read(crests(2500, factor=1.1), instrument="fixed"), draws=200)
    usual, own = (
        calib.design_wave(series, "forristall", [0.5], populations=1, storms_per_year=10, crest_model=each).iloc[0]
        for each in ("spread", fit)
    )
    assert own["crest"] == pytest.approx(1.1 * usual["crest"], rel=0.03)
    assert own["crest_upper"] / own["crest_lower"] > usual["crest_upper"] / usual["crest_lower"]


def test_validate_passes_the_true_law_and_fails_a_low_one():
    lasers = calib.read(crests(2500), instrument="fixed")
    right = calib.validate(lasers)
    assert (right["model"], right["faults"]) == ("spread", [])
    assert right["coverage_90"] == pytest.approx(0.9, abs=0.02)
    assert "its mean crest is low" in calib.validate(lasers, crest_model="linear")["verdict"]


def test_a_buoy_cannot_show_a_law_to_be_too_high(linear):
    assert calib.validate(calib.read(linear, instrument="buoy"), crests=True)["faults"] == []
    assert "is high by" in calib.validate(calib.read(linear, instrument="fixed"), crests=True)["verdict"]


@pytest.mark.slow
def test_compare_finds_the_true_law_but_never_recommends_a_buoys(linear):
    buoy, laser = (
        calib.compare(calib.read(linear[:2400:4], instrument=each), ["linear", "spread"], only=True)
        for each in ("buoy", "fixed")
    )
    assert buoy["elpd_cv"]["linear"] > buoy["elpd_cv"]["spread"] < buoy["elpd_cv"]["spread, calibrated"]
    assert "use spread, whichever model fits a buoy best" in buoy.attrs["recommendation"]
    assert "buoy" not in laser.attrs["recommendation"] + laser.attrs["verdict"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table.drop(columns="crest"), "no measured crest"),
        (lambda table: table.assign(crest=0.93 * table["hm0"]), "a formula's"),
        (lambda table: table.assign(crest=table["crest"] + 20), "crest over 2.5 Hs"),
    ],
)
def test_what_are_no_measured_crests_is_refused(change, words):
    with pytest.raises(calib.CalibError, match=words):
        calib.fit(change(crests(100)), crests=True)


def test_a_version_2_file_of_crests_opens_whole():
    # It was fitted to simulated crests that are a tenth over the spread sea's.
    saved = calib.load(SAMPLES / "simulated-crests-v2.nc")
    assert storm_crest(saved).mean() == pytest.approx(1.1 * storm_crest().mean(), rel=0.03)
    assert saved.n == 2500 and saved.conventions.simulated


@pytest.mark.parametrize("count", [300, 9000])
def test_the_sampler_is_checked_however_many_the_rows(count, monkeypatch):
    table = crests(count)
    assert "sampler_failed" not in [each.code for each in calib.fit(table, crests=True, draws=200).warnings]
    monkeypatch.setattr(laplace, "KHAT_LIMIT", -np.inf)
    monkeypatch.setattr(laplace, "_LEVEL_WEIGHTS", -np.inf)
    assert "sampler_failed" in [each.code for each in calib.fit(table, crests=True, draws=200).warnings]


def test_a_sample_of_many_rows_tells_what_the_approximation_leaves_out_of_them_all():
    problem = Crests.of(CREST_FORMULAS["spread"], calib.read(crests(12_000)))
    mode = laplace.find_mode(problem, laplace.find_mode(problem))
    draws = laplace.unchecked_draws(problem, mode.evidence, 100, np.random.default_rng(0))
    exact = problem.beyond(problem.expanded(mode.theta, mode.effects, outer=False), draws)
    assert np.std(problem.remainders(mode, draws) - exact) < 0.5 * np.std(exact)


def test_the_posterior_is_that_of_a_grid():
    table = calib.read(crests(60), instrument="fixed")
    found = calib.fit(table, crests=True, year_effects=False, draws=2000).coefficients()
    axes = np.meshgrid(*(np.linspace(-4, 4, 41) * sd for sd in (0.03, 0.5, 0.15)), indexing="ij")
    log_factor, extra, log_shape = (each.reshape(-1, 1) for each in axes)
    own_scale, own_shape = weibull(table["hs"].to_numpy(), DEPTH)
    scale = 8**-0.5 + (1 + extra) * (own_scale - 8**-0.5)
    shape = 2 + (1 + extra) * (own_shape - 2)
    # The factor acts where one wave in e^5.5 lies, and the shape turns about that point.
    at_pivot = np.exp(log_factor) * scale * 5.5 ** (1 / shape)
    shape = np.exp(log_shape) * shape
    largest_of = stats.exponweib(1800 / table["tm02"].to_numpy(), shape, scale=at_pivot / 5.5 ** (1 / shape))
    log_prior = -((log_factor / 0.1) ** 2 + (extra / 0.5) ** 2 + (log_shape / 0.15) ** 2)[:, 0] / 2
    log_posterior = largest_of.logpdf((table["crest"] / table["hs"]).to_numpy()).sum(axis=1) + log_prior
    weights = np.exp(log_posterior - log_posterior.max())
    values = np.column_stack([np.exp(log_factor), 1 + extra, np.exp(log_shape)])
    mean = np.average(values, axis=0, weights=weights)
    sd = np.average((values - mean) ** 2, axis=0, weights=weights) ** 0.5
    assert (found["mean"] - mean).to_numpy() / sd == pytest.approx([0, 0, 0], abs=0.12)
    assert found["sd"].to_numpy() == pytest.approx(sd, rel=0.08)
