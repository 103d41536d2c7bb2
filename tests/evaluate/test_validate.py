import re

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import calib
from benchmarks.simulation import RECORD_SETS, faulted
from tests.known import WAVES, forristall, plain_table, ratios
from tests.simulated.truth import forristall_records


def test_validation_passes_the_true_law_and_faults_rayleigh(climate):
    right, wrong = (calib.validate(climate[:80_000], name) for name in ("forristall", "rayleigh"))
    assert right["coverage_90"] == pytest.approx(0.9, abs=0.005) and right["exceed_1pct"] == pytest.approx(
        0.01, abs=0.002
    )
    assert abs(right["storms"]["mean_pit"] - 0.5) < 2.5 * right["storms"]["se"] and "No fault" in right["verdict"]
    assert wrong["storms"]["mean_pit"] < 0.3 and "overrates storm maxima" in wrong["verdict"]


def test_validation_notices_the_fitted_rows(states, fitted):
    with pytest.warns(calib.CalibWarning, match="flatter"):
        calib.validate(states, fitted)


RAYLEIGH = stats.exponweib(WAVES, 2, scale=0.5**0.5)


def rayleighs_scores(ratio):
    grid = np.linspace(0.5, 4, 3501)
    under = RAYLEIGH.cdf(grid)
    below = integrate.cumulative_trapezoid(under**2, grid, initial=0)
    above = integrate.cumulative_trapezoid((1 - under) ** 2, grid, initial=0)
    error = RAYLEIGH.mean() / ratio - 1
    formula_error = (np.log(WAVES) / 2) ** 0.5 / ratio - 1
    return {
        "n": len(ratio),
        "log_score": RAYLEIGH.logpdf(ratio).mean(),
        "crps": np.interp(ratio, grid, below + above[-1] - above).mean(),
        "mean_pit": RAYLEIGH.cdf(ratio).mean(),
        "coverage_50": pd.Series(ratio).between(*RAYLEIGH.interval(0.5)).mean(),
        "coverage_90": pd.Series(ratio).between(*RAYLEIGH.interval(0.9)).mean(),
        "exceed_1pct": np.mean(ratio > RAYLEIGH.isf(0.01)),
        "exceed_01pct": np.mean(ratio > RAYLEIGH.isf(0.001)),
        "bias": error.mean(),
        "rmse": np.mean(error**2) ** 0.5,
        "formula_bias": formula_error.mean(),
        "formula_rmse": np.mean(formula_error**2) ** 0.5,
    }


def test_every_score_is_what_scipy_gives():
    table = plain_table(3000, mean=1.85, k=1.9)
    ratio = ratios(table)
    found = calib.validate(table, "rayleigh")
    every = rayleighs_scores(ratio)
    assert found[list(every)].to_dict() == pytest.approx(every, rel=1e-3)
    assert found["highest"] == pytest.approx(rayleighs_scores(ratios(table.nlargest(150, "hm0"))), rel=1e-3)

    gain = RAYLEIGH.logpdf(ratio) - forristall(WAVES).logpdf(ratio)
    assert found["over_forristall"] == pytest.approx(gain.mean())
    assert found["over_forristall_se"] == pytest.approx(stats.sem(gain.reshape(30, -1).mean(axis=1)))


def test_a_model_that_is_low_is_named_with_its_bias():
    found = calib.validate(forristall_records(3000, 0, low=0.04), "forristall")
    assert found["mean_bias"]["value"] == pytest.approx(-0.04, abs=0.004)
    assert re.search("Hmax is low by .* overall, which is unsafe", found["verdict"])


def test_a_model_that_is_low_only_in_storms_is_named():
    found = calib.validate(forristall_records(6000, 0, low_in_storms=0.05), "forristall")
    assert found["mean_bias_highest"]["value"] == pytest.approx(-0.05, abs=0.012)
    assert re.search("low by .* in the highest seas", found["faults"][0])


def test_a_clean_verdict_says_what_it_could_have_missed():
    found = calib.validate(forristall_records(300, 0), "forristall")
    overall, high = (found[key]["detectable"] for key in ("mean_bias", "mean_bias_highest"))
    assert f"missed a bias up to {overall:.1%} overall, and up to {high:.1%} in the highest" in found["verdict"]
    assert found["faults"] == [] and overall < 0.04 < high


def test_shuffling_the_rows_does_not_hide_their_likeness():
    states = calib.read(forristall_records(900, 0, memory=0.8))
    in_order = calib.validate(states, "forristall")["mean_bias"]
    assert calib.validate(states.sample(frac=1, random_state=0), "forristall")["mean_bias"] == pytest.approx(in_order)
    # The ratio's sd is 8 %, and this correlation triples the error of its mean.
    assert in_order["se"] > 2 * 0.08 / 900**0.5


def test_rows_with_no_prediction_are_a_fault_and_no_part_of_the_shares(tmp_path):
    relation = tmp_path / "pole.toml"
    relation.write_text('formula = "a + maximum(hs - 5, 0)*100"\ncoefficients.a.published = 1.0\n')
    table = plain_table(2000, mean=2.2, k=4)
    table.loc[:9, ["hm0", "hmax"]] = 6.0, 12.0
    found = calib.validate(table, relation)
    assert (found["unpredicted"], found["exceed_1pct"], found["highest"]["exceed_01pct"]) == (10, 1, 1)
    assert "no prediction for 10 of the records" in found["verdict"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["independent, hourly", "the same, no times"])
def test_300_records_show_a_model_4_per_cent_low_and_seldom_fault_a_true_one(kind):
    assert faulted(60, 0.04, **RECORD_SETS[kind]) >= 0.95
    assert faulted(100, 0.0, **RECORD_SETS[kind]) < 0.1
