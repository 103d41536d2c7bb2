import pytest

import calib
from benchmarks.truth import relation_table
from calib.evaluate.insight import more_data


def test_what_more_data_would_buy_is_what_it_does_buy():
    states = calib.read(relation_table(6000, years=6))
    first = states[states["time"].dt.year == 2001]
    promised = more_data(calib.fit(first, "baseline", year_effects=False), first)[2].relative_sd
    found = calib.fit(states, "baseline", year_effects=False).coefficients()
    assert promised == pytest.approx(found["sd"]["a"] / found["mean"]["a"], rel=0.12)
