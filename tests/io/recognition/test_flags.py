"""A failed row is never taken as good, wherever and however its flag is written."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from tests.io.files import read, series, table, written

THIRD_FAILS = [True, True, False, True]
QARTOD = {"flag_values": [1, 2, 3, 4, 9], "flag_meanings": "pass not_evaluated suspect fail missing"}


@pytest.mark.parametrize(
    "header",
    ["WAVE_quality_control", "Q_FLAG", "QC flag", "waveQC", "hs_qc", "qc_hs", "Hs flag", "hs_qc_spike", "Hsig_QF"],
)
def test_a_flag_under_any_usual_name(header):
    assert read(table(**{header: [1, 1, 4, 1]})).ok == THIRD_FAILS


@pytest.mark.parametrize("header", ["wind_qc", "sst_flag", "hs_swell_qc", "position_qc", "status"])
def test_a_flag_on_something_else_rejects_nothing_and_is_named(header):
    found = read(table(hs_swell=1.0, **{header: [1, 1, 4, 1]}))
    assert all(found.ok) and (header in found.notes or np.isnan(found["hs_swell"][2]))


@pytest.mark.parametrize(
    "flags",
    [
        ["good", "GOOD_DATA", "bad", "probably good"],
        ["pass", "not evaluated", "FAIL", ""],
        ["ok", "ok", "missing", "ok"],
        ["ok", "ok", "not good", "ok"],
        ["1", "1.0", "4", "2"],
        [False, False, True, False],
        [True, True, False, True],
    ],
)
@pytest.mark.parametrize("header", ["flag", "hs_flag"])
def test_flags_spelt_as_text(flags, header):
    assert read(table(**{header: flags})).ok == THIRD_FAILS


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("qc_spike", [1, 1, 4, 1]),
        ("qartod_gross_range_flag", [1, 1, 4, 1]),
        ("Status", ["OK", "OK", "ERROR", "OK"]),
        ("valid", [1, 1, 0, 1]),
        ("is_bad", [False, False, True, False]),
        ("tp_hs_qc", [1, 1, 4, 1]),
    ],
)
def test_a_flag_named_for_its_test_its_answer_or_two_columns(header, flags):
    assert read(table(tp=9.0, **{header: flags})).ok == THIRD_FAILS


def test_a_name_says_which_answer_is_good_even_where_most_rows_fail():
    assert read(table(valid=[0, 0, 1, 0])).ok == [False, False, True, False]


def test_a_declared_quality_flag_that_no_variable_lists_is_on_the_row():
    assert read(series(hs=2.0, tm02=6.0, check=([1, 2, 4, 1], QARTOD))).ok == THIRD_FAILS


def test_a_declared_meaning_that_is_neither_good_nor_bad_is_told():
    meanings = {"flag_values": [0, 1, 2], "flag_meanings": "no_error adjusted sensor_error"}
    found = read(series(hs=2.0, tm02=6.0, hs_qc=([0, 1, 2, 0], meanings)))
    assert found.ok == THIRD_FAILS and "took 1 (adjusted) as good" in found.notes


@pytest.mark.parametrize("limits", [{"valid_range": "0, 8.5"}, {"valid_max": "8"}])
def test_a_valid_range_written_as_text(limits):
    assert read(series(hs=([2.0, 2, 9, 2], limits), tm02=9.0)).ok == THIRD_FAILS


@given(st.lists(st.lists(st.sampled_from([1, 2, 3, 4]), min_size=4, max_size=4), min_size=1, max_size=3))
def test_any_of_several_listed_flags_rejects_its_row(tests):
    flags = {f"test{at}": (codes, QARTOD) for at, codes in enumerate(tests)}
    dataset = series(hs=(2.0, {"ancillary_variables": " ".join(flags)}), tm02=6.0, **flags)
    assert read(dataset).ok == (np.max(tests, axis=0) <= 2).tolist()


@pytest.mark.parametrize(
    ("codes", "attributes"),
    [
        ([1, 2, 4, 1], QARTOD | {"flag_values": "1, 2, 3, 4, 9"}),
        (np.array([b"1", b"2", b"4", b"1"]), QARTOD | {"flag_values": "1 2 3 4 9"}),
        ([0, 0, 6, 0], {"flag_masks": [1, 2, 4], "flag_meanings": "stuck_sensor low_battery off_station"}),
        ([5, 5, 0, 5], {"flag_values": [0, 5], "flag_meanings": "erroneous no_spike_test_passed"}),
        ([0, 0, 2, 0], {"flag_values": [0, 2], "flag_meanings": "nominal sensor_malfunction"}),
        (["good", "good", "bad", "good"], {}),
    ],
)
def test_a_flag_shared_by_variables_goes_by_its_declared_meanings(codes, attributes, tmp_path):
    shared = {"ancillary_variables": "check"}
    dataset = series(hs=(2.0, shared), tm02=(6.0, shared), check=(codes, attributes))
    assert read(written(tmp_path, "a.nc", dataset)).ok == THIRD_FAILS


def test_a_flag_on_the_peak_period_voids_only_that():
    found = read(table(tp=9.0, tp_qc=[1, 1, 4, 1]))
    assert all(found.ok) and np.isnan(found["tp"]).tolist() == [False, False, True, False]


def write_packed(path, **limits):
    """Five rows, of which the last is never written."""
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time", None)
        file.createVariable("time", "f8", "time").units = "hours since 2020-01-01"
        file.createVariable("tm02", "f4", "time")[:4] = 12
        hs = file.createVariable("hs", "i2", "time")
        hs.setncatts({"units": "m", "scale_factor": 0.01, "add_offset": 330.0} | limits)
        hs.set_auto_maskandscale(False)
        hs[:4] = np.array([200, 1000, 1001, 300]) - 33_000 + 100
        file["time"][:5] = np.arange(5)
    return path


@pytest.mark.parametrize("limits", [{"valid_range": np.array([-32_767, -31_900], "i2")}, {"valid_max": 11.0}])
def test_values_past_the_valid_range_or_never_written_are_missing(limits, tmp_path):
    path = write_packed(tmp_path / "a.nc", **limits)
    found = read(path)
    # Unpacked, the default fill would be a plausible 2.33 m.
    assert found["hs"] == pytest.approx([3, 11, np.nan, 4, np.nan], nan_ok=True)
    assert "valid_range = false" in found.warnings
    assert read(path, layout=written(tmp_path, "all.toml", "valid_range = false"))["hs"][2] == pytest.approx(11.01)


def coastal_observatory(flags, hs):
    return pd.DataFrame(
        {"Date/Time (GMT)": pd.date_range("2020", periods=len(flags), freq="30min"), "Flag": flags, "Hs (Hm0)(m)": hs}
        | {"Hmax (m)": 9999, "Tp (s)": 12.0, "Tz (Tm)(s)": 8.0, "Dirp (degrees)": 280, "Spread (deg)": 20}
    )


def test_the_coastal_observatory_keeps_the_heights_of_flags_2_and_6():
    found = read(coastal_observatory([0, 2, 1, 6], 6.5))
    assert found.ok == THIRD_FAILS
    assert np.isnan(found["tp"][1]) and np.isnan(found["direction"][3]) and found["tp"][3] == 12


def test_a_flag_that_takes_the_storms_is_warned_of_with_a_remedy_that_works():
    hs = np.random.default_rng(0).uniform(1, 7, 2000)
    flags = np.where(hs > 6.8, 3, np.where(hs < 1.2, 6, 0))
    source = coastal_observatory(flags, hs)
    assert "highest seas" in read(source).warnings and "`good_flags=[0, 2, 3, 6]`." in read(source).warnings
    kept = read(source, good_flags=(0, 2, 3, 6))
    assert all(kept.ok) and not kept.warnings
    assert not read(coastal_observatory(np.random.default_rng(1).permutation(flags), hs)).warnings


def test_our_own_rule_is_warned_of_too():
    hs = np.random.default_rng(0).uniform(1, 5.8, 2000)
    # 5 s breaks at 0.142 × 39 m = 5.54 m.
    assert "(impossible steepness) drops" in read(pd.DataFrame({"hs": hs, "tm02": 5.0})).warnings


def test_flags_of_unknown_meaning_are_asked_about(cli, tmp_path):
    written(tmp_path, "a.csv", table(flag=[7, 7, 3, 7], grade=["A", "A b", "C", "A"]))
    with pytest.raises(calib.CalibError, match="`good_flags`"):
        calib.read(tmp_path / "a.csv")
    assert cli("features a.csv --json --good-flags 7").json["n_ok"] == 3
    assert cli("features a.csv --json --column flag=grade --good-flags", "A,A b").json["n_ok"] == 3
