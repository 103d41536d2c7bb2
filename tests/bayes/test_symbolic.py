"""Everything that touches PyMC or ArviZ."""

import numpy as np
import pytest

import calib
from calib.bayes import laplace as mode
from tests.simulated.truth import relation_table

pytestmark = pytest.mark.pymc
slow = pytest.mark.slow


def assert_agree(fast, nuts):
    """Within four Monte Carlo errors of the means, taking each sampler at its own effective size."""
    error = (1 / fast.diagnostics["ess"] + 1 / len(fast.theta) + 1 / nuts.diagnostics["ess"]) ** 0.5
    first, second = fast.coefficients(), nuts.coefficients()
    assert nuts.diagnostics["rhat"] < 1.03 and nuts.diagnostics["divergences"] <= 5
    assert (((first["mean"] - second["mean"]) / second["sd"]).abs() < 4 * error).all()
    assert (first["sd"] / second["sd"]).between(0.8, 1.25).all()


@slow
@pytest.mark.parametrize(
    ("model", "rows", "options"),
    [
        ("wen-epsilon", 100, {"year_effects": False}),
        ("wen-epsilon", 1200, {}),
        ("flexible", 400, {}),
        ("feng", 300, {"likelihood": "gumbel", "year_effects": False}),
        ("feng", 300, {"likelihood": "normal", "year_effects": False}),
    ],
)
def test_the_two_samplers_agree(model, rows, options):
    table = relation_table(rows, years=6, year_sd=0.02)
    table.loc[::3, "record_length"] = 1500
    fast, nuts = (calib.fit(table, model, sampler=name, draws=2000, **options) for name in ("laplace", "nuts"))
    assert_agree(fast, nuts)
    assert fast.year_sds.mean(axis=0) == pytest.approx(nuts.year_sds.mean(axis=0), rel=0.2)


@slow
def test_they_agree_on_an_update_and_on_a_pool(fitted):
    new = relation_table(500, 4, years=2, start=2004)
    assert_agree(*(calib.fit(new, prior=fitted, sampler=name) for name in ("laplace", "nuts")))
    sites = calib.read({str(at): relation_table(600, at, a=1.45 + 0.03 * at) for at in range(5)})
    fast, nuts = (calib.fit(sites, "wen-epsilon", sampler=name, draws=2000) for name in ("laplace", "nuts"))
    assert_agree(fast, nuts)
    assert fast.network.sds.mean(axis=0) == pytest.approx(nuts.network.sds.mean(axis=0), rel=0.15)


@slow
def test_a_failed_check_falls_back_to_nuts_and_starts_no_process(monkeypatch, tmp_path):
    monkeypatch.delattr("multiprocessing.process.BaseProcess.start")
    monkeypatch.delattr("multiprocessing.resource_tracker.register")
    monkeypatch.setattr(mode, "_MAX_STEPS", 1)
    calib.fit(relation_table(100), "wen-epsilon", year_effects=False).save(tmp_path / "a.nc")
    assert calib.load(tmp_path / "a.nc").diagnostics["sampler"] == "nuts"


@slow
@pytest.mark.parametrize("model", ["wen-epsilon", "wen-qp", "feng", "kappa", "steepness"])
def test_the_priors_are_weak_but_sane(model):
    import pymc as pm

    table = relation_table(60).assign(qp=np.linspace(1.5, 4, 60), kappa=np.linspace(0.1, 0.7, 60))
    regression = calib.pymc_model(table, model)
    b, ratio = pm.draw([regression["b"], regression["ratio"]], 400, random_seed=0)
    assert 0.4 < (b > 0).mean() < 0.6
    low, high = np.quantile(ratio, [0.05, 0.95])
    assert 0.8 < low < 1.3 and 1.9 < high < 2.5


def test_loo_agrees_with_arviz():
    import arviz as az

    states = calib.read(relation_table(150))
    ours = calib.compare(states, ["wen-epsilon"], only=True).loc["wen-epsilon"]
    theirs = az.loo(calib.fit(states, "wen-epsilon").to_arviz(states))
    assert ours["elpd"] == pytest.approx(theirs.elpd if hasattr(theirs, "elpd") else theirs.elpd_loo, abs=0.1)
    assert ours["se"] == pytest.approx(theirs.se, rel=0.02)


def test_arviz_opens_a_saved_calibration(fitted, tmp_path):
    import arviz as az

    fitted.save(tmp_path / "a.nc")
    posterior = az.from_netcdf(tmp_path / "a.nc").posterior
    assert float(posterior["a"].mean()) == pytest.approx(fitted.coefficients()["mean"]["a"])
    assert posterior["year_effect"].dims == ("chain", "draw", "period", "effect")
