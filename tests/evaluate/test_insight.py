import pandas as pd
import pytest

import calib
from calib.evaluate.insight import against_published, more_data
from tests.known import ROOT, ExactBaseline, OneWay, plain_table, ratios, unlike_years
from tests.simulated.truth import relation_table


def test_what_more_data_would_buy_is_what_it_does_buy():
    states = calib.read(relation_table(6000, years=6))
    first = states[states["time"].dt.year == 2001]
    promised = more_data(calib.fit(first, "baseline", year_effects=False), first)[2].relative_sd
    found = calib.fit(states, "baseline", year_effects=False).coefficients()
    assert promised == pytest.approx(found["sd"]["a"] / found["mean"]["a"], rel=0.12)


def test_the_site_is_set_against_the_published_value_in_its_own_sds(tmp_path):
    text = 'formula = "sqrt(log(N))/a"\n[coefficients.a]\npublished = 1.6\nprior = { mean = 1.5, sd = 0.2 }'
    (tmp_path / "mine.toml").write_text(text)
    table = plain_table(60)
    exact = ExactBaseline(table)
    a = exact.of(ROOT / exact.means)
    states = calib.read(table)
    found = against_published(calib.fit(states, tmp_path / "mine.toml", draws=10_000), states)
    assert found.coefficients["a"].z == pytest.approx((a.mean - 1.6) / a.sd, rel=0.025)
    difference = exact.of(exact.means).mean / (ROOT / 1.6) - 1
    assert (found.difference, found.difference_highest) == pytest.approx((difference, difference), abs=1e-3)


def test_with_independent_records_a_further_year_buys_what_its_hours_are_worth():
    table = plain_table(2000, year=2001)
    states = calib.read(table)
    found = more_data(calib.fit(states, "baseline", year_effects=False, draws=5000), states)
    one_record = ratios(table).std() / ratios(table).mean()
    expected = [one_record / (2000 + 8766 * years) ** 0.5 for years in (0, 1, 5)]
    assert [each.relative_sd for each in found] == pytest.approx(expected, rel=0.03)


def test_where_years_differ_a_further_year_buys_one_more_level():
    tables = unlike_years()
    exact = OneWay.of_tables(tables, scale=0.012)
    states = calib.read(pd.concat(tables))
    found = more_data(calib.fit(states, "baseline", draws=5000), states)
    between = exact.between.mean**2 + exact.between.sd**2
    expected = [(exact.centre_sd**-2 + years / between) ** -0.5 / exact.centre for years in (0, 1, 5)]
    assert [each.relative_sd for each in found] == pytest.approx(expected, rel=0.05)
