from dataclasses import replace

import numpy as np
import pytest

import calib
from tests.longterm.climates import (
    CYCLONIC,
    EASTERLY,
    ORDINARY,
    TWO_SIDED,
    TYPHOONS,
    WESTERLY,
    side_table,
    three_hourly,
)
from tests.simulated.climates import Climate

MONTHS = {"Dec-Feb": [12, 1, 2], "Mar-May": [3, 4, 5], "Jun-Aug": [6, 7, 8], "Sep-Nov": [9, 10, 11]}


def test_each_season_has_its_true_level(long_study):
    found = side_table(long_study, "by_season").query("years == 10").set_index("season")
    for season, months in MONTHS.items():
        assert found["hmax"][season] == pytest.approx(TWO_SIDED.during(months).level(10), rel=0.04)
        assert found["hs"][season] == pytest.approx(TWO_SIDED.during(months).hs_level(10), rel=0.04)
    assert found["storms"].sum() == long_study.attrs["storms"]


def test_each_sector_has_its_true_level(long_study):
    found = side_table(long_study, "by_direction").set_index(["sector", "years"])["hmax"]
    for sector, kind in (("225-315°", WESTERLY), ("45-135°", EASTERLY)):
        truth = [Climate((kind,)).level(years) for years in (1, 10)]
        assert found[sector][[1, 10]].tolist() == pytest.approx(truth, rel=0.03)
    # Only the calms come from the north.
    assert found["315-45°"][10] < 4


@pytest.fixture(scope="module")
def short_study():
    """Three years, in which every storm veers from the west to the north at its peak."""
    series = three_hourly(TWO_SIDED, 3)
    rising = series["hs"].diff() > 0
    return calib.design_wave(
        series.assign(direction=np.where(rising, 270.0, 0.0)), "forristall", np.geomspace(1, 300, 12)
    )


def test_the_seasons_of_a_short_series_all_have_an_answer_and_add_up_to_the_year(short_study):
    seasons = side_table(short_study, "by_season")
    assert seasons[["hmax", "lower", "upper"]].notna().all(axis=None)
    height = short_study["predictive"].iloc[2]
    rates = [
        np.exp(-np.interp(height, own["predictive"], np.log(own["years"]))) for _, own in seasons.groupby("season")
    ]
    assert sum(rates) == pytest.approx(1 / short_study["years"].iloc[2], rel=0.02)
    last = seasons[seasons["years"] == seasons["years"].max()].set_index("season")
    width = last["upper"] / last["lower"]
    assert width["Jun-Aug"] > width["Dec-Feb"]


@pytest.mark.parametrize("key", ["by_season", "by_direction"])
def test_no_part_is_above_the_whole(short_study, key):
    both = side_table(short_study, key).merge(short_study, on="years", suffixes=("", "_whole")).dropna(subset="hmax")
    for column in ("hmax", "lower", "upper", "predictive"):
        assert (both[column] <= both[f"{column}_whole"] + 1e-6).all()


def test_a_storm_that_veers_counts_in_both_sectors(short_study):
    sectors = side_table(short_study, "by_direction").query("years == 1").set_index("sector")
    assert sectors["storms"]["315-45°"] == 0
    assert 0.85 < sectors["hmax"]["315-45°"] / short_study["hmax"].iloc[0] < 0.98


@pytest.mark.slow
def test_gaps_in_the_stormy_season_are_corrected():
    climate = Climate((WESTERLY,))
    series = three_hourly(climate, 60).drop(columns="direction")
    missing = series["time"].dt.month.isin([11, 12, 1, 2, 3]) & (series["time"].dt.year % 4 > 0)
    found = calib.design_wave(series[~missing], "forristall", [0.5, 1], populations=1)
    assert found["hmax"].tolist() == pytest.approx([climate.level(0.5), climate.level(1)], rel=0.025)


def test_a_season_that_was_never_seen_is_warned_of():
    series = three_hourly(ORDINARY, 4)
    with pytest.warns(calib.CalibWarning, match="hardly observed"):
        calib.design_wave(series[series["time"].dt.month.between(3, 11)], "forristall", populations=1)


@pytest.mark.slow
def test_a_rare_kinds_sector_has_its_level_though_it_shares_an_octant_with_ordinary_storms():
    typhoons = replace(TYPHOONS, direction=95, spread=1)
    climate = Climate((replace(CYCLONIC.kinds[0], direction=125, spread=3), typhoons))
    levels = calib.design_wave(three_hourly(climate, 25), "forristall", [10], sectors=12, storms_per_year=5)
    sectors = side_table(levels, "by_direction").set_index("sector")["hmax"]
    assert sectors["75-105°"] == pytest.approx(levels["hmax"].item(), rel=0.05)
    assert sectors["105-135°"] < 0.75 * sectors["75-105°"]
