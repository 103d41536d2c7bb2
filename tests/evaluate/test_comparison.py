import pytest

import calib
from benchmarks.truth import relation_table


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
