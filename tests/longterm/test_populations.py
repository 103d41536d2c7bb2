from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import calib
from tests.longterm.climates import CYCLONIC, TYPHOONS, side_table, three_hourly
from tests.simulated.climates import Climate


def holds_the_truth(levels, within):
    for row in levels.itertuples():
        truth = CYCLONIC.level(row.years)
        assert row.lower < truth < row.upper and row.hmax == pytest.approx(truth, rel=within)


def test_typhoons_are_found_counted_and_placed_in_their_months(cyclonic_series):
    levels = calib.design_wave(cyclonic_series.drop(columns="kind"), "forristall", [10, 100])
    holds_the_truth(levels, within=0.1)
    found = levels.attrs["populations"]
    rare = found["kinds"][1]
    assert found["chance_of_two"] > 0.9 and rare["storms"] == pytest.approx(40 * TYPHOONS.rate, rel=0.25)
    assert {"Aug", "Sep"} <= set(rare["months"]) <= {"Jun", "Jul", "Aug", "Sep", "Oct"}
    peaks = side_table(levels, "peaks")
    truth = cyclonic_series.set_index("time")["kind"][pd.to_datetime(peaks["time"].str[:19])]
    assert np.mean((peaks["kind"] == "rare") == (truth == "kind 2").to_numpy()) > 0.97
    assert peaks["hs"].between(peaks["expected_lower"], peaks["expected_upper"])[:100].mean() > 0.8


def test_one_kind_is_found_where_there_is_one(long_study):
    assert long_study.attrs["populations"]["chance_of_two"] < 0.2
    assert min(long_study.attrs["fit_check"].values()) > 0.05


@pytest.mark.slow
def test_one_law_forced_on_two_kinds_fails_its_check():
    # With a season or a direction of their own, one law's varying scale would take the typhoons in.
    climate = Climate((CYCLONIC.kinds[0], replace(TYPHOONS, concentration=0)))
    aseasonal = three_hourly(climate, 80).drop(columns="direction")
    with pytest.warns(calib.CalibWarning, match="stray from the fitted tail"):
        levels = calib.design_wave(aseasonal, "forristall", populations=1, storms_per_year=8)
    assert [kind["name"] for kind in levels.attrs["populations"]["kinds"]] == ["ordinary"]


def test_the_users_labels_name_the_kinds(cyclonic_series):
    labelled = cyclonic_series.assign(weather=cyclonic_series["kind"].map({"kind 1": "monsoon", "kind 2": "=typhoon"}))
    states = calib.read(labelled.drop(columns=["kind", "direction"]), columns={"storm_type": "weather"})
    levels = calib.design_wave(states, "forristall", [10, 100])
    holds_the_truth(levels, within=0.1)
    storms = {kind["name"]: kind["storms"] for kind in levels.attrs["populations"]["kinds"]}
    is_typhoon = labelled["kind"] == "kind 2"
    assert storms["=typhoon"] == np.sum(is_typhoon & ~is_typhoon.shift(fill_value=False))


def test_a_series_of_storms_only_is_counted_over_the_years_given(cyclonic_series):
    typhoons = cyclonic_series.query("kind == 'kind 2' and hm0 > 2").drop(columns="kind")
    levels = calib.design_wave(typhoons, "forristall", [10, 100], observed_years=40)
    holds_the_truth(levels, within=0.1)
    twice_as_long = calib.design_wave(typhoons, "forristall", [20, 200], observed_years=80)
    assert twice_as_long["hmax"].to_numpy() == pytest.approx(levels["hmax"], rel=0.02)
    with pytest.raises(calib.CalibError, match="`observed_years`"):
        calib.design_wave(typhoons, "forristall")


@pytest.mark.slow
def test_labels_do_not_hide_a_kind_that_they_miss(cyclonic_series):
    series = cyclonic_series.drop(columns=["kind", "direction"])
    same = calib.design_wave(series.assign(storm_type="storm"), "forristall", storms_per_year=5)
    assert same.attrs["populations"]["chance_of_two"] > 0.9
    lately = (cyclonic_series["kind"] == "kind 2") & (series["time"].dt.year > 2022)
    with pytest.warns(calib.CalibWarning, match="labelled 'other' seem themselves to be of two populations"):
        calib.design_wave(
            series.assign(storm_type=np.where(lately, "typhoon", "other")), "forristall", storms_per_year=5
        )
