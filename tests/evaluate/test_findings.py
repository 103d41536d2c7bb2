from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from calib.evaluate.findings import Bias, Checks, findings
from calib.evaluate.scores import StormCheck
from calib.states.dependence import Mean

MANY = 10**6


def share(value, worth=MANY):
    return Mean(value, se=0.0, degrees=29, worth=worth)


NO_BIAS = Bias(0.0, se=0.001, limit=0.015, detectable=0.017)
RIGHT = Checks(0, NO_BIAS, NO_BIAS, share(0.9), share(0.01), share(0.01), share(0.001), StormCheck(0, None, None))


@pytest.mark.parametrize(
    ("name", "miss", "said"),
    [
        ("inside_90", -0.03, "cover 87% of records"),
        ("inside_90", 0.03, "cover 93% of records"),
        ("over_1pct", 0.007, "exceeded in 1.7% of records"),
        ("over_1pct_highest", 0.007, "exceeded in 1.7% of the highest seas"),
        ("over_01pct", 0.001, "exceeded in 0.20% of records"),
    ],
)
def test_with_many_records_a_miss_must_be_large_enough_to_matter(name, miss, said):
    stated = getattr(RIGHT, name).value
    inside, outside = (replace(RIGHT, **{name: share(stated + part * miss)}) for part in (0.99, 1.01))
    assert findings(inside) == []
    assert said in findings(outside)[0]


@pytest.mark.parametrize(
    ("name", "count", "last_allowed", "step"),
    [
        ("inside_90", 300, stats.binom.ppf(0.005, 300, 0.9), -1),
        ("inside_90", 300, stats.binom.isf(0.005, 300, 0.9), 1),
        ("over_1pct", 300, stats.binom.isf(0.01, 300, 0.01), 1),
        ("over_1pct_highest", 15, stats.binom.isf(0.01, 15, 0.01), 1),
        ("over_01pct", 300, stats.binom.isf(0.01, 300, 0.001), 1),
    ],
)
def test_with_few_records_a_miss_must_be_rare_under_the_binomial_law(name, count, last_allowed, step):
    assert findings(replace(RIGHT, **{name: share(last_allowed / count, count)})) == []
    assert len(findings(replace(RIGHT, **{name: share((last_allowed + step) / count, count)}))) == 1


@pytest.mark.parametrize(
    ("error", "miss", "said"), [(0.01, 0.05, "underrates"), (0.06, 0.06 * stats.norm.ppf(0.005), "overrates")]
)
def test_storms_are_named_from_just_past_their_bound(error, miss, said):
    inside, outside = (replace(RIGHT, storms=StormCheck(50, 0.5 + part * miss, error)) for part in (0.99, 1.01))
    assert findings(inside) == []
    assert said in findings(outside)[0]


@pytest.mark.parametrize("scatter", [0.2, 0.001])
def test_a_bias_is_named_by_students_test_if_it_matters(scatter):
    measured = 1.6 + scatter * np.tile([1, -1], 10)
    found = Bias.of(pd.DataFrame({"ratio": measured, "mean": 1.6 * 0.96}), np.arange(20))
    error = stats.sem(measured) / 1.6
    limit = max(0.015, stats.t.isf(0.01, 19) * error)
    expected = (-0.04, error, limit, limit + stats.t.isf(0.05, 19) * error)
    assert (found.value, found.se, found.limit, found.detectable) == pytest.approx(expected)
