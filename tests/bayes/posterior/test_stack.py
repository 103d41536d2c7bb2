import numpy as np
import pytest
from scipy import stats

import calib
from benchmarks.truth import relation_table
from calib.bayes.posterior.stack import stacking_weights

SEA = {"hs": 7, "tm02": 9, "epsilon": 0.7}


def test_stacking_recovers_a_mixture():
    rng = np.random.default_rng(0)
    values = rng.normal(np.where(rng.random(20_000) < 0.3, 0, 3))
    logs = stats.norm.logpdf(values[:, None], [0, 3, 9])
    assert stacking_weights(logs) == pytest.approx([0.3, 0.7, 0], abs=0.015)


def test_a_stack_converts_hs_once():
    table = relation_table(400, a=1.48, b=0)
    stack = calib.fit(table, "stack", draws=200)
    on_h13 = stack.predict(hs_definition="h13", **SEA | {"hs": 7 * 0.9434})
    assert on_h13.mean() == pytest.approx(stack.predict(**SEA).mean())
