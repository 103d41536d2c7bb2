import pandas as pd

import calib
from benchmarks.truth import relation_table
from calib.evaluate.years import by_year


def test_years_that_differ_widen_the_intervals_and_a_break_is_found():
    table = pd.concat([relation_table(10_000, 1, years=5), relation_table(10_000, 2, a=1.45, years=5, start=2006)])
    states = calib.read(table)
    honest, naive = (calib.fit(states, "baseline", year_effects=choice) for choice in (True, False))
    assert honest.coefficients()["sd"]["a"] > 5 * naive.coefficients()["sd"]["a"]
    years = by_year(honest, states)
    assert years["period"][years["after_break"]].tolist() == ["2006"]
