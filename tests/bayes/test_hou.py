import warnings
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import calib
from calib.bayes.design_effect import Dependence
from calib.bayes.files import save
from calib.bayes.stack import Stack
from calib.theory.heights import hou_distribution
from tests.bayes.hou_seas import exceedance, hou_table
from tests.simulated.truth import StormClimate, relation_table

SAMPLE = Path(__file__).parents[1] / "samples" / "simulated-hou-v2.nc"
SEA = {"hs": 1, "tm02": 7, "peakedness": 2, "duration": "3h"}
X = np.linspace(0.5, 4, 701)
TRUE_MEAN = 0.5 + integrate.trapezoid(1 - (1 - exceedance(X, 0.9, -0.5, 2)) ** (10_800 / 7), X)


@pytest.fixture(scope="module")
def fit():
    return calib.fit(hou_table(400), "hou", year_effects=False, draws=4000)


def dependence_of(table):
    rows = calib.read(table)
    law = hou_distribution(0.9, -0.5, rows["peakedness"].to_numpy(), 1800 / rows["tm02"].to_numpy())
    return Dependence.of(rows, law, (rows["hmax"] / rows["hs"]).to_numpy(), with_years=True)


def test_the_posterior_is_that_of_brute_force(fit):
    table = hou_table(400)
    ratio, waves, peakedness = table["hmax"] / table["hm0"], 1800 / table["tm02"], table["peakedness"]
    alpha, gamma = np.meshgrid(np.linspace(0.7, 0.999, 50), np.linspace(-0.99, -0.3, 70))
    below, above = (
        (1 - exceedance(ratio.to_numpy() + step, alpha[..., None], gamma[..., None], peakedness.to_numpy()))
        ** waves.to_numpy()
        for step in (-1e-5, 1e-5)
    )
    log_posterior = np.log(above - below + 1e-300).sum(axis=-1)
    weights = np.exp(log_posterior - log_posterior.max())
    for name, values, truth in (("alpha", alpha, 0.9), ("gamma", gamma, -0.5)):
        mean = np.average(values, weights=weights)
        sd = np.average((values - mean) ** 2, weights=weights) ** 0.5
        found = fit.coefficients().loc[name]
        assert found["mean"] == pytest.approx(mean, abs=0.1 * sd) and found["sd"] == pytest.approx(sd, rel=0.07)
        assert abs(found["mean"] - truth) < 3 * sd


def test_predictions_average_over_the_draws(fit):
    alpha, gamma = fit.theta.T[..., None]
    cdf = np.mean((1 - exceedance(X, alpha, gamma, 2)) ** (10_800 / 7), axis=0)
    largest = fit.predict(**SEA)
    assert largest.quantile([0.05, 0.5, 0.999]) == pytest.approx(np.interp([0.05, 0.5, 0.999], cdf, X), rel=0.003)
    summary = largest.summary()
    assert summary["hmax_mean_lower"] < TRUE_MEAN < summary["hmax_mean_upper"]


def test_records_given_eight_times_tell_no_more(fit):
    table = hou_table(400).drop(columns="time")
    repeated = calib.fit(table.loc[table.index.repeat(8)].reset_index(drop=True), "hou")
    assert 0.7 < repeated.coefficients()["sd"]["gamma"] / fit.coefficients()["sd"]["gamma"] < 1.4


def test_years_that_differ_count_as_few_records():
    """A level is known to 0.07 from one record, so 300 records of years 2 % apart count for about 12."""
    found = dependence_of(hou_table(12_000, years=40, year_sd=0.02))
    assert found.year_sd == pytest.approx(0.02, rel=0.3) and 15 < found.design_effect < 40
    assert dependence_of(hou_table(6000, years=40)).design_effect < 1.7


def test_one_year_keeps_the_usual_doubt_about_the_next():
    fit = calib.fit(hou_table(1500), "hou")
    summary = fit.predict(**SEA).summary()
    assert fit.dependence.year_sd == pytest.approx(2**0.5 * 0.012 / 1.6)
    assert summary["sd_coefficients"] > 0.0105 * TRUE_MEAN
    assert summary["hmax_mean_upper"] - summary["hmax_mean_lower"] > 3 * 0.0105 * TRUE_MEAN


