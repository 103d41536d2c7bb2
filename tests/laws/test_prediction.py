import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from benchmarks.truth import FORRISTALL, largest, relation_table
from calib.laws.view import View
from calib.spectral import analyse_records, jonswap, simulate_sea

SEA = {"hs": 7, "tm02": 9, "epsilon": 0.7}


def test_a_longer_duration_changes_only_the_exponent():
    short, long = (calib.predict("wen-epsilon", duration=span, **SEA) for span in ("30min", "3h"))
    assert long.cdf(12.5) == pytest.approx(short.cdf(12.5) ** 6)


def test_quantiles_cdf_and_draws_agree(fitted):
    law = fitted.predict(duration="3h", **SEA)
    assert law.exceedance(law.quantile(0.999)) == pytest.approx(0.001)
    assert stats.kstest(law.draws(5000), law.cdf).pvalue > 0.01
    found = law.summary()
    assert np.hypot(found["sd_sea"], found["sd_coefficients"]) == pytest.approx(law.draws(100_000).std(), rel=0.02)


def test_nine_nodes_stand_for_the_whole_posterior():
    states = calib.read(relation_table(60))
    view, levels = (
        View(calib.fit(states, "wen-epsilon", draws=4000), states[:3], 10_800.0),
        np.array([[1.6], [2.0], [2.3]]),
    )
    by_draws = np.mean([-np.expm1(law.logcdf(levels)) for law in view.draws(4000)], axis=0)
    assert -np.expm1(view.law().logcdf(levels)) == pytest.approx(by_draws, rel=0.1)


def test_an_uncertain_hs_is_carried_through():
    rng = np.random.default_rng(0)
    hs = rng.lognormal(np.log(10) - np.log(1.01) / 2, np.log(1.01) ** 0.5, 400_000)
    truth = np.quantile(hs * largest(rng, *FORRISTALL, np.full(len(hs), 1000.0)), [0.05, 0.5, 0.999])
    for given in ({"hs": 10, "hs_sd": 1}, {"hs_draws": hs}):
        found = calib.predict("forristall", tm02=10, duration=10_000, **given)
        assert found.quantile([0.05, 0.5, 0.999]) == pytest.approx(truth, rel=0.005)


def test_a_storm_multiplies_its_sea_states_and_a_gap_adds_nothing():
    hs = np.array([5, 7, 8, 7.5, 6, 5.5, 5, 5.0])
    hours = pd.to_timedelta([0, 1, 2, 3, 4, 5, 30, 31], "h")
    storm = pd.DataFrame({"time": pd.Timestamp("2020-01-01") + hours, "hm0": hs, "tm02": 9.0})
    expected = np.prod((1 - np.exp(-2 * (15 / hs) ** 2)) ** 400)
    assert calib.predict("rayleigh", storm, storm=True).cdf(15) == pytest.approx(expected)


def test_hindcast_scatter_is_that_of_a_simulated_sea():
    found = analyse_records(simulate_sea(lambda f: jonswap(f, 4, 10), 1800, 2, 2500), 2)
    added = np.var(found["hmax"] / 4) - np.var(found["hmax"] / found["hs"])
    own, smooth = (calib.predict("forristall", hs=4, tm02=8, hindcast=choice).summary() / 4 for choice in (False, True))
    assert smooth["hmax_mean"] == pytest.approx(own["hmax_mean"], rel=1e-4)
    assert smooth["sd_sea"] ** 2 - own["sd_sea"] ** 2 == pytest.approx(added, rel=0.3)


def test_the_breaking_limit_is_shown_and_applied():
    found = calib.predict("rayleigh", hs=6, tm02=9, depth=10, duration="3h")
    limit = found.summary()["breaking_limit"]
    assert 7.5 < limit < 0.142 * 2 * np.pi * 10 and found.quantile(0.99) == limit and found.exceedance(limit + 0.1) == 0


def test_a_table_gets_a_row_for_each_row(fitted):
    table = relation_table(5)
    table.loc[1, "hm0"], table.loc[2, "hmax"] = np.nan, np.nan
    found = fitted.predict(table, duration="3h").summary()
    assert found["hmax_mean"].isna().tolist() == [False, True, False, False, False]
    assert found["pit"].isna().tolist() == [False, True, True, False, False]
    row = table.iloc[0]
    sea = {"hs": row["hm0"], "tm02": row["tm02"], "epsilon": row["epsilon"]}
    assert found["hmax_q95"][0] == pytest.approx(fitted.predict(duration="3h", **sea).quantile(0.95))
    assert found["log_score"][0] == pytest.approx(fitted.predict(**sea).logpdf(row["hmax"]) + np.log(row["hm0"]))


def test_another_hs_is_taken_from_the_table_or_converted_aloud(fitted):
    table = relation_table(3)
    both = calib.read(table.assign(h13=table["hm0"] * 0.9), hs_definition="h13")
    assert fitted.predict(both).mean().tolist() == fitted.predict(table).mean().tolist()
    with pytest.warns(calib.CalibWarning, match="Converted"):
        converted = fitted.predict(hs_definition="h13", **SEA | {"hs": 7 * 0.9434})
    assert converted.mean() == pytest.approx(fitted.predict(**SEA).mean())


@pytest.mark.parametrize("definition", ["hm0", "h13"])
def test_the_reference_is_near_forristall_and_owns_to_the_spread_between_sites(definition):
    sea = {"hs": 5, "tm02": 8, "duration": "3h", "hs_definition": definition}
    found = calib.predict("reference", **sea).summary()
    assert found["hmax_mean_lower"] < calib.predict("forristall", **sea).mean() < found["hmax_mean_upper"]
    assert 0.015 < found["sd_coefficients"] / found["hmax_mean"] < 0.06


def test_a_stack_converts_hs_once():
    table = relation_table(400, a=1.48, b=0)
    stack = calib.fit(table, "stack", draws=200)
    on_h13 = stack.predict(hs_definition="h13", **SEA | {"hs": 7 * 0.9434})
    assert on_h13.mean() == pytest.approx(stack.predict(**SEA).mean())


def test_each_hour_of_a_storm_breaks_at_its_own_depth():
    storm = pd.DataFrame(
        {
            "time": pd.date_range("2020", periods=8, freq="h"),
            "hm0": [6, 3.5] * 4,
            "tm02": 8.0,
            "depth": [10, 14] * 4,
        }
    )
    found = calib.predict("forristall", storm, storm=True)
    assert found.cdf(9) > 0.999 and found.quantile(0.5) < 0.142 * 2 * np.pi * 10


def test_a_formula_that_fails_in_a_few_high_seas_gives_no_number_there(tmp_path):
    (tmp_path / "a.toml").write_text('formula = "a*sqrt(1 - (hs/9)**8)"\n[coefficients]\na = 1.6')
    with pytest.warns(calib.CalibWarning, match="no prediction"):
        found = calib.predict(tmp_path / "a.toml", hs=np.r_[np.full(200, 2.0), 11], tm02=10).summary()
    assert found["hmax_q95"].isna().tolist() == [False] * 200 + [True]
