import numpy as np
import pytest
from scipy import stats

import calib
from benchmarks.truth import relation_table
from calib.bayes.posterior.stack import stacking_weights
from calib.evaluate.scores import crps
from calib.theory.maxima import Normal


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


def test_crps_of_a_normal_law():
    observed = np.array([1.2, 1.6, 2.4])
    z = (observed - 1.6) / 0.15
    exact = 0.15 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert crps(Normal(np.full(3, 1.6), 0.15), observed) == pytest.approx(exact, abs=1e-4)


def test_stacking_recovers_a_mixture():
    rng = np.random.default_rng(0)
    values = rng.normal(np.where(rng.random(20_000) < 0.3, 0, 3))
    logs = stats.norm.logpdf(values[:, None], [0, 3, 9])
    assert stacking_weights(logs) == pytest.approx([0.3, 0.7, 0], abs=0.015)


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
