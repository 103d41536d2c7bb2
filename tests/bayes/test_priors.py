import numpy as np
import pytest
from scipy import stats

import calib
from calib.support.messages import collect
from tests.known import plain_table, sds_away
from tests.simulated.truth import relation_table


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


def test_agreement_is_the_chi_square_test_of_two_separate_fits():
    tables = plain_table(3000, 1), plain_table(3000, 2, mean=1.608)
    first, second = (calib.fit(table, "baseline", draws=8000) for table in tables)
    gap = first.theta.mean(axis=0) - second.theta.mean(axis=0)
    squared = gap @ np.linalg.solve(np.cov(first.theta.T) + np.cov(second.theta.T), gap)
    found = calib.fit(tables[1], prior=first, draws=200).about["prior"]["agreement"]
    assert stats.chi2(2).isf(found) == pytest.approx(squared, rel=0.06)
