"""SIMULATED heights, with a formula planted in known rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.states.estimates import formula_rows


def measured(count, seed, sd=0.12):
    rng = np.random.default_rng(seed)
    hs = rng.lognormal(0.6, 0.5, count)
    return pd.DataFrame({"hs": hs, "hmax": hs * rng.normal(1.65, sd, count)})


@given(st.integers(0, 2000), st.integers(120, 900), st.integers(0, 99))
def test_a_stretch_of_formula_is_found_wherever_it_lies(start, length, seed):
    table = measured(3000, seed)
    planted = (table.index >= start) & (table.index < start + length)
    table.loc[planted, "hmax"] = 1.86 * table["hs"]
    found = formula_rows(table.round(2))
    assert found[planted].mean() > 0.99 and found[~planted].sum() <= 30


def test_a_formula_in_the_period_and_rounded_to_decimetres_is_found():
    table = measured(4000, 0)
    waves = np.random.default_rng(1).uniform(200, 400, 2000)
    table.loc[2000:, "hmax"] = table["hs"][2000:] * np.sqrt(np.log(waves) / 2)
    found = formula_rows(table.round(1))
    assert found[2000:].all() and not found[:1900].any()


@pytest.mark.parametrize("decimals", [1, 2])
def test_thirty_years_of_measurements_hold_no_formula(decimals):
    assert not formula_rows(measured(260_000, 0).round(decimals)).any()


def test_values_that_are_held_or_calm_are_no_formula():
    held = measured(50, 0).loc[np.repeat(np.arange(50), 60)]
    calm = pd.DataFrame({"hs": np.tile([0.3, 0.2, 0.3], 100), "hmax": np.tile([0.5, 0.3, 0.5], 100)})
    assert not formula_rows(held).any()
    assert not formula_rows(pd.concat([measured(500, 0).round(1), calm])).any()
