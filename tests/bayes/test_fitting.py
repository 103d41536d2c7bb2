"""Fits to simulated data, against the truth that made them."""

import numpy as np
import pandas as pd
import pytest

import calib
from benchmarks.simulation import coefficient_coverage
from benchmarks.truth import relation_table
from calib.bayes.samplers import mode
from calib.evaluate.insight import more_data
from calib.evaluate.years import by_year
from calib.support.messages import collect

TRUTH = pd.Series({"a": 1.5, "b": -0.08, "k": 2.2})


def sds_away(fit, truth=TRUTH):
    found = fit.coefficients()
    return ((found["mean"] - truth) / found["sd"]).abs().max()


def test_the_truth_is_recovered_and_the_fit_is_reproducible(states, fitted):
    assert sds_away(fitted) < 3 and fitted.coefficients()["sd"]["b"] < 0.04
    assert fitted.diagnostics["khat"] < 0.7
    assert calib.fit(states, "wen-epsilon").coefficients().equals(fitted.coefficients())


@pytest.mark.parametrize(("rows", "repeats"), [(100, 80), pytest.param(10_000, 100, marks=pytest.mark.slow)])
def test_intervals_cover_at_their_nominal_rate(rows, repeats):
    assert 0.84 <= np.mean(list(coefficient_coverage(rows, repeats).values())) <= 0.96


def test_records_of_different_lengths_share_one_fit():
    table = pd.concat(
        [
            relation_table(3000, 1),
            relation_table(1500, 2, length=600, start=2002),
            relation_table(1400, 3, length=3600, start=2003),
        ]
    )
    assert sds_away(calib.fit(table, "wen-epsilon", year_effects=False)) < 3


@pytest.mark.parametrize(("column", "ratio"), [("hmax", 3.45), ("hmax", 1.001), ("epsilon", 0.002)])
def test_one_corrupt_row_does_not_move_a_fit(column, ratio):
    table = relation_table(1000)
    clean = calib.fit(table, "wen-epsilon", year_effects=False).coefficients()["mean"]
    table.loc[7, column] = ratio * (table["hm0"][7] if column == "hmax" else 1)
    assert sds_away(calib.fit(table, "wen-epsilon", year_effects=False), clean) < 0.25


def test_true_rogue_waves_do_widen_the_tail():
    table = relation_table(1000)
    clean = calib.fit(table, "wen-epsilon", year_effects=False).coefficients()
    table.loc[:4, "hmax"] = 2.5 * table["hm0"][:5]
    assert (
        calib.fit(table, "wen-epsilon", year_effects=False).coefficients()["mean"]["k"]
        < clean["mean"]["k"] - clean["sd"]["k"]
    )


def test_normal_scatter_is_unsafe_and_gumbel_wasteful():
    unseen = calib.read(relation_table(30_000, 5))
    rates = {
        name: calib.validate(
            unseen, calib.fit(relation_table(8000), "wen-epsilon", likelihood=name, year_effects=False)
        )["exceed_01pct"]
        for name in ("normal", "weibull", "gumbel")
    }
    assert rates["normal"] > 0.004 and 0.0005 < rates["weibull"] < 0.002 and rates["gumbel"] < 0.0005


def test_years_that_differ_widen_the_intervals_and_a_break_is_found():
    table = pd.concat([relation_table(10_000, 1, years=5), relation_table(10_000, 2, a=1.45, years=5, start=2006)])
    states = calib.read(table)
    honest, naive = (calib.fit(states, "baseline", year_effects=choice) for choice in (True, False))
    assert honest.coefficients()["sd"]["a"] > 5 * naive.coefficients()["sd"]["a"]
    years = by_year(honest, states)
    assert years["period"][years["after_break"]].tolist() == ["2006"]


def test_what_more_data_would_buy_is_what_it_does_buy():
    states = calib.read(relation_table(6000, years=6))
    first = states[states["time"].dt.year == 2001]
    promised = more_data(calib.fit(first, "baseline", year_effects=False), first)[2].relative_sd
    found = calib.fit(states, "baseline", year_effects=False).coefficients()
    assert promised == pytest.approx(found["sd"]["a"] / found["mean"]["a"], rel=0.12)


@pytest.mark.parametrize("model", ["wen-epsilon", "flexible"])
@pytest.mark.parametrize("cut", [2000, 2500], ids=["between years", "within a year"])
def test_two_steps_give_the_posterior_of_one(model, cut, states, tmp_path):
    calib.fit(states[:cut], model).save(tmp_path / "old.nc")
    stepped, whole = (
        calib.fit(states[cut:], prior=tmp_path / "old.nc", draws=3000),
        calib.fit(states, model, draws=3000),
    )
    assert stepped.n == whole.n and sds_away(stepped, whole.coefficients()["mean"]) < 0.25
    assert (stepped.coefficients()["sd"] / whole.coefficients()["sd"]).between(0.85, 1.15).all()


