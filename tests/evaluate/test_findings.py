from dataclasses import replace

import pytest

from calib.evaluate.findings import findings
from calib.evaluate.scores import Scores
from calib.evaluate.storms import StormCheck

RIGHT = Scores(10**6, 0.5, 0.08, 0.5, 0.5, 0.9, 0.01, 0.001, 0.0, 0.1, 0.0, 0.1)
NO_STORMS = StormCheck(0, None, None)


@pytest.mark.parametrize(
    ("name", "count", "miss", "said"),
    [
        # With many records a miss must be large enough to matter; with few, three binomial errors.
        ("coverage_90", 10**6, -0.03, "cover 87% of records"),
        ("coverage_90", 10**6, 0.03, "cover 93% of records"),
        ("coverage_90", 100, -3 * (0.9 * 0.1 / 100) ** 0.5, "cover 81% of records"),
        ("exceed_1pct", 10**6, 0.007, "exceeded in 1.7% of records"),
        ("exceed_1pct", 100, 3 * (0.01 * 0.99 / 100) ** 0.5, "exceeded in 4.0% of records"),
        ("exceed_01pct", 10**6, 0.001, "exceeded in 0.20% of records"),
    ],
)
def test_a_miss_is_named_from_just_past_its_bound(name, count, miss, said):
    inside, outside = (replace(RIGHT, n=count, **{name: getattr(RIGHT, name) + share * miss}) for share in (0.99, 1.01))
    assert findings(inside, RIGHT, NO_STORMS) == []
    assert said in findings(outside, RIGHT, NO_STORMS)[0]


def test_an_unsafe_tail_in_the_highest_seas_alone_is_named():
    assert "2.0% of the highest seas" in findings(RIGHT, replace(RIGHT, exceed_1pct=0.02), NO_STORMS)[0]


@pytest.mark.parametrize(("error", "miss", "said"), [(0.01, 0.05, "underrates"), (0.06, -0.12, "overrates")])
def test_storms_are_named_from_just_past_their_bound(error, miss, said):
    inside, outside = (StormCheck(50, 0.5 + share * miss, error) for share in (0.99, 1.01))
    assert findings(RIGHT, RIGHT, inside) == []
    assert said in findings(RIGHT, RIGHT, outside)[0]
