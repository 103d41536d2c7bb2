import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.bayes.stack import Stack, stacking_weights
from tests.known import forristall
from tests.simulated.truth import relation_table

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


def test_a_stack_mixes_its_members_by_their_weights(fitted):
    weights = pd.Series({"forristall": 0.8, "rayleigh": 0.2})
    stack = Stack([calib.load(name) for name in weights.index], weights, fitted.conventions, fitted.provenance)
    members = forristall(240, hs=3), stats.exponweib(240, 2, scale=3 / 2**0.5)
    found = stack.predict(hs=3, tm02=7.5)
    assert found.exceedance(6) == pytest.approx(weights @ [member.sf(6) for member in members])
    gap = members[1].mean() - members[0].mean()
    assert found.summary()["sd_coefficients"] == pytest.approx((0.8 * 0.2) ** 0.5 * gap, rel=1e-3)