def test_a_prior_warns_of_conflict_and_repeats_and_refuses_other_conventions(states, fitted):
    with collect() as messages:
        calib.fit(relation_table(1000, 9, start=2010), prior=fitted)
    assert not messages.warnings
    with pytest.warns(calib.CalibWarning, match="conflict"):
        calib.fit(relation_table(1000, 9, a=1.35, start=2010), prior=fitted)
    with pytest.warns(calib.CalibWarning, match="100% of these rows are already"):
        calib.fit(states[::7], prior=fitted)
    with pytest.raises(calib.CalibError, match="no exact conversion"):
        calib.fit(relation_table(100).rename(columns={"hm0": "h13"}), prior=fitted)


def test_the_reference_informs_a_relation_too():
    table, sea = relation_table(25, b=0.0), {"hs": 2.2, "tm02": 7}
    informed, weak = (calib.fit(table, "feng", prior=prior).predict(**sea).summary() for prior in ("reference", None))
    assert informed["sd_coefficients"] < weak["sd_coefficients"]


def test_flexible_is_forristall_with_little_data(climate):
    sea = {"hs": 8, "tm02": 9.5, "duration": "3h"}
    little = calib.fit(climate[:20]).predict(**sea)
    assert little.quantile([0.1, 0.5]) == pytest.approx(
        calib.predict("forristall", **sea).quantile([0.1, 0.5]), rel=0.04
    )


def test_flexible_follows_a_trend_then_levels_off_with_growing_doubt():
    fit = calib.fit(relation_table(12_000, years=6, b=0, tilt=-0.08), draws=400)
    found = {hs: fit.predict(hs=hs, tm02=2.9 + 2.8 * hs**0.5).summary() / hs for hs in (1, 5, 10, 20)}
    for hs in (1, 5):
        assert found[hs]["hmax_mean"] == pytest.approx(
            np.log(1800 / (2.9 + 2.8 * hs**0.5)) ** 0.5 / 1.5 - 0.08 * np.log(hs / 2), abs=0.02
        )
    assert found[5]["sd_coefficients"] < found[10]["sd_coefficients"] < found[20]["sd_coefficients"]
    assert 1.25 < found[20]["hmax_mean"] < found[5]["hmax_mean"]


def test_flexible_stays_calibrated_without_one_of_its_predictors():
    fit = calib.fit(relation_table(8000, b=-0.3, a=1.15), year_effects=False, draws=300)
    found = calib.validate(relation_table(8000, 1, b=-0.3, a=1.15).drop(columns="epsilon"), fit)
    assert found["coverage_90"] == pytest.approx(0.9, abs=0.02) and found["mean_pit"] == pytest.approx(0.5, abs=0.02)


def test_a_failed_check_is_a_plain_warning(states, monkeypatch):
    monkeypatch.setattr(mode, "_MAX_STEPS", 1)
    with pytest.warns(calib.CalibWarning, match="cannot be trusted"):
        calib.fit(states, "feng", sampler="laplace")


@pytest.fixture(scope="module")
def network():
    levels = np.random.default_rng(3).normal(1.5, 0.04, 8)
    return levels, calib.read(
        {f"buoy {at}": relation_table(1500, at, a=a, b=0, years=3) for at, a in enumerate(levels)}
    )


@pytest.mark.parametrize("model", ["baseline", "wen-epsilon", "flexible"])
def test_pooling_finds_each_site_and_the_spread_between_them(model, network, tmp_path):
    levels, states = network
    calib.fit(states, model, draws=400).save(tmp_path / "net.nc")
    pooled, sea = calib.load(tmp_path / "net.nc"), {"hs": 2, "tm02": 7, "epsilon": 0.65}
    truth = 2 * np.log(1800 / 7) ** 0.5 / levels
    assert [pooled.at_site(f"buoy {at}").predict(**sea).mean() for at in range(8)] == pytest.approx(truth, rel=0.015)
    unseen = pooled.predict(**sea).summary()
    assert unseen["hmax_mean"] == pytest.approx(truth.mean(), rel=0.015)
    assert 0.8 < unseen["sd_coefficients"] / truth.std(ddof=1) < 1.6


def test_sites_with_different_record_lengths_are_pooled_and_validated():
    sites = calib.read({"short": relation_table(1500, 1, b=0, length=1200), "long": relation_table(1500, 2, b=0)})
    pooled = calib.fit(sites, draws=200)
    truth = 2 * np.log(1800 / 7) ** 0.5 / 1.5
    assert pooled.at_site("short").predict(hs=2, tm02=7, duration="30min").mean() == pytest.approx(truth, rel=0.015)
    assert calib.validate(sites, pooled)["coverage_90"] == pytest.approx(0.9, abs=0.02)
