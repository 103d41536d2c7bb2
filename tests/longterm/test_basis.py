"""The design basis as an object. All data are SIMULATED."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib
from calib.longterm import basis as parts
from calib.longterm import levels
from tests.longterm.climates import TWO_SIDED, three_hourly

QUICK = {"populations": 1, "storms_per_year": 5}


@pytest.fixture(scope="module")
def series():
    return three_hourly(TWO_SIDED, 6)


@pytest.fixture(scope="module")
def basis(series):
    return calib.design_basis(series, "forristall", [1, 10, 100], **QUICK)


def redone(basis, years, quantity="hmax", part=None, quantile=0.5):
    """The sum as the manual shows it."""
    rates = basis.storm_rates(part)
    under = basis.storm_maximum(quantity)
    topped = xr.dot(rates, 1 - under, optimize=True).quantile(quantile, "draw")
    topped = topped[topped > 0]
    return np.interp(np.log(years), -np.log(topped), topped["height"])


@pytest.mark.parametrize(("quantity", "ends"), [("hmax", ""), ("crest", "crest_")])
def test_the_sum_can_be_redone_from_the_result_with_its_interval(basis, quantity, ends):
    table = basis.return_levels
    for column, quantile in ((quantity, 0.5), (f"{ends}lower", 0.05), (f"{ends}upper", 0.95)):
        assert redone(basis, table["years"], quantity, quantile=quantile) == pytest.approx(table[column], rel=0.002)


def test_so_can_a_seasons_and_a_sectors(basis):
    for table, key, part in ((basis.by_season, "season", "Jun-Aug"), (basis.by_direction, "sector", "45-135°")):
        own = table[table[key] == part]
        assert redone(basis, own["years"], part=part) == pytest.approx(own["hmax"], rel=0.002)
    with pytest.raises(calib.CalibError, match=r"Dec-Feb.*45-135°"):
        basis.storm_rates("July")


def test_each_sectors_own_sum_is_under_the_whole_and_together_they_make_it_up(basis):
    """With no clamp. These storms never veer, so each counts in one sector."""
    heights = basis.return_levels["hmax"].to_numpy()
    over = 1 - basis.storm_maximum().interp(height=heights)
    whole, *sectors = (
        xr.dot(basis.storm_rates(part).mean("draw"), over).to_numpy()
        for part in (None, *basis.by_direction["sector"].unique())
    )
    assert np.all(np.max(sectors, axis=0) < whole)
    assert np.sum(sectors, axis=0) == pytest.approx(whole, rel=0.03)


def test_a_storms_maximum_is_that_of_its_sea_states_by_theory():
    """Every storm holds its peak for 12 hours, at one steepness, over a calm."""
    hours = np.arange(4 * 8766)
    peaks = 3 + np.random.default_rng(0).exponential(0.7, len(hours) // 200 + 1)
    hs = np.where(hours % 200 < 12, peaks[hours // 200], 0.5 + 0.1 * np.sin(hours))
    time = pd.Timestamp("2001") + pd.to_timedelta(hours, "h")
    states = pd.DataFrame({"time": time, "hm0": hs, "tm02": 4 * hs**0.5})
    basis = calib.design_basis(states, "rayleigh", crest_model="linear", **QUICK)
    for quantity, decay, ratio in (("hmax", 2, 2.1), ("crest", 8, 1.05)):
        under = basis.storm_maximum(quantity).sel(population="ordinary").sel(peak_hs=6, method="nearest")
        peak = float(under["peak_hs"])
        found = under.sel(height=ratio * peak, method="nearest")
        one_wave = np.exp(-decay * (float(found["height"]) / peak) ** 2)
        assert -np.log(float(found)) == pytest.approx(12 * 3600 / (4 * peak**0.5) * one_wave, rel=0.01)


def test_a_part_is_worked_out_only_when_asked_for_and_is_the_same_in_any_order(series, basis, cli, monkeypatch):
    def not_asked_for(*_):
        raise AssertionError

    with monkeypatch.context() as patch:
        for module, name in ((parts, "Sectors"), (levels, "by_season"), (levels, "by_threshold")):
            patch.setattr(module, name, not_asked_for)
        fresh = calib.design_basis(series, "forristall", [1, 10, 100], **QUICK)
        calib.write_table(series, "a.csv")
        assert cli("design a.csv --model forristall --populations 1 --storms-per-year 5").status == 0
    fresh.storm_rates("225-315°")
    pd.testing.assert_frame_equal(fresh.by_direction, basis.by_direction)


@pytest.mark.pymc
def test_the_draws_give_the_table_and_the_storms_that_were_counted(basis):
    import arviz

    draws = basis.draws
    for name in ("hs", "hmax", "crest"):
        assert draws[name].median("draw").to_numpy() == pytest.approx(basis.return_levels[name])
    assert float(draws["storms_per_year"].mean()) == pytest.approx(5, rel=0.05)
    excess = basis.peaks["hs"] - basis.hs_threshold
    # A Pareto excess has this mean.
    assert float((draws["scale"] / (1 - draws["shape"])).median()) == pytest.approx(excess.mean(), rel=0.12)
    summary = arviz.summary(basis.to_arviz(), var_names=["shape"], kind="stats", round_to=6)
    assert float(summary["mean"].iloc[0]) == pytest.approx(basis.pareto_shape.mean, abs=1e-4)


def test_one_return_period_needs_no_list(series, basis):
    [row] = calib.design_wave(series, "forristall", 100, **QUICK).itertuples()
    assert (row.years, row.hmax) == (100, basis.longest["hmax"])


@pytest.mark.parametrize("periods", ["a century", [], [[1, 10]], 0, None])
def test_what_are_no_return_periods_is_refused(series, periods):
    with pytest.raises(calib.CalibError, match="`return_periods` are years"):
        calib.design_wave(series, "forristall", periods)
