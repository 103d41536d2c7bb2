import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.states.screening import screen, storm_loss, usable
from tests.simulated.truth import relation_table

HS = np.linspace(0.5, 8, 100_000)


def test_a_loss_confined_to_the_very_top_is_seen():
    dropped = np.random.default_rng(0).random(len(HS)) < 0.02
    dropped[-100:] = np.arange(100) % 3 > 0
    loss = storm_loss(HS, dropped)
    assert (len(loss.positions), loss.highest, loss.threshold) == (66, 100, HS[-100])
    assert loss.share_of_rest == pytest.approx(0.02, abs=0.002)


@given(st.floats(0, 0.9), st.integers(0, 999))
def test_a_rule_that_is_blind_to_height_passes(share, seed):
    assert storm_loss(HS[::20], np.random.default_rng(seed).random(5000) < share) is None


def test_a_predictor_that_is_missing_in_storms_is_named():
    table = relation_table(1000)
    states = calib.read(table.assign(epsilon=table["epsilon"].mask(table["hm0"].rank() > 970)))
    with pytest.warns(calib.CalibWarning, match="needs epsilon, which is missing in 30 of the 30 highest"):
        screen(states, ["epsilon"])


def test_only_a_flag_on_hmax_leaves_the_sea_state_good():
    states = pd.DataFrame({"hs": 2.0, "tm02": 6.0, "qc": ["flagged hmax", "overflow", "ok"]})
    assert usable(states, observed=False)[0].tolist() == [True, False, True]
