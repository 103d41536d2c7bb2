from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.bayes import laplace, nuts
from calib.bayes.importance import Sample
from tests.known import ROOT, ExactPower, OneWay, plain_table, unlike_years
from tests.simulated.truth import POWER_RELATION, power_table


@pytest.fixture(scope="module")
def power(tmp_path_factory):
    path = tmp_path_factory.mktemp("nonlinear") / "power.toml"
    path.write_text(POWER_RELATION, "utf-8")
    return path


@pytest.mark.parametrize(("count", "b"), [(600, 0.04), pytest.param(3000, 0.0, marks=pytest.mark.slow)])
def test_a_power_law_has_the_posterior_that_brute_force_gives(count, b, power):
    table = power_table(count, b=b).drop(columns="time")
    exact = ExactPower(table)
    fit = calib.fit(table, power)
    assert (fit.diagnostics["sampler"], fit.diagnostics["passed"]) == ("smc", True)
    for name, found in fit.coefficients().iterrows():
        known = exact.of(name)
        assert found["mean"] == pytest.approx(known.mean, abs=0.12 * known.sd), name
        assert found["sd"] == pytest.approx(known.sd, rel=0.15), name
    for hs in (2, 10):
        known = exact.mean_ratio(hs, waves=180)
        assert fit.predict(hs=hs, tm02=10).mean() / hs == pytest.approx(known.mean, abs=0.15 * known.sd)


def test_years_are_allowed_for_as_in_the_one_way_analysis(tmp_path):
    relation = tmp_path / "exponential.toml"
    relation.write_text('formula = "sqrt(log(N))*exp(c)"\ncoefficients.c.prior = { mean = -0.4, sd = 0.3 }\n')
    years = unlike_years()
    exact = OneWay.of_tables(years, scale=0.012)
    fit = calib.fit(pd.concat(years), relation)
    level = ROOT * np.exp(fit.theta[:, 0])
    assert fit.diagnostics["sampler"] == "smc"
    assert level.mean() == pytest.approx(exact.centre, abs=0.3 * exact.centre_sd)
    assert level.std() == pytest.approx(exact.centre_sd, rel=0.15)


def test_an_update_says_that_it_is_not_exact_and_a_pool_is_refused(power):
    first, second = (power_table(150, seed).drop(columns="time") for seed in (0, 1))
    earlier = calib.fit(first, power, draws=100)
    assert earlier.doubts == ()
    assert "this update is not exact" in calib.fit(second, prior=earlier, draws=100).doubts[0]
    with pytest.raises(calib.CalibError, match=r"not linear.*`only_site`"):
        calib.fit({"a": first, "b": second}, power)


@pytest.mark.parametrize(
    ("sampler", "remedy"), [("nuts", "Use `sampler='auto'`"), ("laplace", "Use `sampler='auto'`"), ("auto", "Tighten")]
)
def test_a_sampler_that_cannot_follow_the_ridge_leaves_a_doubt(sampler, remedy, power, monkeypatch):
    def like_nuts(problem, evidence, count, rng, workers):
        draws = problem.hierarchy(evidence).propose(count, rng).draws
        return Sample(draws, {"sampler": "nuts", "ess": count, "passed": True})

    monkeypatch.setattr(nuts, "sample", like_nuts)
    monkeypatch.setattr(laplace, "KHAT_LIMIT", -np.inf)
    monkeypatch.setattr(laplace, "_LEVEL_WEIGHTS", -np.inf)
    fit = calib.fit(power_table(150).drop(columns="time"), power, sampler=sampler, draws=100)
    [doubt] = [text for text in fit.doubts if "may be far too narrow" in text]
    assert remedy in doubt
    assert "Use --sampler nuts" not in str(fit.doubts)


def test_a_fit_whose_years_make_up_for_a_wrong_prior_is_refused(tmp_path):
    relation = tmp_path / "stubborn.toml"
    relation.write_text('formula = "sqrt(log(N))*exp(c)"\ncoefficients.c.prior = { mean = -0.5, sd = 0.003 }\n')
    with pytest.raises(calib.CalibError, match="far outside its priors"):
        calib.fit(plain_table(300, year=2001), relation, draws=100)


@pytest.mark.slow
def test_a_fit_far_along_the_ridge_is_found_and_described(cli):
    """The ratio falls with N here, as a real site's can."""
    Path("wide.toml").write_text(POWER_RELATION.replace("sd = 0.2", "sd = 2").replace("sd = 0.3", "sd = 3"), "utf-8")
    plain = power_table(3000, b=0.0)
    root = np.log(1800 / plain["tm02"]) ** 0.5
    plain.assign(hmax=plain["hmax"] * (2.5 - 0.37 * root) / (root / 1.55)).to_csv("a.csv", index=False)
    found = cli("fit a.csv --draws 200 --json --model wide.toml").json
    assert found["diagnostics"]["passed"] and abs(found["years"][0]["departure"]) < 0.02
    assert found["coefficients"]["b"]["mean"] == pytest.approx(2.5, abs=0.5)
