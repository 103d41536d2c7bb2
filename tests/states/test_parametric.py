"""Derived periods against JONSWAP's known ratios, and against the order that every spectrum keeps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.states.imputed import AssumedSpectrum, add_parametric, fill_periods, warn_if_disordered
from calib.support.messages import collect

# So wide that the band cuts nothing off, and DNV-RP-C205's ratios for γ = 3.3 hold.
WIDE = AssumedSpectrum(False, 3.3, (0.01, 10))
USUAL = AssumedSpectrum(False, 3.3, None)
TM02_OVER_TP = 0.777
TM01_OVER_TP = 0.834


def derived(spectrum=WIDE, **columns):
    frame = pd.DataFrame({name: np.atleast_1d(values).astype(float) for name, values in columns.items()})
    add_parametric(frame, spectrum)
    return frame


def test_one_small_swell_does_not_stand_for_the_sea():
    frame = derived(hs=4, tp=7, tm01=6, hs_swell=1, tp_swell=16)
    assert frame["tm02"][0] == pytest.approx(6 * TM02_OVER_TP / TM01_OVER_TP, rel=0.01)


def test_partitions_that_add_up_give_their_moments_sum():
    heights = np.array([3.0, 4.0])
    periods = TM02_OVER_TP * np.array([14.0, 6.0])
    frame = derived(hs=[5, 9], tp=[6, 10], hs_swell=[3, 3], tp_swell=[14, 14], hs_sea=[4, 4], tp_sea=[6, 6])
    both = np.sqrt(np.sum(heights**2) / np.sum((heights / periods) ** 2))
    assert frame["tm02"].tolist() == pytest.approx([both, 10 * TM02_OVER_TP], rel=0.01)


@given(
    st.floats(3, 14),
    st.floats(1.01, 1.6),
    st.floats(2, 22),
    st.floats(0, 1),
    st.sets(st.sampled_from(["tm02", "tm01", "te", "tp"]), min_size=1),
)
def test_derived_periods_keep_their_order(tm02, step, peak, swell_share, given_names):
    own = {"tm02": tm02, "tm01": tm02 * step, "te": tm02 * step**2, "tp": peak}
    swell = {"hs_swell": 2 * swell_share**0.5, "tp_swell": peak}
    sea = {"hs_sea": 2 * (1 - swell_share) ** 0.5, "tp_sea": 4}
    row = derived(USUAL, hs=2, **swell, **sea, **{name: own[name] for name in given_names}).iloc[0]
    assert row["tm02"] <= row["tm01"] <= row["te"]
    assert [row[name] for name in given_names] == [own[name] for name in given_names]


def test_a_period_outside_the_band_is_not_missing():
    frame = derived(USUAL, hs=[0.1, 1], tp=[1.5, 26])
    assert (frame["tm02"] / frame["tp"]).between(0.7, 1.1).all()


def test_each_row_takes_its_next_best_period_and_is_counted():
    frame = pd.DataFrame({"hs": 2.0, "tm02": [5, np.nan, 0, np.nan], "tm01": [9, 6, np.nan, np.nan]})
    frame["tp"] = [9, 20, 10, np.nan]
    with collect() as said:
        assert fill_periods(frame, WIDE, np.ones(4, bool))
    expected = [5, 6 * TM02_OVER_TP / TM01_OVER_TP, 10 * TM02_OVER_TP, np.nan]
    assert frame["tm02"].tolist() == pytest.approx(expected, rel=0.01, nan_ok=True)
    assert "2 of 4 rows" in said.warnings[0] and "1 from tm01" in said.warnings[0]


def test_columns_that_break_the_order_are_named():
    with collect() as said:
        warn_if_disordered(pd.DataFrame({"tm02": [6.0, 6.1], "te": [8.0, 6.0]}))
        assert not said.warnings
        warn_if_disordered(pd.DataFrame({"tm02": [8.0, 9.0], "te": [6.0, 7.0]}))
    assert "tm02 is above te in 2 of 2 rows" in said.warnings[0]
