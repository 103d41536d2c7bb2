import numpy as np
import pandas as pd
import pytest

import calib
from benchmarks.simulation import coefficient_coverage
from calib.bayes import laplace as mode
from tests.known import ROOT, ExactBaseline, plain_table, sds_away
from tests.simulated.truth import relation_table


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


def test_a_failed_check_is_a_plain_warning(states, monkeypatch):
    monkeypatch.setattr(mode, "_MAX_STEPS", 1)
    with pytest.warns(calib.CalibWarning, match="cannot be trusted"):
        calib.fit(states, "feng", sampler="laplace")


def test_the_posterior_is_the_one_found_by_brute_force():
    table = plain_table(25)
    exact = ExactBaseline(table)
    found = calib.fit(table, "baseline", draws=20_000).coefficients()
    for name, law in {"a": exact.of(ROOT / exact.means), "k": exact.of(exact.shapes)}.items():
        assert found["sd"][name] == pytest.approx(law.sd, rel=0.02)
        assert found["mean"][name] == pytest.approx(law.mean, abs=0.03 * law.sd)
        assert found.loc[name, ["lower", "upper"]].tolist() == pytest.approx(
            law.quantile([0.05, 0.95]), abs=0.06 * law.sd
        )