def test_rayleighs_waves_do_not_identify_the_two():
    with pytest.warns(calib.CalibWarning, match="do not identify"):
        calib.fit(hou_table(200, alpha=0), "hou")


def test_a_law_that_cannot_reach_the_data_says_so_at_each_use(fit, tmp_path):
    """No mixture of Rayleigh's laws is as narrow as Weibull waves of shape 2.8."""
    with pytest.warns(calib.CalibWarning, match="cannot reach.*too wide"):
        calib.fit(relation_table(500, k=2.8).assign(peakedness=2.0), "hou").save(tmp_path / "a.nc")
    with pytest.warns(calib.CalibWarning, match="cannot reach"):
        calib.predict(tmp_path / "a.nc", **SEA)
    assert fit.misfit is None and "cannot reach" in calib.load(tmp_path / "a.nc").misfit


def test_it_is_saved_whole_in_format_2_alone_and_in_a_stack(fit, tmp_path):
    stack = Stack([fit], pd.Series({"hou": 1.0}), fit.conventions, fit.provenance)
    expected = fit.predict(**SEA).summary().to_dict()
    for model in (fit, stack):
        save(model, tmp_path / "a.nc")
        again = calib.load(tmp_path / "a.nc").predict(**SEA).summary()
        assert again.to_dict() == pytest.approx(expected)
        with netCDF4.Dataset(tmp_path / "a.nc") as root:
            assert root.calib_format_version == 2


def test_the_sample_of_format_2_opens():
    sample = calib.load(SAMPLE)
    assert sample.n == 3000 and sample.conventions.simulated and sample.dependence.years == 6
    assert sample.predict(**SEA).mean() == pytest.approx(TRUE_MEAN, rel=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"prior": SAMPLE}, "neither takes"), ({"likelihood": "normal"}, "Drop `likelihood`"), ({}, "needs peakedness")],
)
def test_what_cannot_be_done_is_refused(options, words):
    with pytest.raises(calib.CalibError, match=words):
        calib.fit(relation_table(50), "hou", **options)


def test_the_commands_fit_save_and_validate(cli):
    hou_table(200).to_csv("a.csv", index=False)
    hou_table(600, seed=1).to_csv("b.csv", index=False)
    assert "count as" in cli("fit a.csv --model hou --out hou.nc --verbose").out
    assert cli("validate b.csv --model hou.nc --json").json["coverage_90"] == pytest.approx(0.9, abs=0.04)
    assert "must be fitted first" in cli("predict --model hou --hs 3 --tm02 7").err


def test_a_comparison_holds_each_block_out():
    """The last fifth is 15 % higher than the rest, which a fit that saw it would partly know."""
    table = hou_table(150)
    table.loc[120:, "hmax"] *= 1.15
    scores = calib.compare(table, ["hou"], only=True).loc["hou"]
    assert scores["kind"] == "recalibrated" and not scores["parametric"]
    assert scores["elpd_cv"] < scores["elpd"] - 3 and 0 < scores["p_loo"] < 5


@pytest.mark.slow
def test_a_design_wave_under_a_saved_fit():
    """With α = 0 the law is Rayleigh's."""
    series = StormClimate(-0.1).series(3, 0)[::3].drop(columns="hmax").assign(qp=2.5)
    fit = calib.load(SAMPLE)
    fit.theta[:, 0] = 0
    waves = [calib.design_wave(series, model, [10])["hmax"][0] for model in (fit, "rayleigh")]
    assert waves[0] == pytest.approx(waves[1], rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("year_sd", [0, 0.015])
def test_its_intervals_cover_the_truth(year_sd):
    covered = []
    for seed in range(40):
        with warnings.catch_warnings(action="ignore"):
            found = calib.fit(hou_table(3000, seed, years=6, year_sd=year_sd), "hou").coefficients()
        covered.append((found["lower"] < [0.9, -0.5]) & (found["upper"] > [0.9, -0.5]))
    assert np.mean(covered, axis=0).min() >= 0.8


@pytest.mark.slow
def test_siodoc_is_well_under_rayleigh(data):
    states = calib.read(data / "records/siodoc/heave.txt", sample_rate=1)
    table = calib.compare(states, ["hou", "rayleigh", "forristall"], only=True)
    assert table.attrs["best"] == "hou" and table["coverage_90"]["hou"] == pytest.approx(0.9, abs=0.03)
