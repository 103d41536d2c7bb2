import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.bayes.fitted import Settings
from calib.evaluate.comparison import compare_models
from calib.evaluate.ranking import verdict_on
from calib.evaluate.scoring import TAIL_CHANCES, Field
from tests.known import WAVES, ExactBaseline, forristall, plain_table
from tests.simulated.truth import relation_table


def test_the_true_relation_wins_and_absent_columns_are_named():
    table = calib.compare(relation_table(1500, a=1.25, b=-0.2))
    assert table.index[0] in ("wen-epsilon", "flexible") and table["elpd"].is_monotonic_decreasing
    assert table["elpd_cv_diff"]["baseline"] < -3 * table["cv_dse"]["baseline"]
    assert table["coverage_90"]["wen-epsilon"] == pytest.approx(0.9, abs=0.025)
    assert table["p_loo"]["wen-epsilon"] < 5 and (table["n"] == 1500).all()
    assert table.attrs["models_left_out"]["wen-qp"] == "lacks qp"


def test_no_real_difference_is_said(climate):
    verdict = calib.compare(climate[:2000], ["forristall", "baseline", "rayleigh"], only=True).attrs["verdict"]
    assert "no real difference" in verdict and "leads rayleigh" in verdict


RAYLEIGH = stats.exponweib(WAVES, 2, scale=0.5**0.5)


def test_leaving_out_a_row_or_a_fifth_gives_what_refitting_by_brute_force_gives():
    table = plain_table(60)
    exact = ExactBaseline(table)
    loo = sum(exact.held_out([row])[0] for row in range(60))
    by_folds = sum(exact.held_out(rows).sum() for rows in np.split(np.arange(60), 5))
    at_peak = exact.log_densities[:, exact.chances().argmax()].sum()
    found = calib.compare(table, ["baseline"], only=True).loc["baseline"]
    assert (found["elpd"], found["p_loo"]) == pytest.approx((loo, at_peak - loo), abs=0.1)
    assert found["elpd_cv"] == pytest.approx(by_folds, abs=0.25)


@pytest.fixture(scope="module")
def two_laws():
    """A quarter of the rows are Rayleigh's, and the rest Forristall's."""
    rng = np.random.default_rng(0)
    ratio = np.where(rng.random(6000) < 0.25, RAYLEIGH.rvs(6000, rng), forristall(WAVES).rvs(6000, rng))
    table = plain_table(6000)
    states = calib.read(table.assign(hmax=ratio * table["hm0"]))
    return ratio, compare_models(states, Field(["rayleigh", "forristall"], only=True), Settings())


def test_the_ranking_has_each_gap_and_both_of_its_errors(two_laws):
    ratio, compared = two_laws
    own = RAYLEIGH.logpdf(ratio)
    behind = own - forristall(WAVES).logpdf(ratio)
    expected = {
        "elpd": own.sum(), "se": 6000 * stats.sem(own), "elpd_diff": behind.sum(), "dse": 6000 * stats.sem(behind),
        "elpd_cv_diff": behind.sum(), "cv_dse": 30 * stats.sem(behind.reshape(30, -1).sum(axis=1)),
    }  # fmt: skip
    assert compared.table.index.tolist() == ["forristall", "rayleigh"]
    assert compared.table.loc["rayleigh", list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    assert f"leads rayleigh by {-behind.mean():.3f} ± {expected['cv_dse'] / 6000:.3f}" in compared.verdict


def test_the_checks_count_the_rows_in_each_part_of_the_law(two_laws):
    ratio, compared = two_laws
    found = compared.scored["forristall"].held_out
    law = forristall(WAVES)
    assert found.tail_shares == pytest.approx([np.mean(ratio > level) for level in law.isf(TAIL_CHANCES)])
    assert found.pit_counts.tolist() == np.histogram(ratio, law.ppf(np.linspace(0, 1, 21)))[0].tolist()


def test_the_stack_finds_the_share_of_each_law(two_laws):
    assert two_laws[1].stack().weights.to_dict() == pytest.approx({"forristall": 0.75, "rayleigh": 0.25}, abs=0.02)


@pytest.mark.parametrize(
    ("lead", "error", "said"),
    [
        (0.0195, 0.01, "no real difference"),
        (0.0205, 0.01, "clearly"),
        (0.0195, 0.001, "small but real"),
        (0.0021, 0.0001, "small but real"),
        (0.0019, 0.0001, "no real difference"),
    ],
)
def test_a_lead_must_be_two_errors_and_large_enough_to_matter(lead, error, said, two_laws):
    _, compared = two_laws
    table = compared.table.assign(elpd_cv_diff=[0, -6000 * lead], cv_dse=[0, 6000 * error])
    assert said in verdict_on(table, compared.scored)[1]


def test_a_comparison_across_a_change_of_instrument_says_so():
    years = [plain_table(400, at, mean=1.6 if at < 2 else 1.8, year=2001 + at) for at in range(4)]
    with pytest.warns(calib.CalibWarning, match="steps at the start of 2003"):
        calib.compare(pd.concat(years), ["flexible", "forristall"], only=True)
