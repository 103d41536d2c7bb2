from pathlib import Path

import numpy as np
import pytest

import calib
from calib.evaluate.scores import row_scores
from tests.longterm.climates import ORDINARY, quick_study, three_hourly
from tests.simulated.truth import relation_table


def with_giants(table, shares, seed=0):
    """In these shares of the records, the largest wave is raised by an exponential amount with a mean of 0.3 Hs."""
    rng = np.random.default_rng([seed, 1])
    raised = rng.exponential(0.3, len(table)) * (rng.random(len(table)) < shares)
    return table.assign(hmax=table["hmax"] + table["hm0"] * raised)


def giants_in_calms(count, seed):
    table = relation_table(count, seed)
    return calib.read(with_giants(table, np.where(table["hm0"] < 1.6, 0.05, 0), seed))


@pytest.fixture(scope="module")
def heavy():
    return calib.fit(giants_in_calms(20_000, 0), "wen-epsilon", draws=200)


def test_a_heavy_tail_is_learnt_and_holds_on_new_records(heavy):
    pit = row_scores(heavy, giants_in_calms(60_000, 1).query("qc == 'ok'"))["pit"]
    assert 0.0007 < (pit > 0.999).mean() < 0.0015 and (pit > 0.99).mean() == pytest.approx(0.01, abs=0.002)


def test_a_tail_that_only_calms_have_leaves_storms_alone(heavy):
    sea = {"hs": 7, "tm02": 9, "epsilon": 0.6, "duration": "3h"}
    sound = calib.fit(relation_table(20_000, 0), "wen-epsilon", draws=200)
    assert not sound.far_tail.is_heavier and sound.discounted <= 1
    assert heavy.predict(**sea).quantile(0.99) == pytest.approx(sound.predict(**sea).quantile(0.99), rel=0.02)


def test_the_tail_is_saved_and_an_update_adds_to_it(heavy, tmp_path):
    heavy.save(tmp_path / "a.nc")
    updated = calib.fit(relation_table(100, 5, start=2010), prior=tmp_path / "a.nc", draws=200)
    sea = {"hs": 1, "tm02": 5, "epsilon": 0.6}
    assert updated.predict(**sea).quantile(0.999) == pytest.approx(heavy.predict(**sea).quantile(0.999), rel=0.01)


@pytest.mark.slow
def test_a_design_says_what_believing_the_discounted_waves_would_do():
    table = relation_table(3000)
    worst = table["hm0"].nlargest(300).index[::150]
    table.loc[worst, "hmax"] = 3.2 * table["hm0"][worst]
    fit = calib.fit(table, "feng", draws=200)
    assert fit.discounted == 2
    series = three_hourly(ORDINARY, 8)
    with pytest.warns(calib.CalibWarning, match="took 2 of its largest waves for likely faults"):
        levels = quick_study(series, fit)
    believed = quick_study(series, fit.with_faults_believed())
    factor = levels.attrs["faults_believed"]["factor"]
    assert factor > 1.02 and factor == pytest.approx(believed["hmax"].iloc[-1] / levels["hmax"].iloc[-1], rel=0.015)


def test_a_version_2_file_keeps_its_heavy_tail():
    # It was fitted to rows of which a tenth were raised, in seas under 1.6 m.
    saved = calib.load(Path(__file__).parents[1] / "samples" / "simulated-heavy-tail-v2.nc")
    table = relation_table(200_000).query("1.0 < hm0 < 1.2")
    raised = with_giants(table, 0.1)
    truth = (raised["hmax"] / raised["hm0"]).quantile(0.995)
    assert saved.predict(hs=1.1, tm02=5.9, epsilon=0.65).quantile(0.995) / 1.1 == pytest.approx(truth, rel=0.06)
