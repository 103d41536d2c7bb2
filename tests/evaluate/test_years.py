import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.evaluate.insight import by_year
from tests.known import plain_table, ratios
from tests.simulated.truth import relation_table


def test_years_that_differ_widen_the_intervals_and_a_break_is_found():
    table = pd.concat([relation_table(10_000, 1, years=5), relation_table(10_000, 2, a=1.45, years=5, start=2006)])
    states = calib.read(table)
    honest, naive = (calib.fit(states, "baseline", year_effects=choice) for choice in (True, False))
    assert honest.coefficients()["sd"]["a"] > 5 * naive.coefficients()["sd"]["a"]
    years = by_year(honest, states)
    assert years["period"][years["after_break"]].tolist() == ["2006"]


def test_each_year_has_its_own_mean_error_and_departure():
    tables = [plain_table(500, at, mean=mean, year=2001 + at) for at, mean in enumerate([1.57, 1.6, 1.63])]
    states = calib.read(pd.concat(tables))
    found = by_year(calib.fit(states, "baseline", year_effects=False), states)
    means = np.array([ratios(table).mean() for table in tables])
    assert (found["period"].tolist(), found["n"].tolist()) == (["2001", "2002", "2003"], [500] * 3)
    assert found["ratio"].to_numpy() == pytest.approx(means)
    assert found["se"].to_numpy() == pytest.approx([stats.sem(ratios(table)) for table in tables])
    assert found["departure"].to_numpy() == pytest.approx(means - means.mean(), abs=0.002)


def test_a_year_of_shorter_records_is_no_departure_and_no_break():
    states = calib.read(pd.concat([relation_table(3000, 1, b=0), relation_table(2000, 2, b=0, length=900, start=2002)]))
    found = by_year(calib.fit(states, "baseline", year_effects=False, draws=200), states)
    assert (found["departure"].abs() < 3 * found["se"]).all() and not found["after_break"].any()
